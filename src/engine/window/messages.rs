//! What the engine and whoever looks at the window say to each other.
#![cfg_attr(not(feature = "x11"), allow(dead_code))]

use crate::stream::{Colour, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WindowTopic {
    /// The titles now, and each later title until the request is withdrawn.
    Titles,
    Colours,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WindowRequest {
    pub topic: WindowTopic,
    /// Tells it from an earlier one about the same topic.
    pub(super) serial: u32,
}

#[derive(Debug)]
pub(crate) enum WindowReply {
    /// The look has got a step further, so the display is at worst slow.
    Progress,
    Titles {
        icon: String,
        title: String,
        /// The window belongs to the process at the other end of our tty.
        is_our_terminals: bool,
    },
    Retitled(String),
    /// Those that could be found, and only of a window that belongs to that process.
    Colours(Vec<(Slot, Colour)>),
    /// There is no such display or window, or it is known to be another terminal's.
    Gone,
}
