//! Says what a frame means, one part for each thing that it does.

mod csi;
mod decoder;
mod esc;
mod header;
mod modes;
mod osc;
mod palette;
mod sequence;
mod sgr;
mod strings;

pub(crate) use csi::plain_csi_class;
pub(crate) use decoder::Decoder;
pub(crate) use sequence::{Layout, Part, Sequence};
