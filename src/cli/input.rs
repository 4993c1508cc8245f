//! The file, or standard input, that a subcommand reads.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::path::Path;

use super::failure::Failure;
use crate::wording::printable;

pub(super) struct Input {
    pub file: File,
    /// Fit to be shown.
    pub name: String,
    /// `None` unless it is a regular file.
    pub len: Option<u64>,
}

impl Input {
    /// No path, or `-`, is standard input.
    pub fn open(path: Option<&Path>) -> Result<Self, Failure> {
        let (name, opened) = match path.filter(|path| *path != Path::new("-")) {
            Some(path) => (printable(path), File::open(path)),
            None => (
                "standard input".to_owned(),
                io::stdin().as_fd().try_clone_to_owned().map(File::from),
            ),
        };
        let file =
            opened.map_err(|error| Failure::usage(format!("cannot read {name}: {error}")))?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(Failure::usage(format!("cannot read {name}: it is a directory")));
        }
        Ok(Self { file, name, len: metadata.is_file().then_some(metadata.len()) })
    }
}
