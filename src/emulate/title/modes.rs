//! Title modes (`CSI > t`, `CSI > T`): how a title's bytes become text, and text a reply.

use crate::emulate::terminal::Terminal;
use crate::stream::ascii::unhex;
use crate::stream::{Charset, Target, TextWire, csi};

const MODES: u16 = 4;
const HEX_SETS: u16 = 0;
const UTF8_SETS: u16 = 2;
const UTF8_REPLIES: u16 = 3;
/// In the tagged dialect this mode says instead that the window title is UTF-8, and mode 2
/// speaks only of the icon label.
const HEX_REPLIES: u16 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TitleModes {
    tagged: bool,
    charset: Charset,
    on: u8,
}

impl TitleModes {
    /// In bytes. A longer title is remembered and logged up to here.
    pub const LONGEST_TITLE: usize = 4096;

    pub fn new(tagged: bool, charset: Charset) -> Self {
        Self { tagged, charset, on: 0 }
    }

    pub fn all_off(self) -> Self {
        Self { on: 0, ..self }
    }

    /// No number puts all back to their defaults.
    pub fn set(&mut self, number: Option<u16>, on: bool) {
        match number {
            None => self.on = 0,
            Some(MODES..) => {}
            Some(number) => self.on = self.on & !(1 << number) | u8::from(on) << number,
        }
    }

    fn has(&self, number: u16) -> bool {
        self.on & (1 << number) != 0
    }

    pub fn sets_are_hex(&self) -> bool {
        self.has(HEX_SETS)
    }

    pub fn sets_are_utf8(&self, target: Target) -> bool {
        match target {
            Target::Window if self.tagged => self.has(HEX_REPLIES),
            Target::Both if self.tagged => self.has(HEX_REPLIES) || self.has(UTF8_SETS),
            _ => self.has(UTF8_SETS),
        }
    }

    /// Puts the title that `payload` spells into `text`, without controls. False for bad hex.
    pub fn decode(&self, payload: &[u8], target: Target, text: &mut String) -> bool {
        text.clear();
        if !self.sets_are_hex() {
            self.read(payload, target, text);
            return true;
        }
        let Some(bytes) = unhex(payload) else {
            return false;
        };
        self.read(bytes.split(|&byte| byte < b' ').next().unwrap_or_default(), target, text);
        true
    }

    fn read(&self, bytes: &[u8], target: Target, text: &mut String) {
        match (self.charset, str::from_utf8(bytes)) {
            (Charset::Utf8, Ok(valid)) => text.push_str(valid),
            _ if self.sets_are_utf8(target) => text.push_str(&String::from_utf8_lossy(bytes)),
            (Charset::Utf8, Err(_)) => text.extend(bytes.iter().copied().map(char::from)),
            (legacy, _) => text.push_str(&legacy.decode(bytes)),
        }
        text.truncate(text.floor_char_boundary(Self::LONGEST_TITLE));
        if !bytes.iter().all(|byte| matches!(byte, b' '..=b'~')) {
            text.retain(|c| !c.is_control());
        }
    }

    /// Whether a terminal that knows no title modes reads `payload` as we do.
    pub fn is_plain(&self, payload: &[u8]) -> bool {
        let same_encoding = match self.charset {
            Charset::Utf8 => str::from_utf8(payload).is_ok(),
            Charset::Legacy(..) => payload.is_ascii() || !self.sets_are_utf8(Target::Both),
        };
        same_encoding && !self.sets_are_hex()
    }

    /// How the answer to `CSI 20 t` or `CSI 21 t` is spelt.
    pub fn reply_wire(&self) -> TextWire {
        TextWire { utf8: self.has(UTF8_REPLIES), hex: self.has(HEX_REPLIES) && !self.tagged }
    }

    /// Turns on or off, in a terminal that has them itself, the modes that are on here.
    pub fn send(&self, on: bool, terminal: &mut impl Terminal) {
        for number in (0..MODES).filter(|&number| self.has(number)) {
            Self::send_one(number, on, terminal);
        }
    }

    pub fn send_utf8(on: bool, terminal: &mut impl Terminal) {
        Self::send_one(UTF8_SETS, on, terminal);
    }

    fn send_one(number: u16, on: bool, terminal: &mut impl Terminal) {
        terminal.send(csi!(">{number}{}", if on { 't' } else { 'T' }));
    }
}
