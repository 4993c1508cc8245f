//! The live session: PTY, real terminal, signals and job control.
//!
//! ```text
//! shell ── ptyshim ┄┄ PTY ┄┄ monitor ── command
//! ```
//!
//! | Folder | Its job |
//! |---|---|
//! | `session` | Starts the command, and runs the loop |
//! | `bridge` | The local commands that copies and notifications go to |
//! | `tty` | The real terminal and the PTY: raw mode, size, keys |
//! | `window` | The terminal's X window, for what the terminal does not report |
//! | `process` | The command, its monitor, signals, and the name that we show |
//! | `io` | Descriptors, and output on its way through an engine |
//! | `sys` | System calls that need `unsafe`, behind safe functions |
//! | `os` | What differs by operating system |

mod bridge;
mod error;
mod io;
mod launch;
mod os;
mod process;
mod session;
mod sys;
mod tty;
pub(crate) mod window;

pub(crate) use error::Error as ProxyError;
pub(crate) use launch::Launch;
pub(crate) use process::group;
pub(crate) use process::observer::{JobObserver, JobProcess};
pub(crate) use process::tree as procfs;
pub(crate) use session::run;
pub(crate) use tty::raw_mode::RawMode;

/// From the password database.
pub(crate) fn user_name() -> Option<String> {
    Some(nix::unistd::User::from_uid(nix::unistd::Uid::current()).ok()??.name)
}
