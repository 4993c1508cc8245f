//! The file, or standard input, that a subcommand reads.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::path::Path;

use super::error::Error;
use crate::wording::{plainly, printable};

pub(super) struct InputFile {
    pub file: File,
    /// With controls escaped, for messages.
    pub name: String,
    /// `None` unless it is a regular file.
    pub len: Option<u64>,
}

impl InputFile {
    /// No path, or `-`, is standard input.
    pub fn open(path: Option<&Path>) -> Result<Self, Error> {
        let (name, opened) = match path.filter(|path| *path != Path::new("-")) {
            Some(path) => (printable(path), File::open(path)),
            None => (
                "standard input".to_owned(),
                io::stdin().as_fd().try_clone_to_owned().map(File::from),
            ),
        };
        let file = opened.map_err(|error| unreadable(&name, &error))?;
        let metadata = file.metadata().map_err(|error| unreadable(&name, &error))?;
        if metadata.is_dir() {
            return Err(unreadable(&name, &io::Error::other("it is a directory")));
        }
        Ok(Self { file, name, len: metadata.is_file().then_some(metadata.len()) })
    }
}

pub(super) fn unreadable(name: &str, cause: &io::Error) -> Error {
    Error::usage(format!("cannot read {name}: {}", plainly(cause)))
}

/// For a read that fails. Bad contents are a usage error, and anything else is our own failure.
pub(super) fn failed_read(name: &str, cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::InvalidData => unreadable(name, cause),
        _ => Error::internal(format!("cannot read {name}: {}", plainly(cause))),
    }
}
