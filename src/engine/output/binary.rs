//! Notices output that is plainly not meant for a terminal, as from `cat` of a binary file.
//!
//! Output counts as binary if it has three kinds of byte that are not text, or NUL and one other.

/// The control characters that programs do not send on purpose, a bit for each. NUL is apart,
/// since terminfo pads with it and `find -print0` separates with it.
const UNUSED_CONTROLS: u32 = 0b1111_0010_1111_0101_0000_0000_0101_1110;
const NUL: u32 = 1;
/// This bit is that of ESC, which is never noted as a control.
const INVALID_BYTE: u32 = 1 << 0x1b;

/// The kinds of odd byte that have been seen.
#[derive(Clone, Copy, Default)]
pub(super) struct BinarySigns(u32);

impl BinarySigns {
    /// Takes a control character, or a byte that is not valid in the locale's encoding.
    pub fn note(&mut self, byte: u8) {
        self.0 |= match byte {
            ..b' ' => 1 << byte & (UNUSED_CONTROLS | NUL),
            b' '..0x80 => 0,
            0x80.. => INVALID_BYTE,
        };
    }

    /// Text in another encoding shows one sign, and a stray control character one more.
    pub fn prove_binary(self) -> bool {
        self.0.count_ones() + (self.0 & NUL) >= 3
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_kind_of_odd_byte_proves_nothing() {
        let is_binary = |bytes: &[u8]| {
            let mut signs = BinarySigns::default();
            bytes.iter().for_each(|&byte| signs.note(byte));
            signs.prove_binary()
        };
        for text in
            [&b"\0\0\0"[..], b"\xe9\xe8\x01", b"\x01\x02", b"\x07\x08\x0c\x0e\x0f\x11\x13\0"]
        {
            assert!(!is_binary(text), "{text:?}");
        }
        for data in [&b"\0\xff"[..], b"\0\x02", b"\x03\x1c\x90"] {
            assert!(is_binary(data), "{data:?}");
        }
    }
}
