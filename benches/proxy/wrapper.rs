//! What can stand between the terminal and the app, and how each is started.

use std::env;

use crate::relay::RelayKind;

pub const PTYSHIM: &str = env!("CARGO_BIN_EXE_ptyshim");

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wrapper {
    Bare,
    Relay(RelayKind),
    /// With this policy.
    Ptyshim(&'static str),
}

impl Wrapper {
    pub fn name(self) -> &'static str {
        match self {
            Self::Bare => "bare",
            Self::Relay(kind) => kind.name(),
            Self::Ptyshim(policy) => policy,
        }
    }

    pub fn command_line(self, command: &[&str]) -> Vec<String> {
        let this = this_program();
        let prefix: &[&str] = match self {
            Self::Bare => &[],
            Self::Relay(kind) => &[&this, kind.name()],
            Self::Ptyshim(policy) => &[PTYSHIM, "-p", policy, "--"],
        };
        prefix.iter().chain(command).map(|&word| word.to_owned()).collect()
    }
}

pub fn this_program() -> String {
    let path = env::current_exe().ok().and_then(|path| path.into_os_string().into_string().ok());
    path.expect("the benchmark's path is known and is UTF-8")
}
