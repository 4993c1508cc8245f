//! Names and causes as they stand in messages.

use std::ffi::OsStr;
use std::io;

use crate::stream::harmless::escaped;

pub(crate) fn printable(name: impl AsRef<OsStr>) -> String {
    escaped(name.as_ref().as_encoded_bytes()).into_owned()
}

/// The system's words without the "(os error 13)" after them.
pub(crate) fn plainly(cause: &io::Error) -> String {
    let mut words = cause.to_string();
    words.truncate(words.find(" (os error").unwrap_or(words.len()));
    words
}
