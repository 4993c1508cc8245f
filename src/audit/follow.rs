//! Reads a log as it grows, and across rotation.

use std::fs::{self, File};
use std::io::{self, Read, Seek};
use std::path::PathBuf;

use super::file::is_same_file;

/// A reader that gives `WouldBlock` at the end of its file, and waits a little before it looks
/// again. It gives end-of-file only when the file has been replaced or emptied;
/// [`Self::next_file`] then goes on with the new one.
pub(crate) struct Follower {
    path: PathBuf,
    file: File,
    /// Waits a little between looks. An error from it ends the reading.
    pause: fn() -> io::Result<()>,
    must_pause: bool,
    successor: Option<File>,
}

impl Follower {
    pub fn new(path: PathBuf, file: File, pause: fn() -> io::Result<()>) -> Self {
        Self { path, file, pause, must_pause: false, successor: None }
    }

    pub fn next_file(&mut self) {
        if let Some(file) = self.successor.take() {
            self.file = file;
        }
    }

    fn find_successor(&mut self) -> io::Result<Option<File>> {
        let ours = self.file.metadata()?;
        let is_emptied = ours.len() < self.file.stream_position()?;
        let is_rotated =
            fs::metadata(&self.path).is_ok_and(|named| is_emptied || !is_same_file(&named, &ours));
        match is_rotated.then(|| File::open(&self.path)).transpose() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            result => result,
        }
    }

    fn was_emptied(&self) -> io::Result<bool> {
        match &self.successor {
            Some(next) => Ok(is_same_file(&next.metadata()?, &self.file.metadata()?)),
            None => Ok(false),
        }
    }
}

impl Read for Follower {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if std::mem::take(&mut self.must_pause) {
            (self.pause)()?;
        }
        if self.was_emptied()? {
            return Ok(0);
        }
        let len = self.file.read(buffer)?;
        if len > 0 || self.successor.is_some() {
            return Ok(len);
        }
        self.successor = self.find_successor()?;
        // Also when a successor was found: a write to the old file may be under way.
        self.must_pause = true;
        Err(io::ErrorKind::WouldBlock.into())
    }
}
