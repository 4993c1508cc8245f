//! Opens a real terminal on an X server of its own, and lets a test play the app inside it.

mod display;
mod pixels;
mod process;
mod terminal;
mod tty;
pub mod wait;
mod window;

pub use pixels::{Rgb, Swatches};
pub use process::{Running, require};
pub use terminal::Terminal;
pub use tty::Tty;
pub use window::{App, Window};

/// `text` as it is sent under the hexadecimal title mode.
pub fn hex(text: &str) -> String {
    text.bytes().map(|byte| format!("{byte:02x}")).collect()
}
