//! The terminal's X window, for what the terminal does not report.

#[cfg(feature = "x11")]
mod display;
mod host;
#[cfg(feature = "x11")]
mod look;
#[cfg(feature = "x11")]
mod reader;
#[cfg(feature = "x11")]
mod titles;
#[cfg(feature = "x11")]
mod urxvt;
#[cfg(feature = "x11")]
mod urxvt_settings;
#[cfg(not(feature = "x11"))]
mod without_x11;

pub(crate) use host::quirks_by_process;
#[cfg(feature = "x11")]
pub(crate) use reader::{WindowReader, is_named, look_once};
#[cfg(not(feature = "x11"))]
pub(crate) use without_x11::{NoWindowReader as WindowReader, is_named, look_once};
