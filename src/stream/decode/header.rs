//! Reads the parameters of a CSI or a DCS with `vte`.

use std::ops::Range;

use crate::stream::Key;

/// `vte`'s limit, sub-parameters included.
const MAX_PARAMETERS: usize = 32;

#[derive(Default)]
pub(super) struct Header {
    key: Option<Key>,
    values: [u16; MAX_PARAMETERS],
    /// Where each parameter's values end.
    ends: [u8; MAX_PARAMETERS],
    len: usize,
    /// The parameters' text, within the body.
    pub span: Range<usize>,
}

impl Header {
    /// `None` if the sequence is ill-formed or has too many parameters.
    pub fn key(&self) -> Option<Key> {
        self.key
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Parameter `n` and its sub-parameters; empty past the last.
    pub fn group(&self, n: usize) -> &[u16] {
        if n >= self.len {
            return &[];
        }
        let start = n.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.values[usize::from(start)..usize::from(self.ends[n])]
    }

    /// Parameter `n`; 0 if it was left out.
    pub fn get(&self, n: usize) -> u16 {
        self.group(n).first().copied().unwrap_or(0)
    }

    /// Whether every parameter is one number that no terminal would wrap around into another.
    pub fn is_simple(&self) -> bool {
        (0..self.len).all(|n| matches!(self.group(n), [value] if *value < u16::MAX))
    }
}

impl vte::Perform for Header {
    fn csi_dispatch(
        &mut self,
        parameters: &vte::Params,
        marks: &[u8],
        overflowed: bool,
        last: char,
    ) {
        self.key = Key::new(marks, last as u8).filter(|_| !overflowed);
        let mut end = 0;
        for group in parameters {
            for &value in group {
                self.values[end] = value;
                end += 1;
            }
            self.ends[self.len] = end as u8;
            self.len += 1;
        }
    }
}

#[derive(Default)]
pub(super) struct HeaderParser {
    parser: vte::Parser,
    header: Header,
}

impl HeaderParser {
    /// `body` is printable ASCII up to and including a final byte.
    pub fn parse(&mut self, body: &[u8]) -> &Header {
        (self.header.key, self.header.len) = (None, 0);
        self.parser.advance(&mut self.header, b"\x1b[");
        self.parser.advance(&mut self.header, body);
        let start = usize::from(matches!(body.first(), Some(b'<'..=b'?')));
        let digits = body[start..].iter().take_while(|byte| matches!(byte, b'0'..=b';')).count();
        self.header.span = start..start + digits;
        &self.header
    }
}
