//! Cuts bytes into frames and says what each one is. Knows nothing of policies or terminals.

pub(crate) mod ascii;
mod class;
mod colour;
mod console_palette;
mod decode;
mod form;
mod frame;
mod framer;
pub(crate) mod harmless;
mod meaning;
mod mode;
mod reply;
pub(crate) mod vector;

#[cfg(test)]
mod against_vte;

pub(crate) use class::Class;
pub use colour::{Colour, ColourError};
pub(crate) use decode::{Decoder, Layout, Part, Sequence, plain_csi_class};
pub(crate) use form::{Form, Key};
pub(crate) use frame::{Ending, Frame, Kind, Lead, Token, Wrapper};
pub(crate) use framer::{Framer, HOLD_LIMIT, Place};
pub(crate) use meaning::*;
pub(crate) use mode::{Mode, Switch};
pub(crate) use reply::{Reply, ReplyKind, Scan, scan_reply};
