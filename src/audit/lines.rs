//! Reads JSON Lines one line at a time, in constant memory whatever the file holds.

use std::io::{self, BufRead};
use std::mem;

use memchr::memchr2;

/// Files that were joined have one in the middle.
const BOM: &[u8] = "\u{feff}".as_bytes();

pub(crate) struct JsonLine<'a> {
    /// From 1.
    pub number: u64,
    /// `None` if it is over the limit.
    pub text: Option<&'a [u8]>,
}

/// A line ends in LF, CR LF or CR. After an error such as `WouldBlock`, it goes on where it was.
pub(crate) struct JsonLines<R> {
    input: R,
    limit: usize,
    line: Vec<u8>,
    number: u64,
    is_whole: bool,
    is_after_return: bool,
}

impl<R: BufRead> JsonLines<R> {
    pub fn new(input: R, limit: usize) -> Self {
        Self { input, limit, line: Vec::new(), number: 0, is_whole: false, is_after_return: false }
    }

    pub fn input_mut(&mut self) -> &mut R {
        &mut self.input
    }

    /// The next line that is not blank, or `None` at the end.
    pub fn next_line(&mut self) -> io::Result<Option<JsonLine<'_>>> {
        while self.read_line()? {
            self.number += 1;
            let is_too_long = self.line.len() > self.limit;
            if is_too_long || !trimmed(&self.line).is_empty() {
                let text = (!is_too_long).then(|| trimmed(&self.line));
                return Ok(Some(JsonLine { number: self.number, text }));
            }
        }
        Ok(None)
    }

    /// False at the end.
    fn read_line(&mut self) -> io::Result<bool> {
        if mem::take(&mut self.is_whole) {
            self.line.clear();
        }
        while !self.is_whole {
            let bytes = self.input.fill_buf()?;
            if bytes.is_empty() {
                self.is_whole = true;
                return Ok(!self.line.is_empty());
            }
            if mem::take(&mut self.is_after_return) && bytes[0] == b'\n' {
                self.input.consume(1);
                continue;
            }
            let end = memchr2(b'\n', b'\r', bytes);
            let len = end.unwrap_or(bytes.len());
            self.line.extend_from_slice(&bytes[..len.min(self.limit + 1 - self.line.len())]);
            self.is_whole = end.is_some();
            self.is_after_return = end.is_some_and(|end| bytes[end] == b'\r');
            self.input.consume(len + usize::from(self.is_whole));
        }
        Ok(true)
    }
}

/// Without a byte-order mark, or the end-of-file mark of DOS tools.
fn trimmed(line: &[u8]) -> &[u8] {
    let line = line.strip_prefix(BOM).unwrap_or(line);
    line.strip_suffix(b"\x1a").unwrap_or(line).trim_ascii()
}

#[cfg(test)]
mod tests {
    use std::io::BufReader;

    use super::*;

    #[test]
    fn lines_keep_their_numbers_whatever_ends_them() {
        let file = "a\r\n\r\nb\r\u{feff}c\nmuch too long\nd";
        for read_size in [1, 2, 64] {
            let mut lines = JsonLines::new(BufReader::with_capacity(read_size, file.as_bytes()), 8);
            for (number, text) in
                [(1, Some("a")), (3, Some("b")), (4, Some("c")), (5, None), (6, Some("d"))]
            {
                let line = lines.next_line().unwrap().unwrap();
                assert_eq!((line.number, line.text), (number, text.map(str::as_bytes)));
            }
            assert!(lines.next_line().unwrap().is_none());
        }
    }
}
