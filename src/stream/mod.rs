//! Cuts bytes into frames and says what each one is. Knows nothing of policies or terminals.

pub(crate) mod ascii;
mod capability;
mod charset;
mod class;
mod colour;
mod command;
mod decode;
mod decoded;
mod encoding;
mod form;
mod frame;
mod framer;
pub(crate) mod harmless;
mod meaning;
mod mode;
mod pen;
mod reply;
mod setting;
mod sgr_parts;
mod slot;
mod string_scan;
mod unterminated;
pub(crate) mod vector;

#[cfg(test)]
mod against_vte;

pub(crate) use capability::capability_classes;
pub(crate) use charset::Charset;
pub(crate) use class::Class;
pub use colour::{Colour, ColourError};
pub(crate) use command::{Command, TextWire, csi};
pub(crate) use decode::{Decoder, Layout, Part, Sequence, plain_csi_class};
#[cfg(test)]
pub(crate) use decoded::decoding;
pub(crate) use decoded::{DecodedFrame, FrameReader};
pub(crate) use encoding::{TextDecoder, TextEncoding, Utf8Reader};
pub(crate) use form::{Form, Key};
pub(crate) use frame::{Ending, Frame, Kind, Lead, Token, Wrapper};
pub(crate) use framer::{Framer, Place};
pub use meaning::Target;
pub(crate) use meaning::{
    AltScreen, ContextChange, CursorSaver, Level, ModeChange, Op, PaletteOp, Reset, TitleOp,
};
pub(crate) use mode::{Mode, Switch};
pub(crate) use pen::{PenChange, PenValue, pen_field};
pub(crate) use reply::{Reply, ReplyKind, Scan, scan_reply};
pub(crate) use setting::Setting;
pub(crate) use sgr_parts::{Attribute, ColourForm, Layer, SgrColour, SgrPart, SgrParts};
pub(crate) use slot::Slot;
pub(crate) use string_scan::HOLD_LIMIT;
pub(crate) use unterminated::StringLines;
