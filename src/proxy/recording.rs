//! `--record`: the app's output before any policy.

use std::fs::{File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;

use super::error::Error;
use crate::wording::printable;

const OWNER_ONLY: u32 = 0o600;

pub(super) struct Recording {
    path: String,
    /// The first failure replaces the file: a recording with a hole would mislead.
    file: io::Result<File>,
}

impl Recording {
    pub fn create(path: &Path) -> Result<Self, Error> {
        let file = create_private(path);
        let path = printable(path);
        match file {
            Ok(_) => Ok(Self { path, file }),
            Err(cause) => Err(Error::Recording { path, cause }),
        }
    }

    pub fn append(&mut self, bytes: &[u8]) {
        if let Ok(file) = &mut self.file
            && let Err(cause) = file.write_all(bytes)
        {
            self.file = Err(cause);
        }
    }

    pub fn finish(self) -> Result<(), Error> {
        let Self { path, file } = self;
        file.map(drop).map_err(|cause| Error::Recording { path, cause })
    }
}

fn create_private(path: &Path) -> io::Result<File> {
    let file = File::options()
        .write(true)
        .create(true)
        .truncate(false)
        .mode(OWNER_ONLY)
        .custom_flags(libc::O_NOCTTY)
        .open(path)?;
    // An older file may be readable by others. Empty it only once it is ours alone.
    if file.metadata()?.is_file() {
        file.set_permissions(Permissions::from_mode(OWNER_ONLY))?;
        file.set_len(0)?;
    }
    Ok(file)
}
