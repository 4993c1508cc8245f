//! Reads an asciicast of version 2 or 3: a header, and then an event on each line.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

use serde::de::IgnoredAny;
use serde_json::Value;

use super::{Chunk, LONGEST_HEADER, size};
use crate::audit::{JsonLine, JsonLines};
use crate::engine::WindowSize;

/// Recorders write an event for each read, so a longer line is not theirs.
const LONGEST_LINE: usize = 16 * 1024 * 1024;

pub(super) struct Events {
    lines: JsonLines<Unread>,
}

impl Events {
    pub fn new() -> Self {
        let unread = Unread { bytes: VecDeque::new(), has_ended: false };
        Self { lines: JsonLines::new(unread, LONGEST_LINE) }
    }

    pub fn feed(&mut self, bytes: &[u8], chunks: &mut VecDeque<Chunk>) {
        self.lines.input_mut().bytes.extend(bytes);
        while let Ok(Some(line)) = self.lines.next_line() {
            match (parse_event(line), chunks.back_mut()) {
                (Some(Chunk::Output(more)), Some(Chunk::Output(output))) => output.extend(more),
                (chunk, _) => chunks.extend(chunk),
            }
        }
    }

    pub fn finish(&mut self, chunks: &mut VecDeque<Chunk>) {
        self.lines.input_mut().has_ended = true;
        self.feed(&[], chunks);
    }
}

/// The version and the screen's size, if the first line of `bytes` is a cast's header.
pub(super) fn header(bytes: &[u8]) -> Option<(u64, WindowSize)> {
    let mut lines = JsonLines::new(bytes, LONGEST_HEADER);
    let header: Value = serde_json::from_slice(lines.next_line().ok()??.text?).ok()?;
    let count = |value: &Value| value.as_u64()?.try_into().ok();
    // One of these is in every header, and in few other JSON files.
    let size = match (header.get("term"), header.get("width")) {
        (_, Some(width)) => size(count(width), count(&header["height"])),
        (Some(term), None) => size(count(&term["cols"]), count(&term["rows"])),
        (None, None) => return None,
    };
    Some((header["version"].as_u64()?, size))
}

/// Bytes that have been fed in. Reading past them gives `WouldBlock` until the input has ended.
struct Unread {
    bytes: VecDeque<u8>,
    has_ended: bool,
}

impl Read for Unread {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.bytes.read(buffer)
    }
}

impl BufRead for Unread {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        match self.bytes.is_empty() && !self.has_ended {
            true => Err(io::ErrorKind::WouldBlock.into()),
            false => self.bytes.fill_buf(),
        }
    }

    fn consume(&mut self, len: usize) {
        self.bytes.consume(len);
    }
}

/// `None` for a comment, and for an event that changes nothing on the screen.
fn parse_event(JsonLine { number, text }: JsonLine<'_>) -> Option<Chunk> {
    let bad = |problem| Some(Chunk::BadLine(number, problem));
    let Some(text) = text else { return bad("longer than 16 MiB") };
    match serde_json::from_slice::<(IgnoredAny, String, Value)>(text) {
        Ok((_, code, Value::String(data))) if code == "o" => Some(Chunk::Output(data.into_bytes())),
        Ok((_, code, Value::String(data))) if code == "r" => {
            let (columns, rows) = data.split_once('x')?;
            Some(Chunk::Resize(size(columns.parse().ok(), rows.parse().ok())))
        }
        Ok((_, code, _)) if code != "o" => None,
        _ if text.starts_with(b"#") => None,
        // A header: this cast's, or that of one appended to it.
        _ if let Some((2 | 3, size)) = header(text) => Some(Chunk::Resize(size)),
        _ if str::from_utf8(text).is_err() => bad("not in UTF-8, so it needs --encoding"),
        _ => bad("not an asciicast event"),
    }
}
