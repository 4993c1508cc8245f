//! Tells the reader of a log where a sequence may have swallowed text.

use crate::engine::report::Notices;
use crate::stream::{Class, DecodedFrame, Ending, Kind, Lead, StringLines, Token};

const NO_TERMINATOR: &str = "they are a string with no terminator";

/// Follows the string that is streaming, if there is one.
#[derive(Default)]
pub(super) struct SwallowedText {
    /// Where it began.
    long_string: Option<(u64, StringLines)>,
}

impl SwallowedText {
    /// Takes a whole frame, or the head of a string whose rest will stream.
    /// `has_passed` says whether it was sent on as it is.
    pub fn frame(
        &mut self,
        decoded: DecodedFrame<'_>,
        offset: u64,
        has_passed: bool,
        notices: &mut Notices,
    ) {
        let frame = decoded.frame;
        let lines = || StringLines::new(frame.kind, &decoded.raw[frame.body.clone()]);
        let is_ended_string = frame.kind.is_string() && frame.ending != Ending::Aborted;
        if frame.ending == Ending::Open {
            self.long_string = Some((offset, lines()));
        } else if let Some(reason) = reason_for_drop(decoded).filter(|_| !has_passed) {
            note_drop(offset, frame.len as u64, reason, notices);
        } else if is_ended_string && (frame.noisy && lines().has_text() || wraps_lines(decoded)) {
            note_lines(offset, frame.len as u64, notices);
        }
    }

    /// Takes a `token` that follows a head. `is_passing` says whether the string is being sent on.
    pub fn rest_of_string(
        &mut self,
        token: &Token,
        (bytes, offset): (&[u8], u64),
        is_passing: bool,
        notices: &mut Notices,
    ) {
        let Some((start, lines)) = &mut self.long_string else { return };
        let &Token::End(len, ending) = token else { return lines.add(bytes) };
        let len = offset + len as u64 - *start;
        if ending == Ending::Aborted && !is_passing {
            note_drop(*start, len, NO_TERMINATOR, notices);
        } else if ending == Ending::Aborted || lines.has_text() {
            note_lines(*start, len, notices);
        }
        self.long_string = None;
    }
}

/// Whether it is a wrapper, such as tmux's, with words after a line break. Controls are normal in a
/// wrapper, and so is base64 in lines, but that has no spaces.
fn wraps_lines(decoded: DecodedFrame<'_>) -> bool {
    matches!(decoded.frame.kind, Kind::Wrapper(_))
        && decoded.raw.iter().skip_while(|&&byte| byte != b'\n').any(|&byte| byte == b' ')
}

/// `None` unless the frame is dropped as ill-formed or unknown, and may have been meant as text.
fn reason_for_drop(decoded: DecodedFrame<'_>) -> Option<&'static str> {
    let (frame, class) = (decoded.frame, decoded.first().class);
    let is_aborted = frame.ending == Ending::Aborted;
    let is_odd = matches!(class, Class::Unknown | Class::Malformed);
    match frame.kind {
        Kind::Control => None,
        Kind::Stray => is_aborted.then_some("they are the start of a sequence that is too long"),
        _ if frame.body.is_empty() || decoded.raw == b"\x1b\\" => None,
        // After a C1 control, the body comes out as text.
        kind if kind.is_string() && is_aborted => {
            (frame.lead == Lead::SevenBit).then_some(NO_TERMINATOR)
        }
        kind if frame.lead != Lead::SevenBit
            && (is_odd
                || (kind == Kind::Csi && frame.lead == Lead::StrayC1 && !class.is_sgr())) =>
        {
            Some("they start with a C1 control, but may be text in another encoding")
        }
        kind if kind.is_string() => {
            (class == Class::Malformed).then_some("they are an ill-formed string")
        }
        _ if is_aborted => Some("they are an unfinished sequence"),
        kind if class == Class::Malformed
            || frame.broken
            || decoded.raw.contains(&b'\n')
            || (is_odd && (kind == Kind::Esc || decoded.body.contains(&b' '))) =>
        {
            Some("they read as a sequence, but may be text after a stray ESC")
        }
        _ => None,
    }
}

fn note_drop(offset: u64, len: u64, reason: &str, notices: &mut Notices) {
    notices.note_loss(format!("dropped {len} bytes from offset {offset}: {reason}"));
}

fn note_lines(offset: u64, len: u64, notices: &mut Notices) {
    notices.note_loss(format!(
        "{len} bytes from offset {offset} are not shown as text: they are inside a string, \
         whose own terminator seems to be missing"
    ));
}
