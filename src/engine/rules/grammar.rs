//! What an allowlist asks of a sequence besides a rule that passes it: that all of it is
//! understood, that it can be undone, and that its counts are sane.

use crate::emulate::Quirks;
use crate::engine::context::WindowSize;
use crate::stream::{Class, DecodedFrame, Kind, ModeChange, Op, PaletteOp, Part, Setting, Slot};

/// A count may be this large, or as large as the window. The fast path relies on its three digits.
const SANE_COUNT: u32 = 999;
/// In digits. A sequence that is padded past a terminal's buffer is cut, and its end shown as text.
const LONGEST_NUMBER: usize = 7;

/// Whether this terminal would do something with `part` that its class does not say, or that
/// cannot be undone.
pub(super) fn goes_beyond_its_class(frame: DecodedFrame<'_>, part: &Part, quirks: Quirks) -> bool {
    // It would be taken for another sequence, which no rule has judged.
    let is_misread = match frame.body {
        _ if frame.frame.kind != Kind::Csi => false,
        [b'?', .., b'c' | b'm' | b's' | b'u'] => quirks.ignores_question_mark,
        [.., b' ', b'q'] | [.., b'$' | b'!', b'p'] => false,
        [.., b' '..=b'/', _] => {
            quirks.ignores_intermediates && !matches!(part.op, Op::Title(_) | Op::Palette(_))
        }
        _ => false,
    };
    let stays = match part.op {
        Op::Mode(ModeChange::Set(Setting::VendorCursor(50), _)) => {
            quirks.takes_cursor_shape_for_font
        }
        Op::Palette(PaletteOp::Set(slot, _)) => {
            quirks.keeps_cursor_colours && slot.position() > Slot::BACKGROUND.position()
        }
        // Nothing says for sure that we are not inside tmux or screen, which keep a window's name.
        _ => frame.frame.kind == Kind::WindowName,
    };
    part.has_excess || stays || is_misread
}

/// The parameters with each count cut down to size and each long run of zeros taken off, if that
/// changes any. Terminals loop or allocate by counts, and some crash.
pub(super) fn bounded(frame: DecodedFrame<'_>, part: &Part, size: WindowSize) -> Option<String> {
    let spelling = frame.spelling(part);
    if frame.frame.kind != Kind::Csi || !has_long_number(spelling) {
        return None;
    }
    let most = takes_counts(part).then(|| SANE_COUNT.max(size.rows.max(size.columns).into()));
    let in_place_of = |digits: &str| match (digits.parse::<u32>(), most) {
        _ if digits.is_empty() => None,
        (Ok(count), Some(most)) if count > most => Some(most),
        (Ok(number), _) => (digits.len() > LONGEST_NUMBER).then_some(number),
        (Err(_), _) => most,
    };
    let fields = str::from_utf8(spelling)
        .ok()?
        .split_inclusive([';', ':'])
        .map(|field| field.split_at(field.trim_end_matches([';', ':']).len()));
    fields.clone().any(|(digits, _)| in_place_of(digits).is_some()).then(|| {
        fields
            .map(|(digits, separator)| match in_place_of(digits) {
                Some(number) => format!("{number}{separator}"),
                None => format!("{digits}{separator}"),
            })
            .collect()
    })
}

/// Whether any number has more digits than [`SANE_COUNT`].
pub(in crate::engine) fn has_long_number(parameters: &[u8]) -> bool {
    let mut numbers = parameters.split(|byte| !byte.is_ascii_digit());
    numbers.any(|digits| digits.len() > SANE_COUNT.ilog10() as usize + 1)
}

/// Elsewhere the numbers name modes, attributes, slots and questions.
fn takes_counts(part: &Part) -> bool {
    let names_things = part.form.is_some()
        || part.class.is_sgr()
        || matches!(part.op, Op::Title(_) | Op::Palette(_) | Op::Query(_) | Op::MaybeQuery)
        || matches!(part.class, Class::WindowMove | Class::WindowResize);
    !names_things
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::decoding;

    #[test]
    fn a_count_is_bounded_by_the_window_and_other_numbers_are_left_alone() {
        let size = WindowSize { columns: 1200, ..WindowSize::default() };
        for (bytes, expected) in [
            ("\x1b[99999999999;1100:1201H", Some("1200;1100:1200")),
            ("\x1b[0000005X", None),
            ("\x1b[?2004h", None),
            ("\x1b[?2026$p", None),
        ] {
            assert_eq!(
                decoding(bytes, |frame| bounded(frame, frame.first(), size)).as_deref(),
                expected
            );
        }
    }
}
