//! Reads an app's output from a recording: asciicast v2 or v3, or else the bytes as they are.

use std::io::{self, BufRead, Chain, Cursor, Read};

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;

use crate::audit::{JsonLine, JsonLines};

/// Recorders write an event for each read, so a longer line is not theirs.
const LONGEST_LINE: usize = 16 * 1024 * 1024;
const LONGEST_HEADER: usize = 64 * 1024;

#[derive(Deserialize)]
struct Header {
    version: u64,
    /// One of these is in every header, and in few other JSON files.
    width: Option<IgnoredAny>,
    term: Option<IgnoredAny>,
}

pub(super) enum Chunk {
    Output(Vec<u8>),
    /// A line that is no event, and why.
    BadLine(String),
}

/// What was read to find out what the file is, then the rest of it.
type Rejoined<R> = Chain<Cursor<Vec<u8>>, R>;

pub(super) enum Recording<R> {
    Raw(Rejoined<R>),
    Cast(JsonLines<Rejoined<R>>),
}

impl<R: BufRead> Recording<R> {
    pub fn open(mut reader: R) -> io::Result<Self> {
        let mut start = Vec::new();
        if reader.fill_buf()?.trim_ascii_start().starts_with(b"{") {
            let mut limited = reader.by_ref().take(LONGEST_HEADER as u64);
            while start.trim_ascii().is_empty() && limited.read_until(b'\n', &mut start)? > 0 {}
        }
        let header = JsonLines::new(&start[..], LONGEST_HEADER)
            .next_line()?
            .and_then(|line| serde_json::from_slice::<Header>(line.text?).ok())
            .filter(|header| header.width.is_some() || header.term.is_some());
        let whole = Cursor::new(start).chain(reader);
        match header {
            None => Ok(Self::Raw(whole)),
            Some(Header { version: 2 | 3, .. }) => {
                let mut events = JsonLines::new(whole, LONGEST_LINE);
                events.next_line()?;
                Ok(Self::Cast(events))
            }
            Some(Header { version, .. }) => Err(io::Error::other(format!(
                "it is asciicast version {version}; only 2 and 3 can be read"
            ))),
        }
    }

    pub fn next_chunk(&mut self) -> io::Result<Option<Chunk>> {
        match self {
            Self::Raw(reader) => {
                let bytes = reader.fill_buf()?.to_vec();
                reader.consume(bytes.len());
                Ok((!bytes.is_empty()).then_some(Chunk::Output(bytes)))
            }
            Self::Cast(events) => {
                while let Some(line) = events.next_line()? {
                    if let Some(chunk) = parse_event(line) {
                        return Ok(Some(chunk));
                    }
                }
                Ok(None)
            }
        }
    }
}

/// `None` for a comment, and for an event that is not output.
fn parse_event(JsonLine { number, text }: JsonLine<'_>) -> Option<Chunk> {
    let problem = |words: &str| Some(Chunk::BadLine(format!("{number}: {words}")));
    let Some(text) = text else { return problem("longer than 16 MiB") };
    match serde_json::from_slice::<(IgnoredAny, String, Value)>(text) {
        Ok((_, code, _)) if code != "o" => None,
        Ok((_, _, Value::String(data))) => Some(Chunk::Output(data.into_bytes())),
        _ if text.starts_with(b"#") => None,
        _ if str::from_utf8(text).is_err() => problem("not in UTF-8, so it needs --encoding"),
        _ => problem("not an asciicast event"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn output_of(file: &str) -> String {
        let mut recording = Recording::open(file.as_bytes()).unwrap();
        let chunks = std::iter::from_fn(|| recording.next_chunk().unwrap());
        let as_text = |chunk| match chunk {
            Chunk::Output(bytes) => String::from_utf8(bytes).unwrap(),
            Chunk::BadLine(problem) => format!("<{problem}>"),
        };
        chunks.map(as_text).collect()
    }

    #[test]
    fn a_cast_gives_its_output_and_other_json_stays_as_it_is() {
        let cast = "\n{\"version\":3,\"term\":{}}\r# note\r[0,\"i\",\"x\"]\r[0,\"o\",\"a\"]\r[0]";
        assert_eq!(output_of(cast), "a<6: not an asciicast event>");
        assert_eq!(output_of("{\"version\":2}\nmore"), "{\"version\":2}\nmore");
    }
}
