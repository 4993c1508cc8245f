//! Catching signals, and stopping or dying on cue.
//!
//! tokio's signal streams would hide who sent a signal and could not give a disposition back.

mod inherited;
mod sys;

use std::ffi::{c_int, c_void};
use std::io;
use std::os::fd::{BorrowedFd, IntoRawFd};
use std::os::unix::net::UnixStream;
use std::process::ExitCode;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI32, AtomicU32};
use std::task::{Context, Poll, ready};
use std::{mem, ptr};

use rustix::process::{Resource, Rlimit, Signal};

use super::source::Source;
pub(super) use inherited::Inherited;
pub(super) use sys::{all_except, block_in_this_thread, set_action, while_blocked};
use sys::{change_mask, set_of};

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

/// A bit for each index into [`CAUGHT`].
static PENDING: AtomicU32 = AtomicU32::new(0);
const CONT_BIT: u32 = 1;
static SENDERS: [AtomicI32; CAUGHT.len()] = [const { AtomicI32::new(0) }; CAUGHT.len()];
static DOORBELL: AtomicI32 = AtomicI32::new(-1);
#[derive(Clone, Copy)]
pub(super) struct Caught {
    pub signal: Signal,
    /// A process id, or 0 for the kernel, which signals for the terminal.
    pub sender: i32,
}

pub(super) struct Signals {
    doorbell: Source,
    pub inherited: Inherited,
}

impl Signals {
    pub fn catch() -> io::Result<Self> {
        let (doorbell, button) = UnixStream::pair()?;
        doorbell.set_nonblocking(true)?;
        button.set_nonblocking(true)?;
        // Neither end is ever closed, so the handler's write cannot fail and change `errno`.
        _ = doorbell.try_clone()?.into_raw_fd();
        DOORBELL.store(button.into_raw_fd(), SeqCst);

        let inherited = Inherited::read();
        // Ignored ones too: the command inherits that, and may change its mind.
        for signal in CAUGHT {
            let flags = libc::SA_SIGINFO | libc::SA_RESTART;
            set_action(signal.as_raw(), note as *const () as usize, flags);
        }
        // A file size limit should fail a write to a log, not kill the session.
        set_action(libc::SIGXFSZ, libc::SIG_IGN, 0);
        change_mask(libc::SIG_UNBLOCK, &set_of(&CAUGHT));
        let doorbell = Source::owned(doorbell.into())?;
        Ok(Self { doorbell, inherited })
    }

    pub fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Caught> {
        loop {
            if let Some(caught) = self.take_pending() {
                return Poll::Ready(caught);
            }
            _ = ready!(self.doorbell.poll_read(cx, &mut [mem::MaybeUninit::uninit(); 64]));
        }
    }

    pub fn take_pending(&mut self) -> Option<Caught> {
        let index = PENDING.load(SeqCst).trailing_zeros() as usize;
        let signal = *CAUGHT.get(index)?;
        PENDING.fetch_and(!(1 << index), SeqCst);
        let sender = SENDERS[index].load(SeqCst);
        Some(Caught { signal, sender })
    }
}

extern "C" fn note(number: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    let Some(index) = CAUGHT.iter().position(|signal| signal.as_raw() == number) else {
        return;
    };
    // SAFETY: with SA_SIGINFO the kernel passes a valid, fully initialised `siginfo_t`.
    SENDERS[index].store(unsafe { (*info).si_pid() }, SeqCst);
    if PENDING.fetch_or(1 << index, SeqCst) == 0 {
        // SAFETY: the descriptor was stored before this handler was set, and is never closed.
        let button = unsafe { BorrowedFd::borrow_raw(DOORBELL.load(SeqCst)) };
        _ = rustix::io::write(button, &[0]);
    }
}

/// Who is to get a signal that we send ourselves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    OnlyUs,
    /// Our process group: the rest of the pipeline, or the script that runs us.
    WholeJob,
}

/// Stops until continued. False if the kernel declined, as it does when no shell is left that
/// could continue us.
pub(super) fn stop(signal: Signal, reach: Reach) -> bool {
    let before = set_action(signal.as_raw(), libc::SIG_DFL, 0);
    send_to_self(signal.as_raw(), reach);
    // SAFETY: this is the action that was in force a moment ago.
    unsafe { libc::sigaction(signal.as_raw(), &before, ptr::null_mut()) };
    PENDING.fetch_and(!CONT_BIT, SeqCst) & CONT_BIT != 0
}

/// Returns only where we are immune, as process 1 is, with the status that a shell would show.
pub(super) fn die_of(signal: c_int, reach: Reach) -> ExitCode {
    // Our core would overwrite the command's.
    let no_core = Rlimit { current: Some(0), maximum: Some(0) };
    _ = rustix::process::setrlimit(Resource::Core, no_core);
    set_action(signal, libc::SIG_DFL, 0);
    change_mask(libc::SIG_SETMASK, &set_of(&[]));
    send_to_self(signal, reach);
    ExitCode::from(128 + signal as u8)
}

fn send_to_self(signal: c_int, reach: Reach) {
    // SAFETY: neither call takes a pointer.
    unsafe {
        match reach {
            Reach::OnlyUs => libc::raise(signal),
            Reach::WholeJob => libc::kill(0, signal),
        };
    }
}
