//! Whole sessions on a real PTY. They need only sh, bash, coreutils and Linux's `/proc`.

#[path = "../support/mod.rs"]
mod support;

mod endings;
mod jobs;
mod keys;
mod redirection;
mod signals;
mod start;
