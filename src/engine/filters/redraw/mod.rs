//! Settles redraws: of a line that is drawn over, only what a watcher was left with comes out.
//!
//! ```text
//! bytes ─► bare_returns ─► strokes ─► page ─► printer ─► bytes
//!                                      └ row ─ cells
//! ```
//!
//! The `page` holds the latest lines and a cursor. A `row` keeps its bytes as they came, and is
//! only spread into `cells` once something is drawn over it.

mod bare_returns;
mod cells;
mod ink;
mod page;
mod printer;
mod row;
mod scroll;
mod settler;
mod stage;
mod strokes;

pub(in crate::engine) use stage::{RedrawStage, Urgent};
