//! Takes an app's output, and the size of its screen, out of an asciicast or a typescript. Any
//! other input is output as it stands.

mod cast;
mod typescript;

use std::collections::VecDeque;
use std::mem;

use memchr::memchr2;

use crate::engine::WindowSize;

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
    Cast(cast::Events),
    Text(typescript::Headers),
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
            Format::Cast(events) => events.feed(bytes, &mut self.chunks),
            Format::Text(headers) => headers.split(bytes, &mut self.chunks),
            Format::Raw => self.chunks.push_back(Chunk::Output(bytes.to_vec())),
        }
    }

    /// Call at the end of the input.
    pub fn finish(&mut self) {
        self.stop_waiting();
        if let Format::Cast(events) = &mut self.format {
            events.finish(&mut self.chunks);
        }
    }

    /// Decides on the format by what has come so far.
    pub fn stop_waiting(&mut self) {
        let Format::Undecided(start) = &mut self.format else { return };
        let start = mem::take(start);
        self.format = Format::Text(typescript::Headers::default());
        match cast::header(&start) {
            Some((2 | 3, _)) => self.format = Format::Cast(cast::Events::new()),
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
