//! `--init` in real bash, zsh and fish: `cargo test --test shells`.

mod crashes;
mod guards;
mod harness;
mod hooks;
mod hosts;
mod jobs;
mod kitty;
mod sshd;
#[path = "../support/mod.rs"]
mod support;
mod upgrade;
mod wrapping;
