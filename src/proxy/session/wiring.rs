//! Decides what the command's stdin, stdout and stderr lead to.

use std::os::fd::BorrowedFd;

use rustix::stdio::{stderr, stdin, stdout};
use rustix::termios::isatty;

use crate::engine::Engine;
use crate::policy::{Policy, Redirected};
use crate::proxy::io::fail_safe::FailSafeEngine;
use crate::proxy::launch::Launch;
use crate::proxy::process::group;
use crate::proxy::process::mirror::Role;
use crate::proxy::tty::device::{same_file, same_terminal};

/// The way from one of the command's outputs to the descriptor that we were given for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum OutputRoute {
    /// The command gets our descriptor.
    Direct,
    /// Through the PTY that controls the command, and the whole engine.
    Screen,
    /// Through a pipe and the rules.
    Pipe,
    /// Through a pipe, only to be recorded.
    RecordOnly,
    /// Through the rules, and a PTY that serves only to look like a terminal.
    SidePty,
    /// Wherever stdout goes, so that the two keep their order.
    WithStdout,
}

impl OutputRoute {
    /// The engine for output that is not the screen's.
    pub fn rules_only_engine(self, launch: &Launch) -> FailSafeEngine {
        let policy = match self {
            Self::RecordOnly => &Policy::default(),
            _ => &launch.policy,
        };
        FailSafeEngine::new(Engine::rules_only, policy, &launch.context)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Wiring {
    pub stdout: OutputRoute,
    pub stderr: OutputRoute,
    /// With [`OutputRoute::Screen`], the real terminal that the PTY stands in for.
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
            OutputRoute::Screen
        } else if filters_redirected {
            OutputRoute::Pipe
        } else if launch.record.is_some() {
            OutputRoute::RecordOnly
        } else {
            OutputRoute::Direct
        };
        let joined = same_file(stdout(), stderr()) || same_terminal(stdout(), stderr());
        let stderr_route = match (joined, isatty(stderr())) {
            (true, _) if stdout_route == OutputRoute::Direct => OutputRoute::Direct,
            (true, _) => OutputRoute::WithStdout,
            (false, true) if filters => OutputRoute::SidePty,
            (false, false) if redirected == Redirected::Terminal => OutputRoute::SidePty,
            (false, false) if filters_redirected => OutputRoute::Pipe,
            (false, _) => OutputRoute::Direct,
        };

        let terminal = [stdout(), stdin(), stderr()]
            .into_iter()
            .find(|fd| stdout_route == OutputRoute::Screen && isatty(fd));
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

    /// The routes that lead through us, in the order of the relay's streams.
    pub fn relayed_routes(&self) -> impl Iterator<Item = OutputRoute> {
        let is_relayed = |it: &_| !matches!(it, OutputRoute::Direct | OutputRoute::WithStdout);
        [self.stdout, self.stderr].into_iter().filter(is_relayed)
    }

    pub fn role(&self) -> Role {
        match self.terminal {
            None => Role::Bystander,
            Some(terminal)
                if self.stdin_is_terminal
                    && self.stdout_is_terminal
                    && group::leads_session_of(terminal) =>
            {
                Role::SessionLeader
            }
            Some(_) => Role::Relay,
        }
    }

    pub fn needs_no_proxy(&self) -> bool {
        self.stdout == OutputRoute::Direct && self.stderr == OutputRoute::Direct
    }
}
