//! What ptyshim itself can say, to the terminal or to the app. `engine::output` spells it.

use std::fmt::Arguments;

use super::frame::Ending;

#[derive(Clone, Copy)]
pub(crate) enum Command<'a> {
    Control(u8),
    /// What follows `ESC`.
    Esc(&'a [u8]),
    /// What follows `ESC [`. [`csi`] makes one.
    Csi(Arguments<'a>),
    /// What stands between `ESC ]` and the terminator, when none of it is an app's or a user's text.
    Osc(Arguments<'a>, Ending),
    /// What stands between `ESC P` and ST.
    Dcs(&'static str),
    /// An OSC that ends in text, such as a title.
    TextOsc {
        head: Arguments<'a>,
        text: &'a str,
        wire: TextWire,
        ending: Ending,
    },
    /// Wrapped so that screen hands it to the terminal outside.
    ThroughScreen(&'a Command<'a>),
}

/// How title modes have text spelt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct TextWire {
    /// In UTF-8, whatever the locale.
    pub utf8: bool,
    pub hex: bool,
}

/// A [`Command::Csi`], written like `format!`.
macro_rules! csi {
    ($($body:tt)*) => {
        $crate::stream::Command::Csi(format_args!($($body)*))
    };
}
pub(crate) use csi;
