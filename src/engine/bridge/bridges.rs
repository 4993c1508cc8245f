//! Decides which sequences become desktop requests, and answers the app in the terminal's place.

use super::capability::{CLIPBOARD_CAPABILITY, without_clipboard};
use super::clipboard::{COPY_LIMIT, Copied, IncomingCopy, SessionClipboard};
use super::notifications::{NotificationReader, NotificationRequest};
use super::request::{BridgeMode, BridgeModes, DesktopRequest};
use crate::emulate::Terminal;
use crate::engine::terminal::{TerminalPort, UNREAD_LIMIT};
use crate::policy::{ClipboardReads, Policy, Subject};
use crate::stream::{Class, Command, DecodedFrame, Ending, Form, ReplyKind};

/// How the sequences that a bridge takes begin, in a wrapper or not.
const OPENINGS: [&[u8]; 6] =
    [b"\x1b]52;", b"\x1b]9;", b"\x1b]99;", b"\x1b]777;", b"\x1bPtmux;", b"\x1bP\x1b]"];

/// They do nothing outside a live session. A stream inside a wrapper borrows the session's.
#[derive(Debug, Default)]
pub(in crate::engine) struct Bridges {
    pub desktop_requests: Vec<DesktopRequest>,
    /// How many wrappers that do not pass lie around the current stream.
    pub withheld_depth: usize,
    /// Sequences taken out of the stream so far.
    pub taken: u64,
    is_live: bool,
    modes: BridgeModes,
    /// A copy would reach a command.
    offers_copies: bool,
    remembers_copies: bool,
    copied: SessionClipboard,
    /// The long string that is streaming.
    incoming: Option<IncomingCopy>,
    notes: NotificationReader,
    /// For the app. They wait here inside a wrapper, whose stream has no way to the app.
    answers: Vec<u8>,
}

impl Bridges {
    pub fn new(policy: &Policy, modes: BridgeModes) -> Self {
        let copy = Subject { class: Class::ClipboardWrite, forms: [Some(Form::Osc(52)), None] };
        let rules = policy.rules();
        let may_pass =
            || rules.judge_unseen(copy).is_none_or(|id| rules.get(id).reaches_terminal());
        Self {
            is_live: true,
            modes,
            offers_copies: modes.clipboard == BridgeMode::Instead && may_pass(),
            remembers_copies: policy.settings().clipboard_reads == ClipboardReads::Session,
            ..Self::default()
        }
    }

    pub fn are_on(&self) -> bool {
        self.modes != BridgeModes::default()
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
    pub fn take(&mut self, frame: DecodedFrame<'_>, port: &mut TerminalPort) -> bool {
        let class = frame.first().class;
        let may_be_ours = matches!(
            class,
            Class::ClipboardWrite
                | Class::ClipboardRead
                | Class::Notification
                | Class::QueryCapability
        );
        may_be_ours
            && frame.sequence.sound
            && port.can_send_before(frame)
            && self.take_by_class(frame, port)
    }

    fn take_by_class(&mut self, frame: DecodedFrame<'_>, port: &mut TerminalPort) -> bool {
        let payload = frame.spelling(frame.first());
        let is_taken = match (frame.first().class, frame.sequence.form) {
            // It is lost with its wrapper.
            (Class::ClipboardRead, _) if self.withheld_depth > 0 => {
                self.answer_read(frame, port);
                false
            }
            _ if self.withheld_depth > 0 => false,
            (Class::ClipboardWrite, Some(Form::Osc(52))) => self.copy(payload, frame.frame.ending),
            (Class::Notification, Some(Form::Osc(selector))) => {
                self.notify(selector, payload, port)
            }
            _ if frame.sequence.name == "XTGETTCAP" => self.answer_capability(frame, port),
            _ => false,
        };
        if is_taken {
            self.taken += 1;
            port.swallow(frame);
        }
        is_taken
    }

    fn copy(&mut self, payload: &[u8], ending: Ending) -> bool {
        if self.modes.clipboard == BridgeMode::Off && !self.remembers_copies {
            return false;
        }
        self.incoming = IncomingCopy::begin(payload);
        let is_taken = self.incoming.is_some() && self.modes.clipboard == BridgeMode::Instead;
        if ending != Ending::Open {
            self.end_string(ending);
        }
        is_taken
    }

    /// More of the long string that is streaming.
    pub fn add_payload(&mut self, payload: &[u8]) {
        self.incoming.iter_mut().for_each(|copy| copy.add(payload));
    }

    pub fn end_string(&mut self, ending: Ending) {
        let Some(copy) = self.incoming.take().filter(|_| ending != Ending::Aborted) else { return };
        let is_bridged = self.modes.clipboard != BridgeMode::Off;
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

    fn notify(&mut self, selector: u16, payload: &[u8], port: &mut TerminalPort) -> bool {
        if self.modes.notifications == BridgeMode::Off {
            return false;
        }
        let is_taken = self.modes.notifications == BridgeMode::Instead;
        match self.notes.read(selector, payload, port.writer.encoder.charset) {
            NotificationRequest::Show(note) => {
                self.desktop_requests.push(DesktopRequest::Notify(note))
            }
            NotificationRequest::Answer(answer) if is_taken => {
                self.answer(Command::Osc(format_args!("99;{answer}"), Ending::St), port)
            }
            NotificationRequest::Answer(_) | NotificationRequest::Nothing => {}
        }
        is_taken
    }

    /// The terminal is asked for the other capabilities.
    fn answer_capability(&mut self, frame: DecodedFrame<'_>, port: &mut TerminalPort) -> bool {
        let is_ours = self.offers_copies && frame.frame.ending != Ending::Open;
        let others = is_ours.then(|| without_clipboard(frame.spelling(frame.first()))).flatten();
        let Some(others) = others else { return false };
        self.answer(Command::Dcs(CLIPBOARD_CAPABILITY), port);
        if !others.is_empty() {
            port.respell(frame, &String::from_utf8_lossy(&others));
            port.app_asked(Some(ReplyKind::String));
        }
        true
    }

    /// Answers a read that does not reach the terminal: with the session's last copy, or as empty.
    pub fn answer_read(&mut self, frame: DecodedFrame<'_>, port: &mut TerminalPort) {
        if !self.is_live
            || !port.queries.has_room_for_answers()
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
        self.answer(Command::Osc(format_args!("{answer}"), ending), port);
    }

    fn answer(&mut self, answer: Command<'_>, port: &mut TerminalPort) {
        if self.answers.len() <= UNREAD_LIMIT {
            port.writer.encoder.command(answer, &mut self.answers);
        }
        self.send_answers(port);
    }

    pub fn send_answers(&mut self, port: &mut TerminalPort) {
        if port.info.is_live && !self.answers.is_empty() {
            port.answer_with(&std::mem::take(&mut self.answers));
        }
    }
}
