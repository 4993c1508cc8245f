//! Real programs through ptyshim: `cargo test --test programs`.
//!
//! They need the Debian packages `less`, `lrzsz`, `vim` and `zsh`.

#[path = "../support/mod.rs"]
mod support;

mod interactive;
mod zmodem;

use support::Sandbox;

#[track_caller]
fn sandbox_with(program: &str, package: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let found = sandbox.run(&format!("command -v {program}")).status;
    assert!(found.success(), "{program} is missing: install the package {package}");
    sandbox
}
