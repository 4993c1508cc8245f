//! A sequence's shape, whatever it means.

use std::fmt;

use super::mode::Mode;

/// What identifies an escape sequence, a CSI or a DCS: its private marker, intermediates and
/// final byte, in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    bytes: [u8; Self::LONGEST],
    len: u8,
}

impl Key {
    const LONGEST: usize = 3;

    pub fn new(marks: &[u8], last: u8) -> Option<Self> {
        let mut bytes = [0; Self::LONGEST];
        *bytes.get_mut(marks.len())? = last;
        bytes[..marks.len()].copy_from_slice(marks);
        Some(Self { bytes, len: marks.len() as u8 + 1 })
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.len)]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Form {
    Esc(Key),
    Csi(Key),
    Dcs(Key),
    Osc(u16),
    /// By its first character.
    Apc(u8),
    /// One of the modes that a CSI sets, resets, saves or restores.
    Mode(Mode),
}

/// As a policy's `match` spells it.
impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (family, bytes) = match self {
            Self::Esc(key) => ("esc", key.as_bytes()),
            Self::Csi(key) => ("csi", key.as_bytes()),
            Self::Dcs(key) => ("dcs", key.as_bytes()),
            Self::Apc(first) => ("apc", std::slice::from_ref(first)),
            Self::Osc(number) => return write!(f, "{{ osc = {number} }}"),
            Self::Mode(Mode::Dec(number)) => return write!(f, "{{ mode = {number} }}"),
            Self::Mode(Mode::Ansi(number)) => return write!(f, "{{ ansi-mode = {number} }}"),
        };
        write!(f, "{{ {family} = {:?} }}", String::from_utf8_lossy(bytes))
    }
}
