//! `--record`: the app's output before any policy.

use std::fs::{File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;

use crate::engine::MarkFilter;
use crate::proxy::error::ProxyError;
use crate::wording::printable;

const OWNER_ONLY: u32 = 0o600;

pub(crate) struct Recorder {
    path: String,
    /// The first failure replaces the file: a recording with a hole would mislead.
    file: io::Result<File>,
    marks: Option<MarkFilter>,
}

impl Recorder {
    pub fn create(path: &Path, job_secret: Option<&str>) -> Result<Self, ProxyError> {
        let file = create_private(path);
        let path = printable(path);
        match file {
            Ok(_) => Ok(Self { path, file, marks: job_secret.map(MarkFilter::new) }),
            Err(cause) => Err(ProxyError::Recording { path, cause }),
        }
    }

    pub fn append(&mut self, bytes: &[u8]) {
        let unmarked = self.marks.as_mut().map(|marks| marks.feed(bytes));
        let bytes = unmarked.as_deref().unwrap_or(bytes);
        if let Ok(file) = &mut self.file
            && let Err(cause) = file.write_all(bytes)
        {
            self.file = Err(cause);
        }
    }

    /// Itself, if nothing has been lost so far.
    pub fn check(mut self) -> Result<Self, ProxyError> {
        // The shell has ended, so what is held will not grow into a mark.
        let held = self.marks.take().map(MarkFilter::finish);
        self.append(&held.unwrap_or_default());
        match self.file {
            Ok(_) => Ok(self),
            Err(cause) => Err(ProxyError::RecordingCutShort { path: self.path, cause }),
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_is_reported_at_the_end_and_not_as_a_failure_to_start() {
        let mut recorder = Recorder::create("/dev/full".as_ref(), None).unwrap();
        recorder.append(b"lost");
        assert!(recorder.check().is_err_and(|error| !error.is_before_start()));
        assert!(Recorder::create("/".as_ref(), None).is_err_and(|error| error.is_before_start()));
    }
}
