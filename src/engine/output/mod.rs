//! All that goes to the terminal: the app's own bytes by reference, and ours through one encoder.

mod encoder;
mod plan;
mod respeller;
mod writer;

pub(super) use encoder::Encoder;
pub(super) use writer::Output;
