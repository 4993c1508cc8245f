//! Converts text for an app or a terminal that has an encoding of its own.
//!
//! ```text
//! app ──► AppDecoder ─► rules, in UTF-8 ─► TerminalEncoder ──► terminal
//! app ◄──────────────── KeyTranscoder ◄─────────────────────── terminal
//! ```

mod app_decoder;
mod keys;
mod lookalikes;
mod terminal_encoder;

pub(in crate::engine) use self::app_decoder::AppDecoder;
pub(super) use self::keys::KeyTranscoder;
pub(super) use self::terminal_encoder::TerminalEncoder;
use crate::policy::TextSettings;
use crate::stream::{Charset, TextEncoding};

/// The encodings on the two sides of the engine.
pub(in crate::engine) struct Encodings {
    pub app: TextEncoding,
    pub terminal: TextEncoding,
}

impl Encodings {
    /// `None` if both are the locale's, so that nothing is converted.
    pub fn new(settings: &TextSettings, locale: Charset) -> Option<Self> {
        if *settings == TextSettings::default() {
            return None;
        }
        let locale = TextEncoding::from(locale);
        let [app, terminal] = [&settings.app_encoding, &settings.terminal_encoding]
            .map(|named| named.as_ref().unwrap_or(&locale).clone());
        (app != locale || terminal != locale).then_some(Self { app, terminal })
    }
}
