//! Appends whole lines to a file that other sessions share and logrotate may move.

use std::fs::{self, File, Metadata, OpenOptions, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use rustix::fs::{OFlags, fcntl_setfl};
use rustix::io::Errno;
use rustix::process::{Resource, getrlimit};

use super::writer::Sink;

const LOCK_ATTEMPTS: u32 = 100;
const LOCK_PAUSE: Duration = Duration::from_millis(2);

pub(super) struct LogFile {
    path: PathBuf,
    file: File,
    opened: Metadata,
    /// For looking at the last byte. `None` if we may only write.
    readable: Option<File>,
}

impl LogFile {
    pub fn open(path: PathBuf) -> io::Result<Self> {
        let file = open_for_appending(&path)?;
        fcntl_setfl(&file, OFlags::APPEND)?;
        let opened = file.metadata()?;
        let readable = opened
            .is_file()
            .then(|| File::open(&path).ok())
            .flatten()
            .filter(|file| file.metadata().is_ok_and(|it| is_same_file(&it, &opened)));
        Ok(Self { path, file, opened, readable })
    }

    fn follow_rotation(&mut self) -> io::Result<()> {
        if fs::metadata(&self.path).is_ok_and(|named| is_same_file(&named, &self.opened)) {
            return Ok(());
        }
        match Self::open(self.path.clone()) {
            Ok(new) => *self = new,
            Err(error) if self.file.metadata()?.nlink() == 0 => return Err(error),
            // The renamed file is better than none, until the new one can be opened.
            Err(_) => {}
        }
        Ok(())
    }

    /// O_APPEND already keeps lines apart. The lock only keeps us from mistaking another session's
    /// unfinished write for a torn line, so we give up on it after a short wait.
    fn lock(&self) -> bool {
        for _ in 0..LOCK_ATTEMPTS {
            match self.file.try_lock() {
                Ok(()) => return true,
                Err(TryLockError::WouldBlock) => thread::sleep(LOCK_PAUSE),
                Err(TryLockError::Error(_)) => break,
            }
        }
        false
    }

    fn append(&self, lines: &[Vec<u8>], is_locked: bool) -> io::Result<usize> {
        let start = self.file.metadata()?.len();
        let fresh_line: &[u8] = if self.is_torn(start) { b"\n" } else { b"" };
        let mut bytes = fresh_line.to_vec();
        // A write past `ulimit -f` would kill us with SIGXFSZ.
        let limit = getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX);
        for line in lines {
            if start + (bytes.len() + line.len()) as u64 > limit {
                break;
            }
            bytes.extend_from_slice(line);
        }
        if bytes.len() == fresh_line.len() {
            return Err(Errno::FBIG.into());
        }

        let written = rustix::io::retry_on_intr(|| rustix::io::write(&self.file, &bytes))?;
        let whole = memchr::memrchr(b'\n', &bytes[..written]).map_or(0, |at| at + 1);
        if whole < written && is_locked && self.file.metadata()?.len() == start + written as u64 {
            // The disk filled up within a line. If the piece stays, the next write ends it.
            _ = self.file.set_len(start + whole as u64);
        }
        match memchr::memchr_iter(b'\n', &bytes[..whole]).count() {
            ends if ends > fresh_line.len() => Ok(ends - fresh_line.len()),
            _ => Err(Errno::NOSPC.into()),
        }
    }

    fn is_torn(&self, len: u64) -> bool {
        let mut last = [b'\n'];
        if let (Some(file), Some(at)) = (&self.readable, len.checked_sub(1)) {
            _ = file.read_at(&mut last, at);
        }
        last != [b'\n']
    }
}

impl Sink for LogFile {
    fn write(&mut self, lines: &[Vec<u8>]) -> io::Result<usize> {
        if self.opened.is_file() {
            self.follow_rotation()?;
        }
        if !self.opened.is_file() {
            // A pipe keeps only small writes in one piece.
            return self.file.write_all(&lines[0]).map(|()| 1);
        }
        let is_locked = self.lock();
        let count = self.append(lines, is_locked);
        if is_locked {
            _ = self.file.unlock();
        }
        count
    }
}

/// Creates the file for its owner alone. Neither the opening nor a write waits for a pipe.
pub(crate) fn open_for_appending(path: &Path) -> io::Result<File> {
    OpenOptions::new()
        .append(true)
        .create(true)
        .mode(0o600)
        .custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY)
        .open(path)
        .map_err(|error| explain_fifo(error, path))
}

pub(crate) fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// The system's words for this case are "No such device or address".
fn explain_fifo(error: io::Error, path: &Path) -> io::Error {
    let is_fifo = fs::metadata(path).is_ok_and(|it| it.file_type().is_fifo());
    if is_fifo && Errno::from_io_error(&error) == Some(Errno::NXIO) {
        io::Error::other("it is a FIFO that nothing reads")
    } else {
        error
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_torn_line_is_ended_and_a_rotation_is_followed() {
        let folder = tempfile::tempdir().unwrap();
        let (path, rotated) = (folder.path().join("log"), folder.path().join("log.1"));
        fs::write(&path, "torn").unwrap();
        let mut file = LogFile::open(path.clone()).unwrap();
        assert_eq!(file.write(&[b"a\n".into(), b"b\n".into()]).unwrap(), 2);
        fs::rename(&path, &rotated).unwrap();
        file.write(&[b"c\n".into()]).unwrap();
        assert_eq!(fs::read(rotated).unwrap(), b"torn\na\nb\n");
        assert_eq!(fs::read(path).unwrap(), b"c\n");
    }
}
