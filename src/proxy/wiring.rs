//! Decides what the command's stdin, stdout and stderr lead to.

use std::os::fd::BorrowedFd;

use rustix::fs::{Stat, fstat};
use rustix::stdio::{stderr, stdin, stdout};
use rustix::termios::{isatty, tcgetsid};

use super::Launch;
use crate::policy::Redirected;

/// The way from one of the command's outputs to the descriptor that we were given for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Route {
    /// The command gets our descriptor.
    Direct,
    /// Through the PTY that controls the command, and the whole engine.
    Screen,
    /// Through a pipe and the rules.
    Pipe,
    /// Through a pipe, only to be recorded.
    Tap,
    /// Through the rules, and a PTY that serves only to look like a terminal.
    SidePty,
    /// Wherever stdout goes, so that the two keep their order.
    WithStdout,
}

#[derive(Clone, Copy)]
pub(super) struct Wiring {
    pub stdout: Route,
    pub stderr: Route,
    /// With [`Route::Screen`], the real terminal that the PTY stands in for.
    pub terminal: Option<BorrowedFd<'static>>,
    pub stdin_is_terminal: bool,
    pub stdout_is_terminal: bool,
}

impl Wiring {
    pub fn choose(launch: &Launch) -> Self {
        let redirected = launch.policy.redirected();
        let filters = launch.policy.filters_or_audits();
        let filters_redirected = filters && redirected == Redirected::Rules;
        let stdout_is_terminal = isatty(stdout());

        let stdout_route = if stdout_is_terminal || redirected == Redirected::Terminal {
            Route::Screen
        } else if filters_redirected {
            Route::Pipe
        } else if launch.record.is_some() {
            Route::Tap
        } else {
            Route::Direct
        };
        let joined = same_file(stdout(), stderr()) || same_terminal(stdout(), stderr());
        let stderr_route = match (joined, isatty(stderr())) {
            (true, _) if stdout_route == Route::Direct => Route::Direct,
            (true, _) => Route::WithStdout,
            (false, true) if filters => Route::SidePty,
            (false, false) if redirected == Redirected::Terminal => Route::SidePty,
            (false, false) if filters_redirected => Route::Pipe,
            (false, _) => Route::Direct,
        };

        let terminal = [stdout(), stdin(), stderr()]
            .into_iter()
            .find(|fd| stdout_route == Route::Screen && isatty(fd));
        let stdin_is_terminal = terminal.is_some_and(|fd| same_terminal(fd, stdin()));
        Self {
            stdout: stdout_route,
            stderr: stderr_route,
            // stdout may have been opened for writing only.
            terminal: if stdin_is_terminal { Some(stdin()) } else { terminal },
            stdin_is_terminal,
            stdout_is_terminal,
        }
    }

    pub fn needs_no_proxy(&self) -> bool {
        self.stdout == Route::Direct && self.stderr == Route::Direct
    }
}

fn same_file(one: BorrowedFd<'_>, other: BorrowedFd<'_>) -> bool {
    let identity = |fd| fstat(fd).map(|file: Stat| (file.st_dev, file.st_ino));
    matches!((identity(one), identity(other)), (Ok(one), Ok(other)) if one == other)
}

/// `/dev/tty` is a file of its own, but controls the same session as the device behind it.
pub(super) fn same_terminal(one: BorrowedFd<'_>, other: BorrowedFd<'_>) -> bool {
    (same_file(one, other) && isatty(one))
        || matches!((tcgetsid(one), tcgetsid(other)), (Ok(one), Ok(other)) if one == other)
}
