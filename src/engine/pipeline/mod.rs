//! The full path of a frame: decode, judge, emulate, report.
//!
//! One state, [`Pipeline`], whose steps each have a file. A frame from the app is judged
//! (`judge`, `titles`, `long`, `wrapper`); what the rules let through or make is then followed
//! (`follow`, `palette`); `odd` takes what is too doubtful to act on; `leave` restores.

mod asking;
mod follow;
mod judge;
mod leave;
mod long;
mod odd;
mod palette;
mod reduce;
mod report;
mod rewrite;
mod titles;
mod wrapper;

use std::time::Instant;

use super::dialogue::Dialogue;
use super::keys::Keys;
use super::throttle::{Throttle, Topic};
use super::transfer::Transfer;
use super::writer::Writer;
use super::{Context, WindowSize};
use crate::emulate::{Modes, Palette, PaletteStack, TitleModes, TitleStack, Titles};
use crate::policy::{
    Captured, Dialect, EmulateSettings, Policy, Provider, Reports, RestoreSettings, RuleId,
    Unmatched,
};
use crate::stream::ascii::CAN;
use crate::stream::{Decoder, Frame, Kind, Op, Sequence, Slot, Target, Token};
use asking::Listening;
pub(super) use leave::Phase;
use long::Streaming;
use report::Report;
pub(crate) use report::Traced;
use wrapper::Unwrapping;

/// One run stops at this many bytes of our own making, so that amplification costs no memory.
const OWN_OUTPUT_LIMIT: usize = 32 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Live,
    Filter,
    /// `depth` counts the passthrough wrappers around it.
    RulesOnly {
        depth: usize,
    },
}

/// What became of a token, and how many bytes it had.
pub(super) enum Done {
    Used(usize),
    /// It passed as it was, as the same bytes always will, with no effect but this.
    Plain(usize, Op),
    /// A head was accepted.
    Streaming(usize),
    /// Offer it again when the pipeline is neither blocked nor full.
    NotYet,
}

/// Working space for one frame.
#[derive(Default)]
pub(super) struct Reader {
    decoder: Decoder,
    body: Vec<u8>,
    verdicts: Vec<RuleId>,
}

/// A frame and its meaning.
#[derive(Clone, Copy)]
struct Seen<'a> {
    frame: &'a Frame,
    raw: &'a [u8],
    body: &'a [u8],
    sequence: &'a Sequence,
    /// Its place in the input; `None` if it does not stand there as it is.
    at: Option<usize>,
}

/// The policy's settings, as far as they apply in a role.
#[derive(Clone, Copy)]
struct Duties {
    emulate: EmulateSettings,
    reports: Reports,
    restore: RestoreSettings,
    templates: bool,
}

impl Duties {
    fn new(policy: &Policy, role: Role) -> Self {
        let settings = policy.settings();
        let mut duties = Self {
            emulate: settings.emulate,
            reports: settings.title.reports,
            restore: if role == Role::Live { settings.restore } else { RestoreSettings::NOTHING },
            templates: !settings.title.template.is_just_the_title(),
        };
        if matches!(role, Role::RulesOnly { .. }) {
            // An allowlist admits these only because they are emulated.
            let guarded = settings.unmatched != Unmatched::Pass;
            let emulate = &mut duties.emulate;
            for provider in
                [&mut emulate.title_stack, &mut emulate.title_modes, &mut emulate.palette_stack]
            {
                *provider = if guarded && *provider != Provider::Native {
                    Provider::Off
                } else {
                    Provider::Native
                };
            }
            duties.reports = if guarded && duties.reports != Reports::Native {
                Reports::Off
            } else {
                Reports::Native
            };
            duties.templates &= policy.is_restrictive();
        }
        duties
    }

    fn are_none(&self) -> bool {
        let providers =
            [self.emulate.title_stack, self.emulate.title_modes, self.emulate.palette_stack];
        providers == [Provider::Native; 3]
            && self.reports == Reports::Native
            && self.restore == RestoreSettings::NOTHING
            && !self.templates
    }
}

pub(super) struct Pipeline {
    pub policy: Policy,
    pub now: Instant,
    pub phase: Phase,
    pub writer: Writer,
    pub dialogue: Dialogue,
    pub modes: Modes,
    pub transfer: Transfer,
    pub report: Report,
    context: Context,
    role: Role,
    duties: Duties,
    /// See [`Policy::is_restrictive`].
    restrictive: bool,
    idle: bool,
    size: WindowSize,
    keys: Keys,
    listening: Listening,
    throttle: Throttle,
    titles: Titles,
    title_modes: TitleModes,
    /// Working space for a title as asked for and as shown.
    title_text: [String; 2],
    palette: Palette,
    colours_due: Option<palette::Due>,
    streaming: Option<Streaming>,
    unwrapping: Option<Box<Unwrapping>>,
    /// For frames of our own making, which arise while the app's is being read.
    spare_readers: Vec<Reader>,
    /// Where in the stream the last sequence that went out unfinished stops.
    left_open_at: Option<u64>,
    /// The app will not be back.
    ending: bool,
    /// The terminal's answer to our question about it: row and column.
    cursor: Option<(u16, u16)>,
}

impl Pipeline {
    pub fn new(policy: Policy, context: Context, role: Role, now: Instant) -> Self {
        let settings = policy.settings();
        let duties = Duties::new(&policy, role);
        let (live, tagged) = (role == Role::Live, settings.emulate.dialect == Dialect::Tagged);
        let mut fallback = Vec::new();
        settings.title.fallback.expand(
            &context.values("", WindowSize::default()),
            &Captured::Whole(b""),
            &mut fallback,
        );
        let title_stack = TitleStack::new(tagged, settings.emulate.title_stack_depth);
        let fallbacks = [
            (Slot::BACKGROUND, settings.palette.fallback_background),
            (Slot::FOREGROUND, settings.palette.fallback_foreground),
        ];
        let tint = settings.palette.background.filter(|_| live);
        Self {
            now,
            phase: Phase::Running,
            writer: Writer::default(),
            dialogue: Dialogue::new(settings.terminal.timeout),
            modes: Modes::default(),
            transfer: Transfer::default(),
            report: Report::new(&settings.audit, context.audited),
            role,
            duties,
            restrictive: policy.is_restrictive(),
            idle: duties.are_none() && !policy.judges() && !context.audited && tint.is_none(),
            size: WindowSize::default(),
            keys: Keys::default(),
            listening: Listening::Yes,
            throttle: Throttle::default(),
            titles: Titles::new(
                title_stack,
                String::from_utf8_lossy(&fallback).into_owned(),
                live,
                duties.restore.title,
            ),
            title_modes: TitleModes::new(tagged, context.charset),
            title_text: Default::default(),
            palette: Palette::new(PaletteStack::new(tagged), tint, fallbacks),
            colours_due: tint.map(|_| palette::Due::Tint),
            streaming: None,
            unwrapping: None,
            spare_readers: Vec::new(),
            left_open_at: None,
            ending: false,
            cursor: None,
            context,
            policy,
        }
    }

    pub fn is_utf8(&self) -> bool {
        self.context.charset.is_utf8()
    }

    /// A restrictive policy sends a terminator itself, so it need not know the terminal.
    pub fn ends_console_palette(&self) -> bool {
        self.restrictive || self.context.quirks.has_console_palette
    }

    pub fn resize(&mut self, size: WindowSize) {
        (self.size, self.modes.rows) = (size, size.rows);
    }

    /// Whether there is nothing to do but relay.
    pub fn is_idle(&self) -> bool {
        self.idle && self.report.traced.is_none()
    }

    /// Whether it has made as much as should wait to be written.
    pub fn is_full(&self) -> bool {
        self.writer.out.len() >= OWN_OUTPUT_LIMIT || self.report.is_full()
    }

    pub fn may_skim(&self) -> bool {
        self.report.traced.is_none() && !self.transfer.is_watching() && !self.modes.is_vt52()
    }

    /// Whether an unfinished sequence may go out before it is known.
    pub fn may_let_go(&self) -> bool {
        let discarding = self.streaming.as_ref().is_some_and(|streaming| !streaming.passes);
        !self.policy.judges() && self.phase == Phase::Running && !self.is_blocked() && !discarding
    }

    /// Whether bytes of ours can be written, the input having gone through up to `at`.
    pub fn is_between_sequences(&self, at: usize) -> bool {
        self.writer.released <= at
            && self.streaming.as_ref().is_none_or(|streaming| !streaming.passes)
    }

    pub fn deadline(&self) -> Option<Instant> {
        let can_write =
            self.phase == Phase::Running && self.is_between_sequences(0) && !self.is_blocked();
        let deferred = self.throttle.deadline().filter(|_| can_write);
        [self.dialogue.deadline(), self.keys.deadline(), deferred].into_iter().flatten().min()
    }

    /// Whether something is to be sent at the next gap between sequences.
    pub fn has_chores(&self) -> bool {
        self.colours_due.is_some() || self.throttle.deadline().is_some_and(|due| due <= self.now)
    }

    pub fn do_chores(&mut self) {
        self.send_deferred(false);
        self.send_due_colours();
    }

    fn send_deferred(&mut self, all: bool) {
        for deferred in self.throttle.take_due(self.now, all) {
            match deferred.topic {
                Topic::Titles => {
                    self.titles.send(Target::Both, self.title_wire(), &mut self.writer.out)
                }
                Topic::Sequence(..) => self.follow_own(&deferred.bytes),
            }
        }
    }

    /// Takes the token that starts at `input[at]`.
    pub fn take(&mut self, token: &Token, input: &[u8], at: usize, reader: &mut Reader) -> Done {
        let done = match *token {
            Token::Invalid if self.policy.settings().unmatched != Unmatched::Pass => {
                self.put_replacement_character();
                Done::Used(1)
            }
            Token::Invalid => self.pass(at, 1),
            Token::Text(len) => self.pass(at, len),
            Token::Frame(ref frame) | Token::Head { ref frame, .. } => {
                let raw = &input[at..at + frame.len];
                let body = frame.clean_body(raw, self.is_utf8(), &mut reader.body);
                let seen = Seen {
                    frame,
                    raw,
                    body,
                    sequence: reader.decoder.decode(frame, body),
                    at: Some(at),
                };
                self.report.at = at;
                match (token, frame.kind) {
                    (&Token::Head { full, .. }, _) => self.begin_long(seen, full),
                    (_, Kind::Wrapper(wrapper)) => self.unwrap(seen, wrapper),
                    _ => self.judge(seen, &mut reader.verdicts),
                }
            }
            Token::Payload(len) | Token::Noise(len) | Token::End(len, _) => {
                self.go_on_long(token, at, len);
                Done::Used(len)
            }
        };
        if let (Done::Used(len) | Done::Plain(len, _) | Done::Streaming(len), false) =
            (&done, self.restrictive)
        {
            self.transfer.see(&input[at..at + len], self.now);
        }
        done
    }

    fn pass(&mut self, at: usize, len: usize) -> Done {
        self.writer.pass(at..at + len);
        Done::Used(len)
    }

    /// Sends a frame on: byte for byte, unless terminals could read those bytes otherwise than
    /// the rules did.
    fn forward(&mut self, seen: Seen<'_>) {
        if !self.forward_unended(seen) {
            self.writer.out.extend_from_slice(seen.frame.ending.terminator(seen.frame.kind));
        }
    }

    /// True if the frame went as it is. If not, its terminator has yet to be written.
    fn forward_unended(&mut self, seen: Seen<'_>) -> bool {
        let Seen { frame, mut body, .. } = seen;
        while let (Kind::Osc, [b'0', b'0'..=b'9', ..]) = (frame.kind, body) {
            body = &body[1..];
        }
        let is_canonical = frame.is_canonical() && body.len() == seen.body.len();
        let place = seen.at.filter(|_| !self.restrictive || is_canonical);
        match place {
            Some(at) => self.writer.pass(at..at + frame.len),
            None => self.writer.out.extend(frame.kind.introducer().iter().chain(body)),
        }
        place.is_some()
    }

    /// Takes a frame out, but not the controls in it. A restrictive policy has judged those.
    fn swallow(&mut self, seen: Seen<'_>) {
        if !self.restrictive {
            // This frame cancelled the one before, which would otherwise go on into what follows.
            let cancelled = seen.at.is_some_and(|at| self.is_left_open(at));
            self.writer.out.extend(cancelled.then_some(CAN));
            self.writer.out.extend(seen.frame.embedded_controls(seen.raw));
        }
    }

    fn leave_open(&mut self, at: usize) {
        self.left_open_at = Some(self.report.offset + at as u64);
    }

    /// Whether the terminal is in the middle of a sequence once it has the input up to `at`.
    fn is_left_open(&self, at: usize) -> bool {
        self.left_open_at == Some(self.report.offset + at as u64)
    }

    fn put_replacement_character(&mut self) {
        self.context.charset.encode("\u{fffd}", &mut self.writer.out);
    }

    /// Decodes bytes that do not stand in the input, with working space of their own.
    fn with_own_frame(
        &mut self,
        frame: &Frame,
        raw: &[u8],
        step: impl FnOnce(&mut Self, Seen<'_>, &mut Vec<RuleId>),
    ) {
        let mut reader = self.spare_readers.pop().unwrap_or_default();
        let body = frame.clean_body(raw, self.is_utf8(), &mut reader.body);
        step(
            self,
            Seen { frame, raw, body, sequence: reader.decoder.decode(frame, body), at: None },
            &mut reader.verdicts,
        );
        self.spare_readers.push(reader);
    }
}
