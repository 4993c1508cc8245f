//! Reads an app's output from a recording: asciicast v2 or v3, or else the bytes as they are.

use std::io::{self, BufRead, Read};

use serde::Deserialize;
use serde::de::IgnoredAny;

/// Recorders write an event for each read, so a longer line is not theirs.
const LONGEST_LINE: u64 = 16 * 1024 * 1024;
const LONGEST_HEADER: u64 = 64 * 1024;
const BOM: &[u8] = "\u{feff}".as_bytes();

#[derive(Deserialize)]
struct CastHeader {
    version: u64,
    /// One of these is in every header, and in few other JSON files.
    width: Option<IgnoredAny>,
    term: Option<IgnoredAny>,
}

pub(super) enum Played {
    Output(Vec<u8>),
    /// A line that is no event, and why.
    Flaw(String),
}

pub(super) struct Playback<R> {
    reader: R,
    /// What was read to find out what the file is, if it is raw.
    start: Vec<u8>,
    /// For an asciicast, the number of the last line read.
    line: Option<u64>,
}

impl<R: BufRead> Playback<R> {
    pub fn open(mut reader: R) -> io::Result<Self> {
        let mut start = Vec::new();
        let first = reader.fill_buf()?;
        if first.strip_prefix(BOM).unwrap_or(first).starts_with(b"{") {
            reader.by_ref().take(LONGEST_HEADER).read_until(b'\n', &mut start)?;
        }
        let header: Option<CastHeader> =
            serde_json::from_slice(start.strip_prefix(BOM).unwrap_or(&start)).ok();
        match header.filter(|header| header.width.is_some() || header.term.is_some()) {
            None => Ok(Self { reader, start, line: None }),
            Some(CastHeader { version: 2 | 3, .. }) => {
                Ok(Self { reader, start: Vec::new(), line: Some(1) })
            }
            Some(CastHeader { version, .. }) => Err(io::Error::other(format!(
                "it is asciicast version {version}; only 2 and 3 can be read"
            ))),
        }
    }

    pub fn next_piece(&mut self) -> io::Result<Option<Played>> {
        if self.line.is_some() {
            return self.next_event();
        }
        let mut bytes = std::mem::take(&mut self.start);
        if bytes.is_empty() {
            bytes.extend_from_slice(self.reader.fill_buf()?);
            self.reader.consume(bytes.len());
        }
        Ok((!bytes.is_empty()).then_some(Played::Output(bytes)))
    }

    fn next_event(&mut self) -> io::Result<Option<Played>> {
        loop {
            let mut line = Vec::new();
            if self.reader.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)? == 0 {
                return Ok(None);
            }
            let number = *self.line.insert(self.line.unwrap_or(0) + 1);
            if line.len() as u64 == LONGEST_LINE && !line.ends_with(b"\n") {
                self.reader.skip_until(b'\n')?;
                return Ok(Some(Played::Flaw(format!("{number}: longer than 16 MiB"))));
            }
            if matches!(line.trim_ascii_start(), [] | [b'#', ..]) {
                continue;
            }
            match serde_json::from_slice::<(IgnoredAny, String, serde_json::Value)>(&line) {
                Ok((_, code, serde_json::Value::String(data))) if code == "o" => {
                    return Ok(Some(Played::Output(data.into_bytes())));
                }
                Ok((_, code, _)) if code != "o" => {}
                _ => {
                    return Ok(Some(Played::Flaw(format!("{number}: not an asciicast event"))));
                }
            }
        }
    }
}
