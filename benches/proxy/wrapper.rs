//! What can stand between the terminal and the app, and how each is started.

use std::env;
use std::process::{Command, Stdio};

use crate::{PTYSHIMS, relay};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wrapper {
    Bare,
    Relay,
    /// With this policy.
    Ptyshim(&'static str),
    /// util-linux's.
    Script,
    /// Stripping titles.
    Tfil,
}

impl Wrapper {
    /// Those that this machine has. Says which it lacks.
    pub fn installed() -> Vec<Self> {
        let mut wrappers = vec![Self::Bare, Self::Relay];
        wrappers.extend(PTYSHIMS);
        for other in [Self::Script, Self::Tfil] {
            // BSD's `script`, which takes other options, has no `--version`.
            match Command::new(other.name()).arg("--version").stdin(Stdio::null()).output() {
                Ok(output) if output.status.success() => {
                    println!("- {}", String::from_utf8_lossy(&output.stdout).trim());
                    wrappers.push(other);
                }
                _ => println!("- {} is not on PATH: not measured", other.name()),
            }
        }
        wrappers
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Bare => "bare",
            Self::Relay => "relay",
            Self::Ptyshim(policy) => policy,
            Self::Script => "script",
            Self::Tfil => "tfil",
        }
    }

    pub fn command_line(self, command: &[&str]) -> Vec<String> {
        let this: String = this_program();
        let prefix: &[&str] = match self {
            Self::Bare => &[],
            Self::Relay => &[&this, relay::ROLE],
            Self::Ptyshim(policy) => &[env!("CARGO_BIN_EXE_ptyshim"), "-p", policy, "--"],
            Self::Tfil => &["tfil", "--strip-osc-titles", "--"],
            Self::Script => {
                let words = command.iter().map(|word| word.replace('\'', r"'\''"));
                let line = format!("exec '{}'", words.collect::<Vec<_>>().join("' '"));
                return ["script", "-qec", &line, "/dev/null"].map(str::to_owned).into();
            }
        };
        let words = prefix.iter().chain(command);
        words.map(|&word| word.to_owned()).collect()
    }
}

pub fn this_program() -> String {
    let path = env::current_exe().ok().and_then(|path| path.into_os_string().into_string().ok());
    path.expect("the benchmark's path is known and is UTF-8")
}
