//! The engine of the `ptyshim` PTY proxy, for programs that want to embed it.
//!
//! An [`Engine`] stands between an app and a terminal. It emulates xterm's title stack, title
//! modes and palette stack, applies a [`Policy`] to each escape sequence, and puts the terminal
//! back at the end. It does no I/O and reads no clock: you move the bytes and tell it the time.
//!
//! ```
//! use std::time::Instant;
//! use ptyshim::{Context, Engine, Policy};
//!
//! let policy = Policy::parse(r#"
//!     [[rule]]
//!     match = "clipboard.*"
//!     action = "drop"
//! "#)?;
//! let mut engine = Engine::filter(policy, Context::default(), Instant::now());
//! let mut shown = Vec::new();
//!
//! // A title, a push, another title, a clipboard write, a pop: cut anywhere.
//! for read in ["\x1b]2;one\x07\x1b[22;2t\x1b]2;tw", "o\x07\x1b]52;c;aGk=\x07\x1b[23;2t"] {
//!     engine.app_output(read.as_bytes(), Instant::now());
//!     shown.extend(engine.to_terminal().take());
//!     while engine.has_backlog() {
//!         engine.advance(Instant::now());
//!         shown.extend(engine.to_terminal().take());
//!     }
//! }
//! engine.finish(Instant::now());
//! shown.extend(engine.to_terminal().take());
//!
//! assert!(engine.is_settled());
//! assert_eq!(shown, b"\x1b]2;one\x07\x1b]2;two\x07\x1b]2;one\x07");
//! # Ok::<(), ptyshim::PolicyError>(())
//! ```
//!
//! A [`Context`] gives templates their values, and can ask for [`Event`]s. A policy's `redirected`
//! key and its audit log's place concern the binary; the engine ignores them.
//!
//! With `default-features = false`, the crate is this library alone, without clap, tokio or
//! pty-process.

// Much of the crate's own interface has only the binary for a user.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
mod audit;
#[cfg(feature = "cli")]
mod cli;
mod emulate;
mod engine;
mod policy;
#[cfg(feature = "cli")]
mod proxy;
mod stream;
mod wording;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use engine::event::{Change, Event, Outcome, PaletteEvent, RuleEvent, TitleEvent};
pub use engine::{Context, Engine, Outbox, WindowSize};
pub use policy::{Policy, PolicyError};
pub use stream::{Colour, ColourError, Target};
