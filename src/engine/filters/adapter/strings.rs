//! OSC, DCS and the other strings. A long one comes in pieces.

use memchr::{memchr, memchr2};

use crate::emulate::quirks::{Capability, Quirks, Repertoire};
use crate::stream::Wrapper;
use crate::stream::ascii::{BEL, ESC, ST, number};

const OSC: &[u8] = b"\x1b]";

/// Whether `bytes` start with a whole OSC that passes as it is. `len` is without its terminator.
#[inline]
pub(super) fn passing_osc(
    bytes: &[u8],
    len: usize,
    quirks: Quirks,
    repertoire: Repertoire,
) -> bool {
    bytes.starts_with(OSC)
        && matches!(bytes[len..], [BEL, ..] | [ESC, b'\\', ..])
        && repertoire.longest_osc.is_none_or(|longest| len <= longest)
        && takes_osc(&bytes[OSC.len()..], quirks, repertoire)
}

fn selector(body: &[u8]) -> Option<u16> {
    number(&body[..body.iter().take_while(|byte| byte.is_ascii_digit()).count()])
}

fn takes_osc(body: &[u8], quirks: Quirks, repertoire: Repertoire) -> bool {
    match (body, selector(body)) {
        ([b'P' | b'R', ..], _) if quirks.has_console_palette => true,
        _ if repertoire.has(Capability::AnyOsc) => true,
        // Titles, colours and the clipboard.
        (_, Some(0..=2 | 4 | 10..=19 | 52 | 104 | 110..=119)) => {
            repertoire.has(Capability::XtermBasics)
        }
        _ => false,
    }
}

enum Treatment {
    Pass,
    Drop,
    /// It is kept until it ends, and passes if it is no longer than this. A title is cut to fit.
    Measure {
        held: Vec<u8>,
        longest: usize,
        is_title: bool,
    },
}

pub(super) struct OpenString {
    treatment: Treatment,
    is_osc: bool,
    /// In tmux's wrapper, a doubled ESC begins no terminator.
    doubles_escapes: bool,
    is_after_escape: bool,
}

impl OpenString {
    /// `None` if `bytes` do not start with a string.
    pub fn new(bytes: &[u8], quirks: Quirks, repertoire: Repertoire) -> Option<Self> {
        let has = |capability: Capability| repertoire.has(capability);
        let [ESC, kind, body @ ..] = bytes else { return None };
        let passes = match (kind, body) {
            (b']', _) => takes_osc(body, quirks, repertoire),
            (b'P', [ESC, ..]) => quirks.has_window_names || has(Capability::AnyDcs),
            (b'P', _) => has(Capability::AnyDcs),
            (b'_' | b'^' | b'X', _) => has(Capability::AnyApc),
            (b'k', _) => quirks.has_window_names,
            _ => return None,
        };
        let is_osc = *kind == b']';
        let treatment = match repertoire.longest_osc {
            _ if !passes => Treatment::Drop,
            Some(longest) if is_osc => {
                let is_title = selector(body).is_some_and(|selector| selector <= 2);
                Treatment::Measure { held: Vec::new(), longest, is_title }
            }
            _ => Treatment::Pass,
        };
        let doubles_escapes = *kind == b'P' && body.starts_with(Wrapper::DOUBLED_PREFIX);
        Some(Self { treatment, is_osc, doubles_escapes, is_after_escape: false })
    }

    /// Takes more of the string, from its introducer on. Says where in `bytes` it ends, if it does.
    pub fn feed(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Option<usize> {
        let end = self.find_end(bytes);
        let piece = &bytes[..end.unwrap_or(bytes.len())];
        match &mut self.treatment {
            Treatment::Pass => out.extend_from_slice(piece),
            Treatment::Drop => {}
            Treatment::Measure { held, longest, is_title } => {
                let room = *longest + ST.len() + 1 - held.len();
                held.extend_from_slice(&piece[..piece.len().min(room)]);
                let terminator = if held.ends_with(&[BEL]) { 1 } else { ST.len() };
                if held.len() > *longest + terminator {
                    let is_boundary = |&at: &usize| !matches!(held[at], 0x80..0xc0);
                    if let Some(cut) = (0..=*longest).rfind(is_boundary).filter(|_| *is_title) {
                        out.extend(held[..cut].iter().chain([&BEL]));
                    }
                    self.treatment = Treatment::Drop;
                } else if end.is_some() {
                    out.append(held);
                }
            }
        }
        end
    }

    fn find_end(&mut self, bytes: &[u8]) -> Option<usize> {
        let mut at = 0;
        loop {
            if self.is_after_escape {
                let next = *bytes.get(at)?;
                self.is_after_escape = false;
                match next {
                    b'\\' => return Some(at + 1),
                    ESC if self.doubles_escapes => at += 1,
                    _ => {}
                }
            }
            let rest = &bytes[at..];
            at += 1 + if self.is_osc { memchr2(ESC, BEL, rest) } else { memchr(ESC, rest) }?;
            if bytes[at - 1] == BEL {
                return Some(at);
            }
            self.is_after_escape = true;
        }
    }
}
