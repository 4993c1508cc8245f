//! Catching signals, passing on the dispositions we were given, and stopping or dying on cue.
//!
//! tokio's signal streams would hide who sent a signal and could not give a disposition back.

use std::ffi::{c_int, c_void};
use std::io;
use std::os::fd::{BorrowedFd, IntoRawFd};
use std::os::unix::net::UnixStream;
use std::process::ExitCode;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32};
use std::task::{Context, Poll, ready};
use std::{mem, ptr};

use rustix::process::{Resource, Rlimit, Signal};

use super::source::Source;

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
static SENDERS: [AtomicI32; CAUGHT.len()] = [const { AtomicI32::new(0) }; CAUGHT.len()];
static DOORBELL: AtomicI32 = AtomicI32::new(-1);
static PIPE_WAS_IGNORED: AtomicBool = AtomicBool::new(false);

/// Rust's runtime ignores SIGPIPE before `main`, so what we inherited must be read earlier still.
#[used]
#[cfg_attr(
    target_vendor = "apple",
    unsafe(link_section = "__DATA,__mod_init_func")
)]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static BEFORE_MAIN: extern "C" fn() = {
    extern "C" fn note_sigpipe() {
        PIPE_WAS_IGNORED.store(is_ignored(Signal::PIPE), SeqCst);
    }
    note_sigpipe
};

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
        let (doorbell, button): (UnixStream, UnixStream) = UnixStream::pair()?;
        doorbell.set_nonblocking(true)?;
        button.set_nonblocking(true)?;
        // Neither end is ever closed, so the handler's write cannot fail and change `errno`.
        _ = doorbell.try_clone()?.into_raw_fd();
        DOORBELL.store(button.into_raw_fd(), SeqCst);

        let inherited: Inherited = Inherited::read();
        // Ignored ones too: the command inherits that, and may change its mind.
        for signal in CAUGHT {
            let flags: c_int = libc::SA_SIGINFO | libc::SA_RESTART;
            set_action(signal.as_raw(), note as *const () as usize, flags);
        }
        // A file size limit should fail a write to a log, not kill the session.
        set_action(libc::SIGXFSZ, libc::SIG_IGN, 0);
        change_mask(libc::SIG_UNBLOCK, &set_of(&CAUGHT));
        let doorbell: Source = Source::owned(doorbell.into())?;
        Ok(Self {
            doorbell,
            inherited,
        })
    }

    pub fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Caught> {
        loop {
            if let Some(caught) = self.take_pending() {
                return Poll::Ready(caught);
            }
            _ = ready!(
                self.doorbell
                    .poll_read(cx, &mut [mem::MaybeUninit::uninit(); 64])
            );
        }
    }

    pub fn take_pending(&mut self) -> Option<Caught> {
        let index: usize = PENDING.load(SeqCst).trailing_zeros() as usize;
        let signal: Signal = *CAUGHT.get(index)?;
        PENDING.fetch_and(!(1 << index), SeqCst);
        let sender: i32 = SENDERS[index].load(SeqCst);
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
        let button: BorrowedFd<'_> = unsafe { BorrowedFd::borrow_raw(DOORBELL.load(SeqCst)) };
        _ = rustix::io::write(button, &[0]);
    }
}

/// The signal state that we were started with and that the command should start with.
#[derive(Clone, Copy)]
pub(super) struct Inherited {
    /// A bit for each classic signal's number.
    ignored: u32,
    mask: libc::sigset_t,
}

impl Inherited {
    fn changed_by_us() -> impl Iterator<Item = Signal> {
        CAUGHT.into_iter().chain([Signal::XFSZ, Signal::PIPE])
    }

    pub fn read() -> Self {
        let was_ignored = |signal: &Signal| match *signal {
            Signal::PIPE => PIPE_WAS_IGNORED.load(SeqCst),
            other => is_ignored(other),
        };
        let ignored: u32 = Self::changed_by_us()
            .filter(was_ignored)
            .fold(0, |bits, signal| bits | 1 << signal.as_raw());
        let mask: libc::sigset_t = change_mask(libc::SIG_BLOCK, &set_of(&[]));
        Self { ignored, mask }
    }

    /// For just before `exec`. Async-signal-safe.
    pub fn reinstate(&self) {
        for signal in Self::changed_by_us() {
            let action: libc::sighandler_t = match self.ignored & 1 << signal.as_raw() {
                0 => libc::SIG_DFL,
                _ => libc::SIG_IGN,
            };
            set_action(signal.as_raw(), action, 0);
        }
        change_mask(libc::SIG_SETMASK, &self.mask);
    }

    /// Whether the command will be stopped for using its terminal from the background.
    pub fn stops_on_terminal_access(&self) -> bool {
        [Signal::TTIN, Signal::TTOU].into_iter().all(|signal| {
            // SAFETY: the set is initialised.
            !is_ignored(signal) && unsafe { libc::sigismember(&self.mask, signal.as_raw()) } == 0
        })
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
    const CONT_BIT: u32 = 1;
    let before: libc::sigaction = set_action(signal.as_raw(), libc::SIG_DFL, 0);
    send_to_self(signal.as_raw(), reach);
    // SAFETY: this is the action that was in force a moment ago.
    unsafe { libc::sigaction(signal.as_raw(), &before, ptr::null_mut()) };
    PENDING.fetch_and(!CONT_BIT, SeqCst) & CONT_BIT != 0
}

/// Returns only where we are immune, as process 1 is, with the status that a shell would show.
pub(super) fn die_of(signal: c_int, reach: Reach) -> ExitCode {
    // Our core would overwrite the command's.
    let no_core: Rlimit = Rlimit {
        current: Some(0),
        maximum: Some(0),
    };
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

/// Runs `work` with every signal blocked. Threads and processes that it starts inherit that.
pub(super) fn while_blocked<T>(work: impl FnOnce() -> T) -> T {
    let before: libc::sigset_t = change_mask(libc::SIG_BLOCK, &all_except(&[]));
    let result: T = work();
    change_mask(libc::SIG_SETMASK, &before);
    result
}

/// Leaves signals to the main thread, so that it stops at once when it tells itself to.
pub(super) fn block_in_this_thread() {
    change_mask(libc::SIG_BLOCK, &all_except(&[]));
}

/// Returns the action that was replaced. `handler` is `SIG_DFL`, `SIG_IGN`, or an
/// async-signal-safe function of the kind that `flags` announces.
pub(super) fn set_action(
    signal: c_int,
    handler: libc::sighandler_t,
    flags: c_int,
) -> libc::sigaction {
    // SAFETY: all zeroes is a valid `sigaction`, and both pointers are to locals.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        let mut before: libc::sigaction = mem::zeroed();
        action.sa_sigaction = handler;
        action.sa_flags = flags;
        libc::sigaction(signal, &action, &mut before);
        before
    }
}

fn is_ignored(signal: Signal) -> bool {
    // SAFETY: all zeroes is a valid `sigaction`, and a null new action only reads.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal.as_raw(), ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}

/// Returns the mask from before.
fn change_mask(how: c_int, set: &libc::sigset_t) -> libc::sigset_t {
    let mut before: libc::sigset_t = set_of(&[]);
    // SAFETY: both sets are initialised.
    unsafe { libc::pthread_sigmask(how, set, &mut before) };
    before
}

fn set_of(signals: &[Signal]) -> libc::sigset_t {
    // SAFETY: a `sigset_t` is plain integers, and the calls touch nothing else.
    unsafe {
        let mut set: libc::sigset_t = mem::zeroed();
        libc::sigemptyset(&mut set);
        for signal in signals {
            libc::sigaddset(&mut set, signal.as_raw());
        }
        set
    }
}

pub(super) fn all_except(signals: &[Signal]) -> libc::sigset_t {
    // SAFETY: as in `set_of`.
    unsafe {
        let mut set: libc::sigset_t = mem::zeroed();
        libc::sigfillset(&mut set);
        for signal in signals {
            libc::sigdelset(&mut set, signal.as_raw());
        }
        set
    }
}
