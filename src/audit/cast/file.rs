//! Creates a cast's file: private, and never in the place of another.

use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use rustix::fs::{OFlags, fcntl_setfl};

use crate::audit::open_for_appending;

/// With `may_rename`, a name that is taken gets a number. A FIFO or a device holds nothing that
/// could be lost, and is written to.
pub(super) fn create(path: &Path, may_rename: bool) -> io::Result<(File, PathBuf)> {
    if fs::metadata(path).is_ok_and(|it| !it.is_file()) {
        let file = open_for_appending(path)?;
        fcntl_setfl(&file, OFlags::empty())?;
        return Ok((file, path.to_owned()));
    }
    if let Some(folder) = path.parent() {
        DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    }
    let (mut candidate, mut number) = (path.to_owned(), 1);
    loop {
        match File::options().write(true).create_new(true).mode(0o600).open(&candidate) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists && may_rename => number += 1,
            outcome => return Ok((outcome?, candidate)),
        }
        candidate = numbered(path, number);
    }
}

/// `db1-2.cast` for `db1.cast`.
fn numbered(path: &Path, number: u64) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number}"));
    path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
}
