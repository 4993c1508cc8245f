//! Takes an app's output, and the size of its screen, out of an asciicast or a typescript. Any
//! other input is output as it stands.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::mem;

use memchr::{memchr_iter, memchr2};
use serde::de::IgnoredAny;
use serde_json::Value;

use crate::audit::{JsonLine, JsonLines};
use crate::engine::WindowSize;

/// Recorders write an event for each read, so a longer line is not theirs.
const LONGEST_LINE: usize = 16 * 1024 * 1024;
const LONGEST_HEADER: usize = 64 * 1024;

#[derive(Debug, PartialEq)]
pub(super) enum Chunk {
    Output(Vec<u8>),
    /// The output from here on was written for a screen of this size.
    Resize(WindowSize),
    /// A line of a cast that is no event: its number, and what is wrong with it.
    BadLine(u64, &'static str),
    /// The input is a cast of this version, which cannot be read. It follows as output.
    UnknownVersion(u64),
}

enum Format {
    /// The start of the input, while that could be a cast's header.
    Undecided(Vec<u8>),
    Cast(JsonLines<Unread>),
    Text(TypescriptHeaders),
    Raw,
}

pub(super) struct Recording {
    format: Format,
    chunks: VecDeque<Chunk>,
}

impl Recording {
    pub fn new() -> Self {
        Self { format: Format::Undecided(Vec::new()), chunks: VecDeque::new() }
    }

    /// One that takes any input as output, even a cast.
    pub fn raw() -> Self {
        Self { format: Format::Raw, chunks: VecDeque::new() }
    }

    pub fn is_cast(&self) -> bool {
        matches!(self.format, Format::Cast(_))
    }

    /// Whether it holds bytes back to see if they are a cast's header.
    pub fn is_waiting(&self) -> bool {
        matches!(&self.format, Format::Undecided(start) if !start.is_empty())
    }

    pub fn next_chunk(&mut self) -> Option<Chunk> {
        self.chunks.pop_front()
    }

    pub fn feed(&mut self, bytes: &[u8]) {
        match &mut self.format {
            Format::Undecided(start) => {
                start.extend_from_slice(bytes);
                let may_be_header = match start.trim_ascii_start() {
                    [b'{', rest @ ..] => memchr2(b'\n', b'\r', rest).is_none(),
                    other => other.is_empty(),
                };
                if !may_be_header || start.len() >= LONGEST_HEADER {
                    self.stop_waiting();
                }
            }
            Format::Cast(events) => {
                events.input_mut().bytes.extend(bytes);
                read_events(events, &mut self.chunks);
            }
            Format::Text(headers) => headers.split(bytes, &mut self.chunks),
            Format::Raw => self.chunks.push_back(Chunk::Output(bytes.to_vec())),
        }
    }

    /// Call at the end of the input.
    pub fn finish(&mut self) {
        self.stop_waiting();
        if let Format::Cast(events) = &mut self.format {
            events.input_mut().has_ended = true;
            read_events(events, &mut self.chunks);
        }
    }

    /// Decides on the format by what has come so far.
    pub fn stop_waiting(&mut self) {
        let Format::Undecided(start) = &mut self.format else { return };
        let start = mem::take(start);
        self.format = Format::Text(TypescriptHeaders::default());
        match cast_header(&start) {
            Some((2 | 3, _)) => {
                let unread = Unread { bytes: start.into(), has_ended: false };

                self.format = Format::Cast(JsonLines::new(unread, LONGEST_LINE));
                return self.feed(&[]);
            }
            Some((version, _)) => self.chunks.push_back(Chunk::UnknownVersion(version)),
            None => {}
        }
        self.feed(&start);
    }
}

pub(super) fn cannot_read(version: u64) -> String {
    format!("it is asciicast version {version}; only 2 and 3 can be read")
}

fn size(columns: Option<u16>, rows: Option<u16>) -> WindowSize {
    WindowSize { columns: columns.unwrap_or(0), rows: rows.unwrap_or(0), ..WindowSize::default() }
}

/// The version and the screen's size, if the first line of `bytes` is a cast's header.
fn cast_header(bytes: &[u8]) -> Option<(u64, WindowSize)> {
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

fn read_events(events: &mut JsonLines<Unread>, chunks: &mut VecDeque<Chunk>) {
    while let Ok(Some(line)) = events.next_line() {
        match (parse_event(line), chunks.back_mut()) {
            (Some(Chunk::Output(more)), Some(Chunk::Output(output))) => output.extend(more),
            (chunk, _) => chunks.extend(chunk),
        }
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
        // The cast's own, or that of another which was appended to it.
        _ if let Some((2 | 3, size)) = cast_header(text) => Some(Chunk::Resize(size)),
        _ if str::from_utf8(text).is_err() => bad("not in UTF-8, so it needs --encoding"),
        _ => bad("not an asciicast event"),
    }
}

/// Finds the lines that util-linux's `script` starts a session with. They end in the screen's size.
/// `script -a` appends sessions, and a command with newlines makes a header of several lines.
#[derive(Default)]
struct TypescriptHeaders {
    /// As much of the start of the input as `START` is long.
    start: Vec<u8>,
    /// The last bytes before this read, in case a header ends early in it.
    tail: Vec<u8>,
    is_past_first_line: bool,
    has_found_one: bool,
}

impl TypescriptHeaders {
    /// In other languages these words differ, so the size alone marks a first line as a header.
    const START: &[u8] = b"Script started on ";
    const LONGEST_SIZE: usize = r#"COLUMNS="65535" LINES="65535"]."#.len();

    fn split(&mut self, bytes: &[u8], chunks: &mut VecDeque<Chunk>) {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_reads_as(file: &str, expected: &str) {
        for read_size in [1, 7, usize::MAX] {
            let mut recording = Recording::new();
            file.as_bytes().chunks(read_size).for_each(|read| recording.feed(read));
            recording.finish();
            let as_text = |chunk| match chunk {
                Chunk::Output(bytes) => String::from_utf8(bytes).unwrap(),
                Chunk::Resize(size) => format!("<{}x{}>", size.columns, size.rows),
                Chunk::BadLine(number, problem) => format!("<{number}: {problem}>"),
                Chunk::UnknownVersion(version) => format!("<v{version}>"),
            };
            let chunks = std::iter::from_fn(|| recording.next_chunk());
            assert_eq!(chunks.map(as_text).collect::<String>(), expected);
        }
    }

    #[test]
    fn a_cast_gives_its_output_and_other_json_stays_as_it_is() {
        assert_reads_as(
            "\n{\"version\":3,\"term\":{\"cols\":9,\"rows\":2}}\r# note\r[0,\"i\",\"x\"]\r\
             [0,\"o\",\"a\"]\r[0,\"r\",\"5x3\"]\r[0]",
            "<9x2>a<5x3><7: not an asciicast event>",
        );
        assert_reads_as("{\"version\":2}\nmore", "{\"version\":2}\nmore");
        assert_reads_as("{\"version\":1,\"width\":2}", "<v1>{\"version\":1,\"width\":2}");
    }

    #[test]
    fn each_session_of_a_typescript_has_its_size_and_a_quoted_header_has_none() {
        let end = r#"[COLUMNS="20" LINES="5"]"#;
        assert_reads_as(
            &format!("Skript gestartet {end}\n{end}\r\n{end}\na"),
            &format!("Skript gestartet {end}\n<20x5>{end}\r\n{end}\n<20x5>a"),
        );
        let two_lines = format!("Script started on a\nb {end}\n");
        assert_reads_as(&two_lines, &format!("{two_lines}<20x5>"));
        assert_reads_as(&format!("log\n{end}\n"), &format!("log\n{end}\n"));
    }
}
