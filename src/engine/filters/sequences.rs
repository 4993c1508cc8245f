//! Finds the sequences in bytes that have passed the rules, and replaces some of them.
//!
//! The rules hand on whole sequences, apart from long strings, so no state is kept between calls.

use std::ops::Range;

use memchr::{memchr, memchr2};

use crate::stream::ascii::{BEL, ESC};
use crate::stream::vector::{next_escape, parameter_run};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SequenceKind<'a> {
    /// With its parameters.
    Sgr(&'a [u8]),
    /// Any other CSI, with all that follows `ESC [`.
    Csi(&'a [u8]),
    /// ESC and this one byte.
    Escape(u8),
    Other,
}

pub(super) struct FoundSequence<'a> {
    /// The text and controls between the last sequence and this one.
    pub text_before: &'a [u8],
    pub span: Range<usize>,
    pub kind: SequenceKind<'a>,
}

pub(super) struct Sequences<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Sequences<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0 }
    }

    /// What follows the last sequence that was found.
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    /// Not an `Iterator`, whose adapters are not inlined in a build for size.
    #[inline(always)]
    pub fn next_sequence(&mut self) -> Option<FoundSequence<'a>> {
        let rest = self.rest();
        let (text_before, sequence) = rest.split_at(next_escape(rest)?);
        let (len, kind) = match &sequence[1..] {
            [b'[', body @ ..] => csi(body),
            [b'P', body @ ..] => (dcs_len(body).unwrap_or(0), SequenceKind::Other),
            [b']' | b'_' | b'^' | b'X', body @ ..] => {
                (memchr2(BEL, ESC, body).unwrap_or(body.len()), SequenceKind::Other)
            }
            body @ [b' '..=b'/', ..]
                if let Some(last) = body.iter().position(|byte| !matches!(byte, b' '..=b'/'))
                    && matches!(body[last], b'0'..=b'~') =>
            {
                (last, SequenceKind::Other)
            }
            &[last @ b'0'..=b'~', ..] => (0, SequenceKind::Escape(last)),
            _ => {
                self.at += text_before.len() + 1;
                let span = self.at - 1..self.at;
                return Some(FoundSequence { text_before, span, kind: SequenceKind::Other });
            }
        };
        let start = self.at + text_before.len();
        self.at = start + 2 + len;
        Some(FoundSequence { text_before, span: start..self.at, kind })
    }
}

#[inline(always)]
fn csi(body: &[u8]) -> (usize, SequenceKind<'_>) {
    let mut len = parameter_run(body);
    if body.get(len) == Some(&b'm') {
        return (len + 1, SequenceKind::Sgr(&body[..len]));
    }
    while let Some(b' '..=b'?') = body.get(len) {
        len += 1;
    }
    match body.get(len) {
        Some(b'@'..=b'~') => (len + 1, SequenceKind::Csi(&body[..=len])),
        _ => (len, SequenceKind::Other),
    }
}

/// A wrapper's contents are for another terminal, so all of them are skipped. tmux's doubles each ESC.
fn dcs_len(body: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr(ESC, body.get(at..)?)? + 2;
        if body.get(at - 1) == Some(&b'\\') {
            return Some(at);
        }
    }
}

/// Copies its input to its output, but for the spans that are replaced.
pub(super) struct Splicer<'a> {
    input: &'a [u8],
    out: &'a mut Vec<u8>,
    copied: usize,
}

impl<'a> Splicer<'a> {
    pub fn new(input: &'a [u8], out: &'a mut Vec<u8>) -> Self {
        Self { input, out, copied: 0 }
    }

    /// Leaves `span` out. What is now appended to the result stands in its place.
    #[inline]
    pub fn replace(&mut self, span: Range<usize>) -> &mut Vec<u8> {
        self.out.extend_from_slice(&self.input[self.copied..span.start]);
        self.copied = span.end;
        self.out
    }

    pub fn finish(self) {
        self.out.extend_from_slice(&self.input[self.copied..]);
    }
}

#[cfg(test)]
mod tests {
    use super::SequenceKind::*;
    use super::*;

    #[test]
    fn only_sequences_outside_strings_are_found() {
        let bytes = b"a\x1b[1;2mb\x1b]2;t\x1b\\\x1b(B\x1b[?25l\x1b\x1b7\
                      \x1bPtmux;\x1b\x1b]2;t\x1b\x1b\\\x1b\x1b[3m\x1b\\\x1b[>4m\x1b[3\x1b";
        let mut sequences = Sequences::new(bytes);
        let found: Vec<_> = std::iter::from_fn(|| sequences.next_sequence()).collect();
        let text: Vec<_> = found.iter().flat_map(|it| it.text_before).copied().collect();
        let kinds: Vec<_> = found.iter().map(|it| it.kind).filter(|&kind| kind != Other).collect();
        assert_eq!(text, b"ab");
        assert_eq!(kinds, [Sgr(b"1;2"), Escape(b'\\'), Csi(b"?25l"), Escape(b'7'), Csi(b">4m")]);
    }
}
