//! The terminal as the engine reaches it: what is written to it, the replies that it owes, and
//! what it is and can do.
//!
//! Nothing is asked or written at the start, so an app that changes nothing gets a byte-exact
//! session. When we do have to ask, these rules hold:
//!
//! - Our questions end with a *fence*: DA1, which every terminal answers. Terminals answer in
//!   order, so its reply shows that the other questions have been answered or never will be.
//! - If the app is owed earlier replies, an answer that we make up waits behind a fence.
//! - Keys are searched for replies only while a reply is owed, and a lone ESC goes on at once.
//! - A terminal that misses `[terminal] timeout-ms` is not waited for again until the end. Its late
//!   replies are recognised for ten seconds more. If nothing was waiting for it, a late reply makes
//!   us trust it again.
//! - The end waits for the replies to our own questions, which would otherwise be typed at the
//!   prompt. It waits up to five times the timeout, or half that for a terminal that has never
//!   answered, since that may be a script's PTY.
//! - A mode's first change follows a question about that mode, and nothing waits for the answer. A
//!   colour's first change does wait while the colour is read.
//! - The first title change follows a push on the terminal's own stack, since a title cannot be
//!   asked for. To go back we set the fallback title and then pop, which is right whether or not
//!   the terminal has a stack.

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
