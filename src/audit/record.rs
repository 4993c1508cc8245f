//! One record, and its form as a line of JSON.

use std::io::{self, Write};

use jiff::Timestamp;
use serde::Serialize;
use serde_json::ser::Formatter;
use serde_json::{Map, Serializer, Value};

use super::journal;
use crate::stream::harmless;

const VERSION: u64 = 1;

/// A JSON object that has `v`, `time`, `session` and `event`. It keeps whatever else it is given,
/// so that the records of a later release can be read.
#[derive(Debug)]
pub(crate) struct Record {
    time: Timestamp,
    fields: Map<String, Value>,
}

/// Why a line holds no record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Error {
    #[error("a torn record")]
    Torn,
    #[error("not an audit record")]
    Foreign,
    #[error("too long to be an audit record")]
    TooLong,
    #[error("a record that is not in UTF-8")]
    Misencoded,
}

impl Record {
    /// Well above the longest line that we write.
    pub const MAX_LINE: usize = 1024 * 1024;

    pub(super) fn now(session: &str, seq: u64, event: &str) -> Self {
        let time = Timestamp::now();
        let mut record = Self { time, fields: Map::with_capacity(14) };
        record.set("v", VERSION);
        // A fixed width, so that times sort as text.
        record.set("time", format!("{time:.6}"));
        record.set("session", session);
        record.set("seq", seq);
        record.set("event", event);
        record
    }

    pub fn parse(line: &[u8]) -> Result<Self, Error> {
        let fields: Map<String, Value> = serde_json::from_slice(line).map_err(|_| {
            const OPENING: &[u8] = br#"{"v":"#;
            match str::from_utf8(line) {
                _ if !line.starts_with(OPENING) && !OPENING.starts_with(line) => Error::Foreign,
                Err(error) if error.error_len().is_some() => Error::Misencoded,
                _ => Error::Torn,
            }
        })?;
        let fields = journal::decode(&fields).unwrap_or(fields);
        let text = |name: &str| fields.get(name)?.as_str();
        let is_ours = fields.get("v").is_some_and(Value::is_u64)
            && text("session").is_some()
            && text("event").is_some();
        match text("time").map(str::parse) {
            Some(Ok(time)) if is_ours => Ok(Self { time, fields }),
            _ => Err(Error::Foreign),
        }
    }

    pub(super) fn set(&mut self, name: &str, value: impl Into<Value>) {
        self.fields.insert(name.to_owned(), value.into());
    }

    /// Whether the two differ in nothing but their time and their number.
    pub fn repeats(&self, other: &Self) -> bool {
        let is_alike = |(name, value): (&str, &Value)| {
            matches!(name, "time" | "seq") || other.fields.get(name) == Some(value)
        };
        self.fields.len() == other.fields.len() && self.fields().all(is_alike)
    }

    pub fn time(&self) -> Timestamp {
        self.time
    }

    pub fn session(&self) -> &str {
        self.text("session").unwrap_or_default()
    }

    pub fn event(&self) -> &str {
        self.text("event").unwrap_or_default()
    }

    /// `None` for a field that is absent or null.
    pub(super) fn get(&self, name: &str) -> Option<&Value> {
        self.fields.get(name).filter(|value| !value.is_null())
    }

    pub(super) fn get_mut(&mut self, name: &str) -> Option<&mut Value> {
        self.fields.get_mut(name)
    }

    pub(super) fn text(&self, name: &str) -> Option<&str> {
        self.get(name)?.as_str()
    }

    pub(super) fn number(&self, name: &str) -> Option<u64> {
        self.get(name)?.as_u64()
    }

    pub(super) fn fields(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.fields.iter().map(|(name, value)| (&**name, value))
    }

    /// The record as JSON, with its newline.
    pub fn to_line(&self) -> Vec<u8> {
        let mut line = harmless_json(&self.fields);
        line.push(b'\n');
        line
    }
}

/// Compact JSON with every control and bidi character as a `\u` escape.
pub(crate) fn harmless_json(value: &impl Serialize) -> Vec<u8> {
    let mut json = Vec::with_capacity(256);
    value
        .serialize(&mut Serializer::with_formatter(&mut json, Harmless))
        .expect("JSON values always serialize");
    json
}

/// JSON itself only asks for C0 to be escaped. This adds DEL, C1 and bidi.
struct Harmless;

impl Formatter for Harmless {
    fn write_string_fragment<W>(&mut self, writer: &mut W, mut text: &str) -> io::Result<()>
    where
        W: ?Sized + Write,
    {
        while let Some((at, live)) = text.char_indices().find(|&(_, c)| harmless::is_live(c)) {
            writer.write_all(&text.as_bytes()[..at])?;
            for unit in live.encode_utf16(&mut [0; 2]) {
                write!(writer, "\\u{unit:04x}")?;
            }
            text = &text[at + live.len_utf8()..];
        }
        writer.write_all(text.as_bytes())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn any_text_is_stored_harmlessly_and_comes_back(
            text in "(.|[\\x00-\\x1f\\x7f-\\u{9f}\\u{2028}-\\u{202e}\\u{2066}\\\\\"])*",
        ) {
            let mut record = Record::now("s", 1, "title.set");
            record.set("new", text.as_str());
            let line = String::from_utf8(record.to_line()).unwrap();
            prop_assert!(!line.strip_suffix('\n').unwrap().contains(harmless::is_live));
            let read = Record::parse(line.as_bytes()).unwrap();
            prop_assert_eq!(read.text("new"), Some(text.as_str()));
        }
    }

    #[test]
    fn a_record_in_a_legacy_code_page_is_named_so() {
        assert_eq!(Record::parse(b"{\"v\":1,\"new\":\"\xe9\"}").unwrap_err(), Error::Misencoded);
    }

    #[test]
    fn every_cut_of_a_record_is_torn() {
        let line = Record::now("é", 1, "title.set").to_line();
        for end in 1..line.len() - 1 {
            assert_eq!(Record::parse(&line[..end]).unwrap_err(), Error::Torn);
        }
    }
}
