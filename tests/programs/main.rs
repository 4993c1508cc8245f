//! Real programs through ptyshim: `cargo test --test programs`.
//!
//! They need the Debian packages `asciinema`, `fish`, `gnupg`, `less`, `lrzsz`, `openssh-client`, `openssh-server`,
//! `pinentry-curses`, `procps`, `psmisc`, `strace`, `tmux`, `vim` and `zsh`.

#[path = "../support/mod.rs"]
mod support;

mod asciinema;
mod gpg;
mod interactive;
mod luit;
mod mounts;
mod namespaces;
mod notices;
mod ssh;
mod system_calls;
mod tmux;
mod zmodem;

use support::{Sandbox, Screen, Terminal};

#[track_caller]
fn require(sandbox: &Sandbox, program: &str, package: &str) {
    let found = sandbox.run(&format!("command -v {program}")).status;
    assert!(found.success(), "{program} is missing: install the package {package}");
}

#[track_caller]
fn sandbox_with(program: &str, package: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    require(&sandbox, program, package);
    sandbox
}

#[track_caller]
fn wait_for_text(terminal: &mut Terminal, text: &str) {
    terminal.run_until(text, |it| Screen::after(it.output()).text().contains(text));
}
