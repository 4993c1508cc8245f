//! Joins stream, policy and emulation. Bytes and the time go in; bytes for each side, events and
//! the next deadline come out. Nothing here does I/O or reads a clock.
//!
//! `docs/architecture.md` has the map, and a glossary.

mod api;
mod apply;
mod bridge;
mod colour_parts;
mod colour_route;
mod context;
mod deliver;
mod driver;
mod enforce;
pub(crate) mod event;
mod fast_path;
mod filters;
mod full_path;
mod input;
mod judge;
mod link;
mod malformed;
mod notices;
mod outbox;
mod outer;
mod output;
mod passthrough;

mod report;
mod restore;
mod stages;
mod streaming;
mod title_lookup;
mod title_report;
mod transfer;
mod window;
mod window_news;

#[cfg(test)]
mod agreement;

pub use api::Engine;
pub(crate) use bridge::{BridgeMode, BridgeModes, DesktopRequest, Notification, Selection};
pub use context::{Context, WindowSize};
pub use outbox::Outbox;
pub(crate) use report::Traced;
pub(crate) use restore::MarkFilter;
#[cfg_attr(not(feature = "x11"), allow(unused_imports))]
pub(crate) use window::{WINDOW_DEADLINE, WindowReply, WindowRequest, WindowTopic};
