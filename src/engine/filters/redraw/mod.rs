//! Settles redraws: of a line that is drawn over, only what a watcher was left with comes out.
//!
//! ```text
//! bytes ─► lone_cr ─► reassembler ─► screen ─► printer ─► bytes
//!                       └ parser       └ line_buffer ─ row ─ cells
//! ```
//!
//! The `screen` moves a cursor over the latest lines, which the `line_buffer` holds. A `row` keeps
//! its bytes as they came, and is split into `cells` only when something is drawn over it.
//! A `prefix` that a CI system put before a line is kept apart from its row. `losses` tells the user
//! of text that does not come out as a terminal would show it.

mod cells;
mod line_buffer;
mod lone_cr;
mod losses;
mod metrics;
mod parser;
mod pen;
mod prefix;
mod printer;
mod reassembler;
mod row;
mod screen;
mod settler;
mod stage;

pub(super) use stage::RedrawFilter;
