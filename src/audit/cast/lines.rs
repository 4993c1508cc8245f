//! The lines of asciicast version 2.
//!
//! No line crosses a page of the file. SIGKILL and a full disk cut a write between pages, so the
//! file then still ends in a whole line, and players refuse one that does not.

use std::io::Write;
use std::time::Duration;

const PAGE: usize = 4096;
/// Enough for an event with one character. With less left, the line before is padded.
const SHORTEST_LINE: usize = 64;
const LONGEST_ESCAPE: usize = r"\u001b".len();
const CLOSING: &[u8] = b"\"]";

#[derive(Default)]
pub(super) struct Lines {
    bytes: Vec<u8>,
    /// Of `bytes` within its page.
    offset: usize,
}

impl Lines {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn clear(&mut self) {
        self.offset = (self.offset + self.bytes.len()) % PAGE;
        self.bytes.clear();
    }

    pub fn header(&mut self, json: &[u8]) {
        self.bytes.extend_from_slice(json);
        self.end_line();
    }

    /// Text that does not fit in the page goes on in another event of the same time.
    pub fn event(&mut self, time: Duration, code: char, mut text: &str) {
        while !text.is_empty() {
            let end = self.bytes.len() + self.room() - CLOSING.len() - 1;
            _ = write!(self.bytes, "[{}.{:06},\"{code}\",\"", time.as_secs(), time.subsec_micros());
            text = self.escape(text, end);
            self.bytes.extend_from_slice(CLOSING);
            self.end_line();
        }
    }

    fn room(&self) -> usize {
        PAGE - (self.offset + self.bytes.len()) % PAGE
    }

    fn end_line(&mut self) {
        if self.room() <= SHORTEST_LINE {
            self.bytes.resize(self.bytes.len() + self.room() - 1, b' ');
        }
        self.bytes.push(b'\n');
    }

    /// Appends `text` as in a JSON string, but not past `end`. Returns what is left of it.
    /// `serde_json` cannot stop at a length.
    fn escape<'a>(&mut self, mut text: &'a str, end: usize) -> &'a str {
        loop {
            let room = (end - self.bytes.len()).saturating_sub(LONGEST_ESCAPE);
            let fitting = &text.as_bytes()[..text.floor_char_boundary(room)];
            let len = plain_len(fitting);
            self.bytes.extend_from_slice(&fitting[..len]);
            match fitting.get(len) {
                None => return &text[len..],
                Some(b'\n') => self.bytes.extend_from_slice(br"\n"),
                Some(b'\r') => self.bytes.extend_from_slice(br"\r"),
                Some(0x1b) => self.bytes.extend_from_slice(br"\u001b"),
                Some(&byte @ (b'"' | b'\\')) => self.bytes.extend_from_slice(&[b'\\', byte]),
                Some(byte) => _ = write!(self.bytes, "\\u{byte:04x}"),
            }
            text = &text[len + 1..];
        }
    }
}

/// How many bytes at the start need no escape.
fn plain_len(bytes: &[u8]) -> usize {
    let needs_escape = |&byte: &u8| (byte < b' ') | (byte == b'"') | (byte == b'\\');
    // With no branch inside a block, the compiler tests all its bytes at once.
    let is_plain = |block: &&[u8; 16]| !block.iter().fold(false, |any, it| any | needs_escape(it));
    let skipped = 16 * bytes.as_chunks().0.iter().take_while(is_plain).count();
    skipped + bytes[skipped..].iter().take_while(|byte| !needs_escape(byte)).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_comes_back_and_each_page_ends_a_line() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut lines, mut file, mut all) = (Lines::default(), Vec::new(), String::new());
        for _ in 0..300 {
            let alphabet =
                &['a', '✓', '😀', '"', '\\', '\n', '\r', '\x1b', '\0'][..random.usize(1..=9)];
            let len = if random.bool() { random.usize(..20) } else { random.usize(..3000) };
            let text: String = (0..len).map(|_| random.choice(alphabet).unwrap()).collect();
            lines.event(Duration::from_micros(random.u64(..)), 'o', &text);
            all += &text;
            file.extend(lines.bytes());
            lines.clear();
        }
        assert!(file.chunks(PAGE).all(|page| page.ends_with(b"\n")));
        let data = |line| serde_json::from_str::<(f64, char, String)>(line).unwrap().2;
        assert!(str::from_utf8(&file).unwrap().lines().map(data).collect::<String>() == all);
    }
}
