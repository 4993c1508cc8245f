//! What only the terminal's X window can tell. The engine asks its caller to look, and holds the
//! app's output meanwhile.

mod lookout;
mod messages;

pub(super) use lookout::Lookout;
pub(crate) use lookout::WINDOW_DEADLINE;
pub(crate) use messages::{WindowReply, WindowRequest, WindowTopic};
