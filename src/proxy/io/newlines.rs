//! Keeps a line from ending in CR CR LF while both the PTY and the real terminal add a CR.

use std::os::fd::AsFd;

use bytes::{Buf, BytesMut};
use rustix::termios::{OutputModes, tcgetattr};

/// Whether it is a terminal that puts a CR before each LF.
pub(super) fn adds_carriage_returns(fd: impl AsFd) -> bool {
    tcgetattr(fd).is_ok_and(|it| it.output_modes.contains(OutputModes::OPOST | OutputModes::ONLCR))
}

/// Output without the CRs that the real terminal will put back.
#[derive(Default)]
pub(super) struct StrippedOutput {
    pub bytes: BytesMut,
    lacks_returns: bool,
}

impl StrippedOutput {
    /// Takes all of `output`. Call it only when empty.
    pub fn fill(&mut self, output: &mut dyn Buf) {
        self.lacks_returns = true;
        while output.has_remaining() {
            let chunk = output.chunk();
            let line = &chunk[..memchr::memchr(b'\n', chunk).unwrap_or(chunk.len())];
            let ends_line = line.len() < chunk.len();
            self.bytes.extend_from_slice(line);
            if ends_line {
                if self.bytes.ends_with(b"\r") {
                    self.bytes.truncate(self.bytes.len() - 1);
                }
                self.bytes.extend_from_slice(b"\n");
            }
            output.advance(line.len() + usize::from(ends_line));
        }
    }

    /// For when the terminal turns raw before everything is written.
    pub fn put_returns_back(&mut self) {
        if std::mem::take(&mut self.lacks_returns) {
            for byte in self.bytes.split() {
                match byte {
                    b'\n' => self.bytes.extend_from_slice(b"\r\n"),
                    other => self.bytes.extend_from_slice(&[other]),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_return_goes_from_each_line_end_and_can_come_back() {
        let mut stripped = StrippedOutput::default();
        stripped.fill(&mut b"a\r\n\r\nb\r\r".chain(&b"\nc\r"[..]));
        assert_eq!(stripped.bytes, b"a\n\nb\r\nc\r"[..]);
        stripped.put_returns_back();
        stripped.put_returns_back();
        assert_eq!(stripped.bytes, b"a\r\n\r\nb\r\r\nc\r"[..]);
    }
}
