//! Catching signals, and stopping or dying on cue.
//!
//! This uses signal-hook, because tokio's signal streams would hide who sent a signal.

use std::ffi::c_int;
use std::io;
use std::os::unix::net::UnixStream;
use std::process::ExitCode;
use std::task::{Context, Poll, ready};

use nix::sys::signal::SigSet;
use rustix::process::{Pid, Resource, Rlimit, Signal};
use signal_hook::iterator::backend::SignalDelivery;
use signal_hook::iterator::exfiltrator::WithRawSiginfo;

use crate::proxy::io::fd_reader::FdReader;
use crate::proxy::sys::inherited::InheritedSignals;
use crate::proxy::sys::signal::{self, Disposition, Reach};

/// In the order in which they are handed out. `CONT` is first, because after a stop the terminal
/// may no longer be ours.
const CAUGHT: [Signal; 11] = [
    Signal::CONT,
    Signal::WINCH,
    Signal::HUP,
    Signal::TERM,
    Signal::INT,
    Signal::QUIT,
    Signal::USR1,
    Signal::USR2,
    Signal::ALARM,
    Signal::TSTP,
    Signal::CHILD,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CaughtSignal {
    pub signal: Signal,
    /// `None` for the kernel, which signals for the terminal.
    pub sender: Option<Pid>,
}

impl CaughtSignal {
    /// Whether a command in our own process group has had this signal too. The terminal signals a
    /// whole group, and so does a command that signals us.
    pub fn went_to_group(self, command: Pid) -> bool {
        match (self.signal, self.sender) {
            (_, Some(sender)) => sender == command,
            // A hang-up goes to the session leader alone.
            (Signal::HUP, None) => rustix::process::getsid(None) != Ok(rustix::process::getpid()),
            (signal, None) => signal != Signal::TERM,
        }
    }
}

pub(crate) struct SignalInbox {
    delivery: SignalDelivery<UnixStream, WithRawSiginfo>,
    /// The socket that `delivery` reads, as the event loop watches it.
    doorbell: FdReader,
    /// By index into [`CAUGHT`]. Like the kernel, we keep one of each.
    pending: [Option<CaughtSignal>; CAUGHT.len()],
}

impl SignalInbox {
    /// Also returns the state from before, for the command.
    pub fn open() -> io::Result<(Self, InheritedSignals)> {
        let inherited = InheritedSignals::read(CAUGHT.into_iter().chain([Signal::XFSZ]));
        let (bell, button) = UnixStream::pair()?;
        let doorbell = FdReader::shared(bell.try_clone()?.into())?;
        // Ignored ones too: the command inherits that, and may change its mind.
        let numbers = CAUGHT.map(Signal::as_raw);
        let delivery = SignalDelivery::with_pipe(bell, button, WithRawSiginfo, numbers)?;
        // A file size limit should fail a write to a log, not kill the session.
        signal::set_disposition(libc::SIGXFSZ, Disposition::Ignore);
        signal::set_of(&CAUGHT).thread_unblock()?;
        Ok((Self { delivery, doorbell, pending: Default::default() }, inherited))
    }

    pub fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<CaughtSignal> {
        loop {
            if let Some(caught) = self.take_pending() {
                return Poll::Ready(caught);
            }
            ready!(self.doorbell.poll_knock(cx));
            self.collect();
        }
    }

    pub fn take_pending(&mut self) -> Option<CaughtSignal> {
        self.pending.iter_mut().find_map(Option::take)
    }

    /// Stops until continued. False if the kernel declined, as it does when no shell is left that
    /// could continue us. Other signals that came meanwhile are pending afterwards.
    pub fn stop(&mut self, signal: Signal, reach: Reach) -> bool {
        tracing::debug!(?signal, ?reach, "stopping");
        let caught = signal::set_disposition(signal.as_raw(), Disposition::Default);
        signal::send_to_self(signal.as_raw(), reach);
        caught.put_back();
        self.collect();
        let [continued, ..] = &mut self.pending;
        let did_stop = continued.take().is_some();
        tracing::debug!(did_stop, "running again");
        did_stop
    }

    fn collect(&mut self) {
        for info in self.delivery.pending() {
            if let Some(index) = CAUGHT.iter().position(|it| it.as_raw() == info.si_signo) {
                let sender = signal::sender_of(&info);
                self.pending[index] = Some(CaughtSignal { signal: CAUGHT[index], sender });
            }
        }
    }
}

/// Leaves signals to the main thread, so that it stops at once when it tells itself to.
pub(crate) fn block_in_this_thread() {
    _ = SigSet::all().thread_block();
}

/// For a fork that goes its own way: discards what is pending, and catches nothing more.
pub(crate) fn forget_all() {
    for number in CAUGHT.map(Signal::as_raw) {
        signal::set_disposition(number, Disposition::Ignore);
        signal::set_disposition(number, Disposition::Default);
    }
}

/// Returns only where we are immune, as process 1 is, with the status that a shell would show.
pub(crate) fn die_of(number: c_int, reach: Reach) -> ExitCode {
    tracing::debug!(signal = number, ?reach, "dying of the command's signal");
    // Our core would overwrite the command's.
    let no_core = Rlimit { current: Some(0), maximum: Some(0) };
    _ = rustix::process::setrlimit(Resource::Core, no_core);
    signal::set_disposition(number, Disposition::Default);
    _ = SigSet::empty().thread_set_mask();
    signal::send_to_self(number, reach);
    ExitCode::from(128 + number as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_terminal_and_the_command_signal_the_whole_group() {
        let [command, stranger] = [7, 8].map(Pid::from_raw);
        let went = |signal, sender| CaughtSignal { signal, sender }.went_to_group(command.unwrap());
        assert!(went(Signal::INT, None) && went(Signal::TERM, command));
        assert!(!went(Signal::INT, stranger) && !went(Signal::TERM, None));
    }
}
