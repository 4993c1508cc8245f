//! State that an app can leave changed and that is not a numbered mode. Each setting has a
//! default, its resting value, and a sequence that sets it.

use super::ascii::{SI, SO};
use super::command::{Command, csi};
use super::frame::Ending;

/// They are restored in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Setting {
    Vt52,
    /// 61 for a VT100, which knows no 8-bit controls, or 64.
    ConformanceLevel,
    /// The final byte of `ESC %`.
    Encoding,
    /// G0 to G3. The value is what follows ESC, as [`Setting::designation`] packs it.
    Charset(u8),
    /// Which of those is in use.
    Shift,
    /// The final byte that picked the set for high bytes.
    HighShift,
    Protection,
    GuardedArea,
    RectangleExtent,
    Hyperlink,
    Keypad,
    CursorShape,
    /// The Linux console's `CSI ? c`.
    ConsoleCursor,
    /// By the number of the OSC that takes `CursorShape=`.
    VendorCursor(u16),
    /// By xterm's number for the resource.
    ModifyKeys(u8),
    FormatKeys(u8),
    ShiftOverridesMouse,
    Locator,
    Pointer,
    PointerHiding,
    /// The state times 256, plus the percentage.
    Progress,
    EightBitReplies,
}

impl Setting {
    /// Values of the key settings that have no number.
    pub const KEYS_AS_CONFIGURED: u32 = u32::MAX;
    pub const KEYS_DISABLED: u32 = u32::MAX - 1;
    pub const VT100: u32 = 61;

    /// Up to three bytes as one value.
    pub fn designation(bytes: &[u8]) -> u32 {
        bytes.iter().fold(0, |value, &byte| value << 8 | u32::from(byte))
    }

    pub fn resting_value(self) -> u32 {
        match self {
            Self::ConformanceLevel => 64,
            Self::Encoding => b'G'.into(),
            Self::Charset(set) => Self::designation(&[b'(' + set, b'B']),
            Self::HighShift => b'}'.into(),
            Self::ModifyKeys(_) | Self::FormatKeys(_) => Self::KEYS_AS_CONFIGURED,
            Self::PointerHiding => 1,
            _ => 0,
        }
    }

    /// Whether DECSC saves it, in some terminal.
    pub fn is_saved_with_the_cursor(self) -> bool {
        matches!(self, Self::Charset(_) | Self::Shift | Self::HighShift | Self::Protection)
    }

    /// Whether DECSTR resets it.
    pub fn is_reset_softly(self) -> bool {
        self.is_saved_with_the_cursor() || self == Self::Keypad
    }

    /// Whether it makes the terminal type things that a shell does not expect.
    pub fn disturbs_a_shell(self) -> bool {
        matches!(
            self,
            Self::ModifyKeys(_) | Self::FormatKeys(_) | Self::Locator | Self::ShiftOverridesMouse
        )
    }

    /// Sends what gives it `value`. A link and a pointer can only be reset.
    pub fn spell(self, value: u32, mut send: impl FnMut(Command<'_>)) {
        let either =
            |off: &'static [u8], on: &'static [u8]| Command::Esc(if value == 0 { off } else { on });
        match (self, value) {
            (Self::Vt52, 0) => send(Command::Esc(b"<")),
            (Self::Vt52, _) => send(csi!("?2l")),
            (Self::ConformanceLevel, Self::VT100) => send(csi!("61\"p")),
            (Self::ConformanceLevel, _) => send(csi!("{value};1\"p")),
            (Self::Encoding, _) => send(Command::Esc(&[b'%', value as u8])),
            (Self::Charset(_) | Self::HighShift, _) => {
                send(Command::Esc(&value.to_be_bytes()[value.leading_zeros() as usize / 8..]))
            }
            (Self::Shift, 0 | 1) => send(Command::Control(if value == 0 { SI } else { SO })),
            (Self::Shift, _) => send(Command::Esc(if value == 2 { b"n" } else { b"o" })),
            (Self::Protection, _) => send(csi!("{value}\"q")),
            (Self::GuardedArea, _) => send(either(b"W", b"V")),
            (Self::RectangleExtent, _) => send(csi!("{value}*x")),
            (Self::Hyperlink, 0) => send(Command::Osc(format_args!("8;;"), Ending::St)),
            (Self::Keypad, _) => send(either(b">", b"=")),
            (Self::CursorShape, _) => send(csi!("{value} q")),
            (Self::ConsoleCursor, _) => send(csi!("?{value}c")),
            (Self::VendorCursor(osc), _) => {
                send(Command::Osc(format_args!("{osc};CursorShape={value}"), Ending::Bell))
            }
            (Self::ModifyKeys(resource), Self::KEYS_AS_CONFIGURED) => send(csi!(">{resource}m")),
            (Self::ModifyKeys(resource), Self::KEYS_DISABLED) => send(csi!(">{resource}n")),
            (Self::ModifyKeys(resource), _) => send(csi!(">{resource};{value}m")),
            (Self::FormatKeys(resource), Self::KEYS_AS_CONFIGURED) => send(csi!(">{resource}f")),
            (Self::FormatKeys(resource), _) => send(csi!(">{resource};{value}f")),
            (Self::ShiftOverridesMouse, _) => send(csi!(">{value}s")),
            (Self::Locator, _) => send(csi!("{value}'z")),
            // No name means the default to some terminals, and nothing to others.
            (Self::Pointer, 0) => ["text", ""]
                .into_iter()
                .for_each(|name| send(Command::Osc(format_args!("22;{name}"), Ending::Bell))),
            (Self::PointerHiding, _) => send(csi!(">{value}p")),
            (Self::Progress, 0) => send(Command::Osc(format_args!("9;4;0"), Ending::Bell)),
            (Self::Progress, _) => send(Command::Osc(
                format_args!("9;4;{};{}", value >> 8, value & 0xff),
                Ending::Bell,
            )),
            (Self::EightBitReplies, _) => send(either(b" F", b" G")),
            (Self::Hyperlink | Self::Pointer, _) => {}
        }
    }
}
