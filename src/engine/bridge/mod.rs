//! Takes copies and notifications that the rules have passed out of the stream, for local commands.
//! The proxy runs those.

mod capability;
mod clipboard;
mod errand;
mod notifications;
mod stage;

pub(super) use capability::with_clipboard_feature;
pub(crate) use errand::{DesktopNote, Errand, Handover, Handovers, Pasteboard};
pub(super) use stage::Bridges;
