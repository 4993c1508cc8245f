//! Reads a log line by line, in constant memory whatever it holds.

use std::io::{self, BufRead, BufReader, Read};

use super::record::{Flaw, Record};

/// Well above the longest record that we write.
const MAX_LINE: usize = 1024 * 1024;
const READ_SIZE: usize = 64 * 1024;

pub(crate) struct LogLine {
    /// From 1.
    pub number: u64,
    pub record: Result<Record, Flaw>,
}

pub(crate) struct LogReader<R> {
    input: BufReader<R>,
    line: Vec<u8>,
    number: u64,
    /// The rest of a line that was too long is still to be passed.
    is_skipping: bool,
}

impl<R: Read> LogReader<R> {
    pub fn new(input: R) -> Self {
        Self {
            input: BufReader::with_capacity(READ_SIZE, input),
            line: Vec::new(),
            number: 0,
            is_skipping: false,
        }
    }

    /// Whether `next_line` may have to wait for input.
    pub fn may_block(&self) -> bool {
        self.is_skipping || memchr::memchr(b'\n', self.input.buffer().trim_ascii_start()).is_none()
    }

    /// The next line that is not blank, or `None` at the end.
    pub fn next_line(&mut self) -> io::Result<Option<LogLine>> {
        if self.is_skipping {
            self.input.skip_until(b'\n')?;
            self.is_skipping = false;
        }
        loop {
            self.line.clear();
            let len = (&mut self.input).take(MAX_LINE as u64).read_until(b'\n', &mut self.line)?;
            if len == 0 {
                return Ok(None);
            }
            self.number += 1;
            self.is_skipping = len == MAX_LINE && !self.line.ends_with(b"\n");
            let record = match self.line.trim_ascii() {
                _ if self.is_skipping => Err(Flaw::TooLong),
                [] => continue,
                line => Record::parse(line),
            };
            return Ok(Some(LogLine { number: self.number, record }));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_keep_their_numbers_past_blank_and_overlong_ones() {
        let record = Record::now("s", "rule").to_line();
        let log = [b"\r\n", &vec![b'x'; 2 * MAX_LINE][..], b"\n", &record].concat();
        let mut reader = LogReader::new(&log[..]);
        let lines = std::iter::from_fn(|| reader.next_line().unwrap());
        let read: Vec<_> = lines.map(|line| (line.number, line.record.err())).collect();
        assert_eq!(read, [(2, Some(Flaw::TooLong)), (3, None)]);
    }
}
