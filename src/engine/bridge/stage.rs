//! Decides which sequences become desktop requests, and answers the app in the terminal's place.

use super::capability::{CLIPBOARD_CAPABILITY, without_clipboard};
use super::clipboard::{COPY_LIMIT, Copied, IncomingCopy, SessionClipboard};
use super::notifications::{NoteReader, NoteRequest};
use super::request::{BridgeMode, BridgeModes, DesktopRequest};
use crate::emulate::Terminal;
use crate::engine::input::UNREAD_LIMIT;
use crate::engine::link::Link;
use crate::policy::{ClipboardReads, Policy, Subject};
use crate::stream::{Class, Command, DecodedFrame, Ending, Form, ReplyKind};

/// How the sequences that a bridge takes begin, in a wrapper or not.
const OPENINGS: [&[u8]; 6] =
    [b"\x1b]52;", b"\x1b]9;", b"\x1b]99;", b"\x1b]777;", b"\x1bPtmux;", b"\x1bP\x1b]"];

/// Only a live session has one that does anything. It lends that to the streams inside wrappers.
#[derive(Debug, Default)]
pub(in crate::engine) struct Bridges {
    pub desktop_requests: Vec<DesktopRequest>,
    /// Wrappers that do not pass, around the stream that has it now.
    pub withheld_depth: usize,
    /// Sequences taken out of the stream so far.
    pub taken: u64,
    is_live: bool,
    bridge_modes: BridgeModes,
    /// A copy would reach a command.
    offers_copies: bool,
    remembers_copies: bool,
    copied: SessionClipboard,
    /// The long string that is streaming.
    incoming: Option<IncomingCopy>,
    notes: NoteReader,
    /// For the app. They wait here while a stream that cannot answer has us.
    answers: Vec<u8>,
}

impl Bridges {
    pub fn new(policy: &Policy, bridge_modes: BridgeModes) -> Self {
        let copy = Subject { class: Class::ClipboardWrite, forms: [Some(Form::Osc(52)), None] };
        let rules = policy.rules();
        let may_pass =
            || rules.judge_unseen(copy).is_none_or(|id| rules.get(id).reaches_terminal());
        Self {
            is_live: true,
            bridge_modes,
            offers_copies: bridge_modes.clipboard == BridgeMode::Instead && may_pass(),
            remembers_copies: policy.settings().clipboard_reads == ClipboardReads::Session,
            ..Self::default()
        }
    }

    pub fn are_on(&self) -> bool {
        self.bridge_modes != BridgeModes::default()
    }

    pub fn offers_copies(&self) -> bool {
        self.offers_copies
    }

    /// Whether an unfinished sequence that begins so must be waited for.
    pub fn may_want(&self, start: &[u8]) -> bool {
        let agrees = |opening: &&[u8]| opening.iter().zip(start).all(|(one, other)| one == other);
        self.are_on() && OPENINGS.iter().any(agrees)
    }

    /// Looks at a sequence that the rules have passed, or at the head of a long one. True if it
    /// has been taken out of the stream.
    #[inline]
    pub fn take(&mut self, frame: DecodedFrame<'_>, link: &mut Link) -> bool {
        let class = frame.first().class;
        let may_be_ours = matches!(
            class,
            Class::ClipboardWrite
                | Class::ClipboardRead
                | Class::Notification
                | Class::QueryCapability
        );
        may_be_ours && frame.sequence.sound && link.can_send_before(frame) && self.sort(frame, link)
    }

    fn sort(&mut self, frame: DecodedFrame<'_>, link: &mut Link) -> bool {
        let payload = frame.spelling(frame.first());
        let is_taken = match (frame.first().class, frame.sequence.form) {
            // It is lost with its wrapper.
            (Class::ClipboardRead, _) if self.withheld_depth > 0 => {
                self.answer_read(frame, link);
                false
            }
            _ if self.withheld_depth > 0 => false,
            (Class::ClipboardWrite, Some(Form::Osc(52))) => self.copy(payload, frame.frame.ending),
            (Class::Notification, Some(Form::Osc(selector))) => {
                self.notify(selector, payload, link)
            }
            _ if frame.sequence.name == "XTGETTCAP" => self.answer_capability(frame, link),
            _ => false,
        };
        if is_taken {
            self.taken += 1;
            link.swallow(frame);
        }
        is_taken
    }

    fn copy(&mut self, payload: &[u8], ending: Ending) -> bool {
        if self.bridge_modes.clipboard == BridgeMode::Off && !self.remembers_copies {
            return false;
        }
        self.incoming = IncomingCopy::begin(payload);
        let is_taken =
            self.incoming.is_some() && self.bridge_modes.clipboard == BridgeMode::Instead;
        if ending != Ending::Open {
            self.end_string(ending);
        }
        is_taken
    }

    /// More of the long string that is streaming.
    pub fn go_on(&mut self, payload: &[u8]) {
        self.incoming.iter_mut().for_each(|copy| copy.add(payload));
    }

    pub fn end_string(&mut self, ending: Ending) {
        let Some(copy) = self.incoming.take().filter(|_| ending != Ending::Aborted) else { return };
        let is_bridged = self.bridge_modes.clipboard != BridgeMode::Off;
        match copy.decode() {
            Copied::Contents(contents) => {
                for board in copy.boards {
                    self.desktop_requests
                        .extend(is_bridged.then(|| DesktopRequest::Copy(board, contents.clone())));
                    if self.remembers_copies {
                        self.copied.keep(board, contents.clone());
                    }
                }
            }
            Copied::TooLarge if is_bridged => {
                self.desktop_requests.push(DesktopRequest::ReportOversize(COPY_LIMIT))
            }
            Copied::TooLarge | Copied::NotBase64 => {}
        }
    }

    fn notify(&mut self, selector: u16, payload: &[u8], link: &mut Link) -> bool {
        if self.bridge_modes.notifications == BridgeMode::Off {
            return false;
        }
        let is_taken = self.bridge_modes.notifications == BridgeMode::Instead;
        match self.notes.read(selector, payload, link.output.encoder.charset) {
            NoteRequest::Show(note) => self.desktop_requests.push(DesktopRequest::Notify(note)),
            NoteRequest::Answer(answer) if is_taken => {
                self.answer(Command::Osc(format_args!("99;{answer}"), Ending::St), link)
            }
            NoteRequest::Answer(_) | NoteRequest::Nothing => {}
        }
        is_taken
    }

    /// The terminal is asked for the other capabilities.
    fn answer_capability(&mut self, frame: DecodedFrame<'_>, link: &mut Link) -> bool {
        let is_ours = self.offers_copies && frame.frame.ending != Ending::Open;
        let others = is_ours.then(|| without_clipboard(frame.spelling(frame.first()))).flatten();
        let Some(others) = others else { return false };
        self.answer(Command::Dcs(CLIPBOARD_CAPABILITY), link);
        if !others.is_empty() {
            link.respell(frame, &String::from_utf8_lossy(&others));
            link.app_asked(Some(ReplyKind::String));
        }
        true
    }

    /// Answers a read that does not reach the terminal: with the session's last copy, or as empty.
    pub fn answer_read(&mut self, frame: DecodedFrame<'_>, link: &mut Link) {
        if !self.is_live
            || !link.queries.has_room_for_answers()
            || self.answers.len() > UNREAD_LIMIT
        {
            return;
        }
        let question = frame.spelling(frame.first());
        let answer = match frame.sequence.form {
            Some(Form::Osc(52)) => format!("52;{}", self.copied.answer(question)),
            _ => "5522;type=read:status=EPERM".to_owned(),
        };
        let ending = if frame.frame.ending == Ending::Bell { Ending::Bell } else { Ending::St };
        self.answer(Command::Osc(format_args!("{answer}"), ending), link);
    }

    fn answer(&mut self, answer: Command<'_>, link: &mut Link) {
        if self.answers.len() <= UNREAD_LIMIT {
            link.output.encoder.command(answer, &mut self.answers);
        }
        self.hand_over_answers(link);
    }

    pub fn hand_over_answers(&mut self, link: &mut Link) {
        if link.is_live && !self.answers.is_empty() {
            link.answer_with(&std::mem::take(&mut self.answers));
        }
    }
}
