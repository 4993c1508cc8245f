//! What comes from the terminal: keys, and the replies that it owes the app or us.

mod inbox;
mod keys;
mod listening;
mod queries;

pub(super) use keys::Keys;
pub(super) use listening::Listening;
pub(super) use queries::{Queries, UNREAD_LIMIT};
