//! Which class a terminfo capability is about, for XTGETTCAP.

use super::class::Class;

/// The classes that the hex names in `question` ask about. `None` for a name that we do not know.
pub(crate) fn capability_classes(question: &[u8]) -> impl Iterator<Item = Option<Class>> {
    question
        .strip_suffix(b";")
        .unwrap_or(question)
        .split(|&byte| byte == b';')
        .map(|hex| class_of(&super::ascii::unhex(hex)?))
}

fn class_of(name: &[u8]) -> Option<Class> {
    Some(match name {
        b"Co" | b"colors" | b"setaf" | b"setab" => Class::SgrColourIndexed,
        b"RGB" | b"Tc" | b"setrgbf" | b"setrgbb" => Class::SgrColourRgb,
        b"Smulx" | b"Su" => Class::SgrUnderlineStyle,
        b"Setulc" => Class::SgrUnderlineColour,
        b"sitm" | b"ritm" | b"smxx" | b"rmxx" | b"Smol" => Class::Sgr,
        b"Ms" => Class::ClipboardWrite,
        b"Ss" | b"Se" => Class::CursorShape,
        b"Cs" | b"Cr" | b"initc" | b"oc" => Class::PaletteSet,
        b"Sync" => Class::ModeSync,
        b"BE" | b"BD" | b"PS" | b"PE" => Class::ModePaste,
        b"fe" | b"fd" | b"kxIN" | b"kxOUT" => Class::ModeFocus,
        b"XM" | b"xm" | b"kmous" => Class::ModeMouse,
        b"Hls" => Class::Hyperlink,
        b"Swd" => Class::ShellDirectory,
        b"Sxl" => Class::GraphicsSixel,
        b"E3" => Class::EraseScrollback,
        b"indn" | b"rin" => Class::ScrollMove,
        b"rep" => Class::EditRepeat,
        b"fullkbd" => Class::KeyboardKitty,
        b"TN" | b"name" => Class::QueryVersion,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_name_has_its_own_answer() {
        let classes: Vec<_> = capability_classes(b"4d73;6C73;zz").collect();
        assert_eq!(classes, [Some(Class::ClipboardWrite), None, None]);
    }
}
