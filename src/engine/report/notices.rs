//! What ptyshim has to tell the user. It waits for a moment when no app is drawing.

use super::drops::Drops;
use crate::emulate::{Palette, Role};
use crate::engine::terminal::Writer;
use crate::policy::Policy;
use crate::stream::{Charset, Command};

const NO_TINT: &str = "no tint: the terminal does not report its background; \
                       name it in [palette] fallback-background";

/// Past this many, losses of text are only counted.
const MOST_LOSSES: u64 = 100;

#[derive(Debug, Default)]
pub(in crate::engine) struct Notices {
    /// Each source speaks once or has a limit, so these are few.
    pub waiting: Vec<String>,
    /// The engine's terminal is where messages belong. If not, they wait for our caller.
    pub go_on_screen: bool,
    /// Since the last notice about them.
    pub drops: Drops,
    has_reported_tint: bool,
    /// What to do about text that is not UTF-8, while that has yet to be said.
    encoding_advice: Option<&'static str>,
    charset: Charset,
    losses: u64,
    /// The latest loss, if that was past the limit.
    last_loss: Option<String>,
}

impl Notices {
    /// A session's screen shows its bad bytes as any terminal would. A log should say why.
    pub fn new(policy: &Policy, charset: Charset, role: Role) -> Self {
        let advice = match role {
            Role::Filter => Some("name the encoding, as in --encoding windows-1252"),
            _ => policy.settles_redraws().then_some("convert the text, as with iconv"),
        };
        Self { encoding_advice: advice, charset, ..Self::default() }
    }

    /// To be called when a byte that may have been meant as text is not passed.
    pub fn note_bad_byte(&mut self, byte: u8, offset: u64) {
        if let Some(advice) = self.encoding_advice.take() {
            let encoding =
                if self.charset.is_utf8() { "UTF-8" } else { "in the locale's encoding" };
            self.waiting.push(format!(
                "byte 0x{byte:02x} at offset {offset} is not {encoding}, and such bytes are replaced; {advice}"
            ));
        }
    }

    /// `message` says where text was lost, and why.
    pub fn note_loss(&mut self, message: String) {
        self.losses += 1;
        match self.losses {
            ..=MOST_LOSSES => self.waiting.push(message),
            _ => self.last_loss = Some(message),
        }
    }

    /// To be called at the end of the app's output.
    pub fn sum_up_losses(&mut self) {
        if let Some(last) = self.last_loss.take() {
            self.waiting
                .push(format!("{} more like these, up to: {last}", self.losses - MOST_LOSSES));
        }
    }

    /// To be called between sequences, at the start or before a prompt.
    pub fn show(&mut self, writer: &mut Writer) {
        if self.go_on_screen {
            self.waiting.extend(std::mem::take(&mut self.drops).notice());
        }
        for notice in self.waiting.extract_if(.., |_| self.go_on_screen) {
            writer.text(&format!("ptyshim: {notice}"));
            b"\r\n".iter().for_each(|&byte| writer.send(Command::Control(byte)));
        }
    }

    /// To be called when colours have been sent, which is first before any of the app's output.
    pub fn check_tint(&mut self, palette: &Palette, writer: &mut Writer) {
        if !self.has_reported_tint && palette.has_failed_to_tint() {
            self.has_reported_tint = true;
            self.waiting.push(NO_TINT.to_owned());
            self.show(writer);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_is_told_of_its_first_bad_byte_and_a_screen_of_none() {
        let policy = Policy::parse("extends = 'ssh'").unwrap();
        for (role, told) in [(Role::Filter, 1), (Role::Live, 0)] {
            let mut notices = Notices::new(&policy, Charset::Utf8, role);
            [3, 8].into_iter().for_each(|offset| notices.note_bad_byte(0xe9, offset));
            assert_eq!(notices.waiting.len(), told);
            assert!(notices.waiting.iter().all(|it| it.starts_with("byte 0xe9 at offset 3 ")));
        }
    }
}
