//! What ptyshim has to tell the user. It waits for a moment when no app is drawing.

use super::output::Output;
use crate::emulate::Palette;
use crate::stream::Command;

const NO_TINT: &str = "no tint: the terminal does not report its background; \
                       name it in [palette] fallback-background";

#[derive(Debug, Default)]
pub(super) struct Notices {
    /// Each source speaks once, so these are few.
    pub waiting: Vec<String>,
    /// The engine's terminal is where messages belong. If not, they wait for our caller.
    pub go_on_screen: bool,
    has_spoken_of_the_tint: bool,
}

impl Notices {
    /// To be called between sequences, at the start or before a prompt.
    pub fn show(&mut self, output: &mut Output) {
        for notice in self.waiting.extract_if(.., |_| self.go_on_screen) {
            output.text(&format!("ptyshim: {notice}"));
            b"\r\n".iter().for_each(|&byte| output.send(Command::Control(byte)));
        }
    }

    /// To be called when colours have been sent, which is first before any of the app's output.
    pub fn check_tint(&mut self, palette: &Palette, output: &mut Output) {
        if !self.has_spoken_of_the_tint && palette.has_failed_to_tint() {
            self.has_spoken_of_the_tint = true;
            self.waiting.push(NO_TINT.to_owned());
            self.show(output);
        }
    }
}
