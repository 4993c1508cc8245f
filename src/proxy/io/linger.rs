//! Waiting on the spot for a terminal that is full.
//!
//! In a flood a fast terminal is full again and again, for some microseconds each time. Waiting
//! those out here is cheaper than a round through the event loop. And since a PTY holds so little,
//! the app would soon wait too, unless we read on meanwhile.

use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

/// The longest single wait. The event loop also gets a turn when several have added up to this.
const LIMIT: Duration = Duration::from_millis(2);
/// After this many waits in a row have ended with room, the terminal counts as fast. A slow one
/// would still be showing what we had read ahead long after a Ctrl-C.
const PROOF_OF_SPEED: u8 = 4;

#[derive(Default)]
pub(super) struct Linger {
    waited: Duration,
    quick_waits: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lingered {
    Room,
    /// The source can be read.
    Source,
    /// It is the event loop's turn, until [`Linger::renew`].
    TooLong,
}

impl Linger {
    #[cfg(test)]
    pub fn proven_fast() -> Self {
        Self { waited: Duration::ZERO, quick_waits: PROOF_OF_SPEED }
    }

    /// `source` is heeded only for a fast terminal.
    pub fn wait(&mut self, terminal: BorrowedFd<'_>, source: Option<BorrowedFd<'_>>) -> Lingered {
        if self.waited >= LIMIT {
            return Lingered::TooLong;
        }
        let source = source.filter(|_| self.quick_waits >= PROOF_OF_SPEED);
        let mut watched = [(terminal, PollFlags::OUT), (source.unwrap_or(terminal), PollFlags::IN)]
            .map(|(fd, flags)| PollFd::from_borrowed_fd(fd, flags));
        let (start, timeout) = (Instant::now(), Timespec::try_from(LIMIT).unwrap_or_default());
        let ready = poll(&mut watched[..=usize::from(source.is_some())], Some(&timeout));
        self.waited += start.elapsed();
        if !matches!(ready, Ok(1..)) {
            *self = Self { waited: LIMIT, quick_waits: 0 };
            Lingered::TooLong
        } else if watched[1].revents().is_empty() {
            self.quick_waits = self.quick_waits.saturating_add(1);
            Lingered::Room
        } else {
            Lingered::Source
        }
    }

    /// The event loop is about to have its turn.
    pub fn renew(&mut self) {
        self.waited = Duration::ZERO;
    }
}

#[cfg(test)]
mod tests {
    use std::io::{self, Write};
    use std::os::fd::AsFd;

    use super::*;

    #[test]
    fn the_source_is_heeded_only_while_the_terminal_is_fast() {
        let ((_screen, terminal), (source, mut app)) = (io::pipe().unwrap(), io::pipe().unwrap());
        app.write_all(b"more").unwrap();
        let mut linger = Linger::default();
        let mut wait = |source: Option<&io::PipeReader>| {
            linger.renew();
            linger.wait(terminal.as_fd(), source.map(AsFd::as_fd))
        };
        (0..PROOF_OF_SPEED).for_each(|_| assert_eq!(wait(Some(&source)), Lingered::Room));
        rustix::io::ioctl_fionbio(&terminal, true).unwrap();
        while rustix::io::write(&terminal, &[0; 4096]).is_ok() {}
        assert_eq!(wait(Some(&source)), Lingered::Source);

        assert_eq!(wait(None), Lingered::TooLong);
        assert_eq!(wait(Some(&source)), Lingered::TooLong);
    }

    #[test]
    fn short_waits_add_up_to_a_turn_of_the_event_loop() {
        let ((_screen, terminal), mut linger) = (io::pipe().unwrap(), Linger::default());
        while linger.wait(terminal.as_fd(), None) == Lingered::Room {}
        assert_eq!(linger.wait(terminal.as_fd(), None), Lingered::TooLong);
        linger.renew();
        assert_eq!(linger.wait(terminal.as_fd(), None), Lingered::Room);
    }
}
