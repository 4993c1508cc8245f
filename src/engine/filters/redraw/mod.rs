//! Settles redraws: of a line that is drawn over, only what a watcher was left with comes out.
//!
//! ```text
//! bytes ─► lone_cr ─► parser ─► screen ─► printer ─► bytes
//!                                 └ line_buffer ─ row ─ cells
//! ```
//!
//! The `screen` moves a cursor over the latest lines, which the `line_buffer` holds. A `row` keeps
//! its bytes as they came, and is split into `cells` only when something is drawn over it.

mod cells;
mod line_buffer;
mod lone_cr;
mod parser;
mod pen;
mod printer;
mod row;
mod screen;
mod settler;
mod stage;

pub(super) use stage::RedrawFilter;
