//! Ways to drive the engine, and what must hold whatever it is given. The fuzz targets use it too.

pub mod invariants;
mod model;
mod session;

use std::time::Instant;

use ptyshim::{Context, Engine, Policy};

pub use model::{Model, THEME};
pub use session::Session;

pub const XTERM: &str = "TERM=xterm XTERM_VERSION=379";
pub const SSH: &str = "extends = 'ssh'";
pub const COMPAT: &str = "extends = 'compat'";
pub const PLAIN: &str = "extends = 'plain'";
pub const TRANSPARENT: &str = "extends = 'transparent'";

#[track_caller]
pub fn policy(text: &str) -> Policy {
    Policy::parse(text).unwrap_or_else(|error| panic!("{error}"))
}

/// A policy of one rule. `patterns` is TOML.
pub fn dropping(patterns: &str) -> String {
    format!("[[rule]]\nmatch = {patterns}\naction = 'drop'\n")
}

/// What `ptyshim filter` makes of these reads.
pub fn filter_reads<'a>(policy: &Policy, reads: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    filter_in(Context::default(), policy, reads)
}

pub fn filter_in<'a>(
    context: Context,
    policy: &Policy,
    reads: impl IntoIterator<Item = &'a [u8]>,
) -> Vec<u8> {
    let now = Instant::now();
    let mut engine = Engine::filter(policy.clone(), context, now);
    let mut output = Vec::new();
    for read in reads.into_iter().map(Some).chain([None]) {
        match read {
            Some(bytes) => engine.app_output(bytes, now),
            None => engine.finish(now),
        }
        output.extend(engine.to_terminal().take());
        while engine.has_backlog() {
            engine.advance(now);
            output.extend(engine.to_terminal().take());
        }
    }
    assert!(engine.is_settled());
    output
}

/// Filters `input` whole and a byte at a time, which must agree.
#[track_caller]
pub fn filter(policy_text: &str, input: impl AsRef<[u8]>) -> String {
    let (policy, input) = (policy(policy_text), input.as_ref());
    let whole = filter_reads(&policy, [input]);
    assert!(whole == filter_reads(&policy, input.chunks(1)), "the size of the reads matters");
    text(&whole)
}

/// Invalid bytes become `<9b>`.
pub fn text(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().map(|byte| format!("<{byte:02x}>")));
    }
    text
}

pub fn hex(text: impl AsRef<[u8]>) -> String {
    text.as_ref().iter().map(|byte| format!("{byte:02x}")).collect()
}
