//! What transforms the stream after the rules.

pub(super) mod redraw;
