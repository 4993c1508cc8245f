//! A session from start to end.
//!
//! `wiring` decides what the command's descriptors lead to, `start` builds that, `relay` moves the
//! bytes, and `event_loop` reacts to everything else. `late_output` takes over at the end, if need be.

mod audit_trail;
mod event_loop;
mod job_control;
mod late_output;
mod look_schedule;
mod outlets;
mod patience;
mod relay;
mod run;
mod start;
mod wiring;

pub(crate) use run::run;
