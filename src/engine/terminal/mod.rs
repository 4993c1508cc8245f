//! The terminal as the engine reaches it: what is written to it, the replies that it owes, and
//! what it is and can do.

mod colour_route;
mod console_palette;
mod encoder;
mod listening;
mod outer;
mod plan;
mod port;
mod queries;
mod replies;
mod wait_budget;
mod window;
mod writer;

pub(super) use encoder::Encoder;
pub(super) use listening::Listening;
pub(super) use outer::{OuterCheckpoint, OuterTerminals};
pub(super) use port::{TerminalInfo, TerminalPort};
pub(super) use queries::{Claim, Queries, UNREAD_LIMIT};
pub(super) use replies::AppReplies;
pub(crate) use window::{WINDOW_DEADLINE, WindowReply, WindowRequest, WindowTopic};
pub(super) use writer::Writer;
