//! Whole sessions on a real PTY. They need only sh, bash, coreutils and Linux's `/proc`.

#[path = "../support/mod.rs"]
mod support;

mod adapt;
mod audit;
mod bridges;
mod crashes;
mod doctor;
mod encodings;
mod endings;
mod hosts;
mod jobs;
mod keys;
mod late;
mod limits;
mod logins;
mod names;
mod record;
mod redirection;
mod restore;
mod signals;
mod stalled_files;
mod start;
mod takeover;
