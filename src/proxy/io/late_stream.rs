//! An output that is still open for writing, in some process, after the command has ended.
//!
//! This runs in a fork that has one thread and nothing else to attend to, so its writes may block.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::time::Instant;

use bytes::Buf;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, retry_on_intr};
use rustix::termios::{LocalModes, OptionalActions, SpecialCodeIndex, tcgetattr, tcsetattr};

use super::fd_writer::write_blocking;
use super::newlines::{StrippedOutput, adds_carriage_returns};
use super::recording::Recorder;
use crate::engine::Engine;
use crate::proxy::sys::fd::read_appending;

pub(crate) struct LateStream {
    /// A PTY's master, or a pipe. It does not block.
    from_app: OwnedFd,
    destination: OwnedFd,
    recorder: Option<Recorder>,
}

impl LateStream {
    /// `None` if nothing more can come from `from_app`.
    pub fn if_open(from_app: BorrowedFd<'_>, destination: BorrowedFd<'_>) -> Option<Self> {
        let mut asked = [PollFd::new(&from_app, PollFlags::IN)];
        retry_on_intr(|| poll(&mut asked, Some(&Timespec::default()))).ok()?;
        let state = asked[0].revents();
        if state.contains(PollFlags::HUP) && !state.contains(PollFlags::IN) {
            return None;
        }
        let [from_app, destination] = [from_app, destination].map(|fd| fd.try_clone_to_owned());
        Some(Self { from_app: from_app.ok()?, destination: destination.ok()?, recorder: None })
    }

    pub fn recorded_by(self, recorder: Option<Recorder>) -> Self {
        Self { recorder, ..self }
    }

    /// Makes reads from the PTY, if it is one, find the end of input. No key will come, and a
    /// reader would wait as long as we do.
    pub fn end_input(&self) {
        const ENOUGH_READS: usize = 256;
        if let Ok(mut modes) = tcgetattr(&self.from_app) {
            modes.local_modes = LocalModes::ICANON;
            modes.special_codes[SpecialCodeIndex::VEOF] = 0x04;
            _ = tcsetattr(&self.from_app, OptionalActions::Now, &modes);
            _ = rustix::io::write(&self.from_app, &[0x04; ENOUGH_READS]);
        }
    }

    /// Output to read, and a hang-up of the destination, which is reported unasked.
    pub fn interests(&self) -> [PollFd<'_>; 2] {
        [
            PollFd::new(&self.from_app, PollFlags::IN),
            PollFd::new(&self.destination, PollFlags::empty()),
        ]
    }

    /// Reads once. False at the end, when `engine` has been told so.
    pub fn take_in(&mut self, engine: &mut Engine) -> bool {
        let buffer = engine.app_buffer();
        let start = buffer.len();
        match read_appending(self.from_app.as_fd(), buffer, usize::MAX) {
            Ok(1..) | Err(Errno::AGAIN | Errno::INTR) => {
                if let Some(recorder) = &mut self.recorder {
                    recorder.append(&buffer[start..]);
                }
                engine.advance(Instant::now());
                true
            }
            Ok(0) | Err(_) => {
                engine.finish(Instant::now());
                false
            }
        }
    }

    pub fn put_out(&self, output: &mut impl Buf) -> io::Result<()> {
        let adds_returns = |fd| tcgetattr(fd).is_ok_and(|modes| adds_carriage_returns(&modes));
        if output.has_remaining() && adds_returns(&self.destination) && adds_returns(&self.from_app)
        {
            let mut stripped = StrippedOutput::default();
            stripped.fill(output);
            return write_blocking(&self.destination, &stripped.bytes);
        }
        write_blocking(&self.destination, &output.copy_to_bytes(output.remaining()))
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn it_is_open_while_there_is_a_writer_or_something_unread() {
        let is_open = |reader: &io::PipeReader| {
            LateStream::if_open(reader.as_fd(), rustix::stdio::stdout()).is_some()
        };
        let (reader, mut writer) = io::pipe().unwrap();
        assert!(is_open(&reader));
        writer.write_all(b"x").unwrap();
        drop(writer);
        assert!(is_open(&reader));
    }
}
