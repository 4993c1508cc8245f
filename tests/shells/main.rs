//! `--init` in real bash, zsh, fish and nushell: `cargo test --test shells`.

mod audit;
mod crashes;
mod guards;
mod harness;
mod hooks;
mod hosts;
mod jobs;
mod kitty;
mod namespaces;
mod neighbours;
mod nushell;
mod other_systems;
mod rollout;
mod sshd;
#[path = "../support/mod.rs"]
mod support;
mod upgrade;
mod wrapping;
