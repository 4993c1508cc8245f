//! An async PTY proxy and the engine behind it.
#![allow(dead_code, missing_docs)]

mod audit;
mod cli;
mod engine;
mod policy;
mod proxy;
mod stream;

pub use engine::{Context, Engine, Outbox, WindowSize};
pub use policy::Policy;

#[doc(hidden)]
pub use cli::run as run_command_line;
