//! Sends records to journald over its native protocol: one datagram of `NAME=value` lines each.
//!
//! `tracing-journald` would do the sending, but it ignores errors and blocks the thread that logs,
//! so losses could not be counted and a stalled journal would freeze the session.

use std::env;
use std::io;
use std::os::unix::net::UnixDatagram;
use std::path::PathBuf;

use serde_json::{Map, Value};

use super::describe::describe;
use super::record::{Record, harmless_json};
use super::writer::Sink;
use crate::stream::harmless;

const SOCKET: &str = "/run/systemd/journal/socket";
const SOCKET_VARIABLE: &str = "PTYSHIM_JOURNAL_SOCKET";

/// The other fields hold the whole text.
const MAX_MESSAGE: usize = 1024;

const FIELD_PREFIX: &str = "PTYSHIM_";
/// The fields that are no text, and so are JSON in an entry.
const JSON_FIELDS: [&str; 16] = [
    "v",
    "seq",
    "pid",
    "command",
    "status",
    "signal",
    "counts",
    "dropped",
    "lost",
    "depth",
    "colours",
    "length",
    "count",
    "job",
    "stopped",
    "truncated",
];

const PRIORITY_WARNING: &[u8] = b"4";
const PRIORITY_INFO: &[u8] = b"6";

pub(super) fn socket_path() -> PathBuf {
    env::var_os(SOCKET_VARIABLE)
        .filter(|path| !path.is_empty())
        .map_or_else(|| SOCKET.into(), PathBuf::from)
}

pub(super) struct Journal {
    path: PathBuf,
    socket: UnixDatagram,
}

impl Journal {
    pub fn connect(path: PathBuf) -> io::Result<Self> {
        let socket = UnixDatagram::unbound()?;
        socket.connect(&path)?;
        Ok(Self { path, socket })
    }

    fn send(&self, datagram: &[u8]) -> io::Result<()> {
        loop {
            match self.socket.send(datagram) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result.map(drop),
            }
        }
    }
}

impl Sink for Journal {
    fn write(&mut self, datagrams: &[Vec<u8>]) -> io::Result<usize> {
        if self.send(&datagrams[0]).is_err() {
            // journald may have been restarted with a new socket.
            self.socket.connect(&self.path)?;
            self.send(&datagrams[0])?;
        }
        Ok(1)
    }
}

/// Every value is escaped, so none holds a newline and the protocol's binary form is not needed.
pub(super) fn encode(record: &Record) -> Vec<u8> {
    let mut datagram = Vec::with_capacity(512);
    let mut add = |name: &str, value: &[u8]| {
        for part in [name.as_bytes(), b"=", value, b"\n"] {
            datagram.extend_from_slice(part);
        }
    };
    let mut message = format!("{} {}", record.event(), describe(record));
    message.truncate(message.floor_char_boundary(MAX_MESSAGE));
    add("MESSAGE", message.as_bytes());
    add("SYSLOG_IDENTIFIER", b"ptyshim");
    match record.event() {
        "audit.lost" | "audit.skipped" => add("PRIORITY", PRIORITY_WARNING),
        _ => add("PRIORITY", PRIORITY_INFO),
    }
    for (name, value) in record.fields() {
        let name = format!("{FIELD_PREFIX}{}", name.to_ascii_uppercase());
        match value {
            Value::Null => {}
            Value::String(text) => add(&name, harmless::escaped(text.as_bytes()).as_bytes()),
            other => add(&name, &harmless_json(other)),
        }
    }
    datagram
}

/// The fields of our record, if `entry` is one as `journalctl -o json` prints it.
pub(super) fn decode(entry: &Map<String, Value>) -> Option<Map<String, Value>> {
    let field = |(name, value): (&String, &Value)| {
        let name = name.strip_prefix(FIELD_PREFIX)?.to_ascii_lowercase();
        let json = value.as_str().filter(|_| JSON_FIELDS.contains(&&*name));
        let parsed = json.and_then(|json| serde_json::from_str(json).ok());
        Some((name, parsed.unwrap_or_else(|| value.clone())))
    };
    entry.contains_key("PTYSHIM_EVENT").then(|| entry.iter().filter_map(field).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newline_in_a_value_starts_no_field() {
        let mut record = Record::now("s", 1, "title.set");
        record.set("old", Value::Null);
        record.set("new", "a\nPRIORITY=0");
        let datagram = String::from_utf8(encode(&record)).unwrap();
        assert!(datagram.ends_with("PTYSHIM_EVENT=title.set\nPTYSHIM_NEW=a\\nPRIORITY=0\n"));
        assert!(!datagram.contains("\nPRIORITY=0"));
    }
}
