//! What the engine asks of a bridge's command.

use bytes::Bytes;

/// One of the desktop's two selections.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Selection {
    Clipboard,
    Primary,
}

impl Selection {
    pub const ALL: [Self; 2] = [Self::Clipboard, Self::Primary];

    pub fn name(self) -> &'static str {
        match self {
            Self::Clipboard => "clipboard",
            Self::Primary => "primary",
        }
    }
}

/// Its texts have no control but the body's newlines, and at least one is not empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Notification {
    pub title: String,
    pub body: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum DesktopRequest {
    Copy(Selection, Bytes),
    /// A copy was larger than this many bytes, and is lost.
    ReportOversize(usize),
    Notify(Notification),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum BridgeMode {
    #[default]
    Off,
    /// The sequence becomes a desktop request.
    Instead,
    /// The terminal gets it too, because the command is missing.
    AsWell,
}

/// Only the proxy turns these on, so no other engine makes desktop requests.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct BridgeModes {
    pub clipboard: BridgeMode,
    pub notifications: BridgeMode,
}
