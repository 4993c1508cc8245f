//! Catching signals, and stopping or dying on cue.
//!
//! SIGWINCH and SIGCHLD come through tokio's streams, where they are needed. The others come
//! through signal-hook, because tokio would hide who sent them.

use std::ffi::c_int;
use std::fs::File;
use std::io;
use std::os::unix::net::UnixStream;
use std::process::ExitCode;

use nix::sys::signal::SigSet;
use rustix::process::{Pid, Resource, Rlimit, Signal};
use signal_hook::iterator::backend::SignalDelivery;
use signal_hook::iterator::exfiltrator::WithRawSiginfo;

use super::group;
use crate::proxy::io::reader::Reader;
use crate::proxy::os;
use crate::proxy::sys::inherited::InheritedSignals;
use crate::proxy::sys::signal::{self, Disposition, Recipient};

/// In the order in which they are handed out. `CONT` is first, because after a stop the terminal
/// may no longer be ours.
const CAUGHT: [Signal; 9] = [
    Signal::CONT,
    Signal::HUP,
    Signal::TERM,
    Signal::INT,
    Signal::QUIT,
    Signal::USR1,
    Signal::USR2,
    Signal::ALARM,
    Signal::TSTP,
];
const CAUGHT_BY_TOKIO: [Signal; 2] = [Signal::WINCH, Signal::CHILD];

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
            (Signal::HUP, None) => group::our_session() != Some(rustix::process::getpid()),
            (signal, None) => signal != Signal::TERM,
        }
    }
}

pub(crate) struct Signals {
    delivery: SignalDelivery<UnixStream, WithRawSiginfo>,
    /// The socket that `delivery` reads, as the event loop watches it.
    socket: Reader,
    /// By index into [`CAUGHT`]. Like the kernel, we keep one of each.
    pending: [Option<CaughtSignal>; CAUGHT.len()],
}

impl Signals {
    /// Ignored signals too: the command inherits that they are ignored, but may change its mind.
    pub fn catch() -> io::Result<Self> {
        let (reader, writer) = UnixStream::pair()?;
        let socket = Reader::shared(reader.try_clone()?.into())?;
        let numbers = CAUGHT.map(Signal::as_raw);
        let delivery = SignalDelivery::with_pipe(reader, writer, WithRawSiginfo, numbers)?;
        // A file size limit should fail a write to a log, not kill the session.
        signal::set_disposition(libc::SIGXFSZ, Disposition::Ignore);
        (signal::set_of(&CAUGHT) | signal::set_of(&CAUGHT_BY_TOKIO)).thread_unblock()?;
        Ok(Self { delivery, socket, pending: Default::default() })
    }

    /// Cancel-safe.
    pub async fn next(&mut self) -> CaughtSignal {
        loop {
            if let Some(caught) = self.take_pending() {
                return caught;
            }
            self.socket.wait().await;
            self.collect();
        }
    }

    /// Completes at the next signal that asks us to end, and discards the others.
    pub async fn termination(&mut self) {
        const ENDING: [Signal; 4] = [Signal::HUP, Signal::TERM, Signal::INT, Signal::QUIT];
        while !ENDING.contains(&self.next().await.signal) {}
    }

    pub fn take_pending(&mut self) -> Option<CaughtSignal> {
        self.pending.iter_mut().find_map(Option::take)
    }

    /// Stops until continued. False if the kernel declined, as it does when no shell is left that
    /// could continue us. Other signals that came meanwhile are pending afterwards.
    pub fn stop(&mut self, signal: Signal, recipient: Recipient) -> bool {
        // Process 1 cannot stop, and the rest of its group must not stop without it.
        if rustix::process::getpid().is_init() {
            return false;
        }
        tracing::debug!(?signal, ?recipient, "stopping");
        let caught = signal::set_disposition(signal.as_raw(), Disposition::Default);
        signal::send_to_self(signal.as_raw(), recipient);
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
                let signal = CAUGHT[index];
                let sender = signal::sender_of(&info)
                    .filter(|it| !(os::KEY_SIGNALS_HAVE_A_SENDER && seems_typed(signal, *it)));
                self.pending[index] = Some(CaughtSignal { signal, sender });
            }
        }
    }
}

/// Whether a key is the likely cause of `signal`, where the terminal's process counts as its sender.
/// That process is outside our session, and keys signal only the foreground.
fn seems_typed(signal: Signal, sender: Pid) -> bool {
    matches!(signal, Signal::INT | Signal::QUIT | Signal::TSTP)
        && group::session_of(sender).is_some_and(|it| Some(it) != group::our_session())
        && File::open("/dev/tty").is_ok_and(group::is_foreground_of)
}

/// Leaves signals to the main thread, so that it stops at once when it tells itself to.
pub(crate) fn block_in_this_thread() {
    _ = SigSet::all().thread_block();
}

/// The state that the command is to get. Read it before any signal is caught.
pub(crate) fn inherited() -> InheritedSignals {
    InheritedSignals::read(CAUGHT.into_iter().chain(CAUGHT_BY_TOKIO).chain([Signal::XFSZ]))
}

/// Discards the signals that are pending, and lets later ones have their default effect.
pub(crate) fn stop_catching() {
    for number in CAUGHT.map(Signal::as_raw) {
        signal::set_disposition(number, Disposition::Ignore);
        signal::set_disposition(number, Disposition::Default);
    }
    _ = signal::set_of(&CAUGHT).thread_unblock();
}

/// Returns only where we are immune, as process 1 is, with the status that a shell would show.
pub(crate) fn die_of(number: c_int, recipient: Recipient) -> ExitCode {
    tracing::debug!(signal = number, ?recipient, "dying of the command's signal");
    // Our core would overwrite the command's.
    let no_core = Rlimit { current: Some(0), maximum: Some(0) };
    _ = rustix::process::setrlimit(Resource::Core, no_core);
    signal::set_disposition(number, Disposition::Default);
    _ = SigSet::empty().thread_set_mask();
    signal::send_to_self(number, recipient);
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
