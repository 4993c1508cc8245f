//! Names for the control codes.

pub(crate) const NUL: u8 = 0x00;
pub(crate) const ENQ: u8 = 0x05;
/// Ctrl-C.
pub(crate) const ETX: u8 = 0x03;
pub(crate) const BEL: u8 = 0x07;
pub(crate) const BS: u8 = 0x08;
pub(crate) const VT: u8 = 0x0b;
pub(crate) const FF: u8 = 0x0c;
pub(crate) const SO: u8 = 0x0e;
pub(crate) const SI: u8 = 0x0f;
pub(crate) const XON: u8 = 0x11;
pub(crate) const CAN: u8 = 0x18;
pub(crate) const SUB: u8 = 0x1a;
pub(crate) const ESC: u8 = 0x1b;
pub(crate) const DEL: u8 = 0x7f;

/// The string terminator, in seven bits.
pub(crate) const ST: &[u8] = b"\x1b\\";
pub(crate) const C1_CSI: u8 = 0x9b;
pub(crate) const C1_ST: u8 = 0x9c;
/// A C1 control is its `ESC x` spelling's second byte plus this.
pub(crate) const C1_OFFSET: u8 = 0x40;
/// The first byte of every C1 control in UTF-8.
pub(crate) const C1_UTF8_LEAD: u8 = 0xc2;

/// The value of a run of decimal digits, if it is one and fits.
pub(crate) fn number(digits: &[u8]) -> Option<u16> {
    if digits.is_empty() {
        return None;
    }
    digits.iter().try_fold(0u16, |value, &digit| {
        let digit = char::from(digit).to_digit(10)?;
        value.checked_mul(10)?.checked_add(digit as u16)
    })
}

/// The bytes that pairs of hex digits stand for, if there are any.
pub(crate) fn unhex(digits: &[u8]) -> Option<Vec<u8>> {
    let (pairs, []) = digits.as_chunks::<2>() else {
        return None;
    };
    let value = |digit: u8| char::from(digit).to_digit(16);
    let bytes = pairs.iter().map(|&[high, low]| Some((value(high)? << 4 | value(low)?) as u8));
    bytes.collect::<Option<Vec<u8>>>().filter(|bytes| !bytes.is_empty())
}
