//! Finds the header that util-linux's `script` starts a session with. It ends in the screen's size.
//!
//! `script -a` appends sessions, and a command with newlines makes a header of several lines.

use std::collections::VecDeque;
use std::mem;

use memchr::memchr_iter;

use super::{Chunk, size};
use crate::engine::WindowSize;

#[derive(Default)]
pub(super) struct Headers {
    /// The first bytes of the input, to compare with `START`.
    start: Vec<u8>,
    /// The last bytes before this read, in case a header ends early in it.
    tail: Vec<u8>,
    is_past_first_line: bool,
    has_found_one: bool,
}

impl Headers {
    /// `script` translates these words, so a first line that ends in a size needs none of them.
    const START: &[u8] = b"Script started on ";
    const LONGEST_SIZE: usize = r#"COLUMNS="65535" LINES="65535"]."#.len();

    pub fn split(&mut self, bytes: &[u8], chunks: &mut VecDeque<Chunk>) {
        self.start.extend(bytes.iter().take(Self::START.len() - self.start.len()));
        let mut sent = 0;
        for end in memchr_iter(b'\n', bytes) {
            let is_first_line = !mem::replace(&mut self.is_past_first_line, true);
            if !(is_first_line || self.has_found_one || self.start == Self::START) {
                break;
            }
            // A later line that ends in CR LF is the session's own output.
            let mut line = self.ending_with(&bytes[..end]);
            line.pop_if(|last| is_first_line && *last == b'\r');
            if let Some(size) = size_at_end(&line) {
                self.has_found_one = true;
                chunks.extend([Chunk::Output(bytes[sent..=end].to_vec()), Chunk::Resize(size)]);
                sent = end + 1;
            }
        }
        self.tail = self.ending_with(bytes);
        chunks.extend((sent < bytes.len()).then(|| Chunk::Output(bytes[sent..].to_vec())));
    }

    /// The end of what has come, up to and including `bytes`.
    fn ending_with(&self, bytes: &[u8]) -> Vec<u8> {
        let new = &bytes[bytes.len().saturating_sub(Self::LONGEST_SIZE)..];
        let old = &self.tail[(self.tail.len() + new.len()).saturating_sub(Self::LONGEST_SIZE)..];
        [old, new].concat()
    }
}

fn size_at_end(line: &[u8]) -> Option<WindowSize> {
    let line = String::from_utf8_lossy(line.strip_suffix(b"\"]")?);
    let (columns, rows) = line.rsplit_once("COLUMNS=\"")?.1.split_once("\" LINES=\"")?;
    Some(size(columns.parse().ok(), rows.parse().ok()))
}
