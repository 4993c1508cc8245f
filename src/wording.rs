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
    words.truncate(words.rfind(" (os error").unwrap_or(words.len()));
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cause_has_no_number_and_a_name_no_controls() {
        assert_eq!(plainly(&rustix::io::Errno::ACCESS.into()), "Permission denied");
        assert_eq!(plainly(&io::Error::other("our own words")), "our own words");
        assert_eq!(printable("a\x1b[2J\n"), r"a\e[2J\n");
    }
}
