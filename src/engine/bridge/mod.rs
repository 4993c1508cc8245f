//! Takes copies and notifications that the rules have passed out of the stream, for local commands.
//! The proxy runs those.

mod bridges;
mod capability;
mod clipboard;
mod notifications;
mod request;

pub(super) use bridges::Bridges;
pub(super) use capability::with_clipboard_feature;
pub(crate) use request::{BridgeMode, BridgeModes, DesktopRequest, Notification, Selection};
