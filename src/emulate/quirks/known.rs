//! Terminals that have been measured: how to recognise each, and what it can do that no
//! question reveals without changing the window.

/// What a terminal says of itself.
#[derive(Debug, Default)]
pub(crate) struct Signature {
    /// The answer to XTVERSION.
    pub version_text: Option<String>,
    /// The answer to DA2: model, firmware, and more.
    pub secondary_attributes: Vec<u32>,
    pub term: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ability {
    TitleStack,
    HexTitles,
    SetIndexed,
    SetBackground,
    ResetBackground,
}

#[derive(Debug)]
pub(crate) struct Known {
    pub name: &'static str,
    /// The version that `abilities` was measured on.
    pub measured: &'static str,
    pub abilities: &'static [Ability],
    sign: Sign,
}

#[derive(Debug)]
enum Sign {
    /// The name in the answer to XTVERSION.
    Name(&'static str),
    /// A DA2 model, with a firmware number that is the version, two digits to a part.
    ModelAndVersion(u32),
    Model(u32),
    ModelAndFirmware(u32, u32),
    /// Only for those whose answers say nothing, since `TERM` is often inherited or borrowed.
    Term(&'static str),
}

use Ability::*;

#[rustfmt::skip]
const KNOWN: &[Known] = &[
    known("xterm", "379", Sign::Name("XTerm"), &[TitleStack, HexTitles, SetIndexed, SetBackground, ResetBackground]),
    known("kitty", "0.26", Sign::Name("kitty"), &[TitleStack, SetIndexed, SetBackground, ResetBackground]),
    known("tmux", "3.3a", Sign::Name("tmux"), &[TitleStack, SetIndexed, SetBackground, ResetBackground]),
    known("Konsole", "22.12", Sign::Name("Konsole"), &[SetBackground]),
    known("VTE", "0.70", Sign::ModelAndVersion(65), &[TitleStack, SetIndexed, SetBackground, ResetBackground]),
    known("screen", "4.9", Sign::ModelAndVersion(83), &[SetBackground]),
    known("urxvt", "9.30", Sign::Model(85), &[SetIndexed, SetBackground]),
    known("mlterm", "3.9", Sign::ModelAndFirmware(24, 279), &[TitleStack, HexTitles, SetIndexed, SetBackground]),
    known("PuTTY", "0.78", Sign::ModelAndFirmware(0, 136), &[]),
    known("Alacritty", "0.11", Sign::Term("alacritty"), &[TitleStack, SetIndexed, SetBackground, ResetBackground]),
    known("st", "0.9", Sign::Term("st"), &[SetIndexed, SetBackground]),
];

const fn known(
    name: &'static str,
    measured: &'static str,
    sign: Sign,
    abilities: &'static [Ability],
) -> Known {
    Known { name, measured, abilities, sign }
}

/// A smaller firmware number is a real DEC terminal's, or an imitation's.
const SMALLEST_PACKED_VERSION: u32 = 1000;

#[derive(Debug, Default)]
pub(crate) struct Identity {
    pub name: Option<String>,
    pub version: Option<String>,
    pub known: Option<&'static Known>,
}

impl Signature {
    pub fn identify(&self) -> Identity {
        match &self.version_text {
            Some(text) => by_version_text(text),
            None => KNOWN.iter().find_map(|known| self.recognise(known)).unwrap_or_default(),
        }
    }

    fn recognise(&self, known: &'static Known) -> Option<Identity> {
        let version = match (&known.sign, self.secondary_attributes.as_slice()) {
            (Sign::ModelAndVersion(wanted), [model, packed @ (SMALLEST_PACKED_VERSION..), ..])
                if model == wanted =>
            {
                Some(format!("{}.{}.{}", packed / 10_000, packed / 100 % 100, packed % 100))
            }
            (Sign::Model(wanted), [model, ..]) if model == wanted => None,
            (&Sign::ModelAndFirmware(model, firmware), answer)
                if answer.starts_with(&[model, firmware]) =>
            {
                None
            }
            (Sign::Term(wanted), _) if self.term.split('-').next() == Some(wanted) => None,
            _ => return None,
        };
        Some(Identity { name: Some(known.name.to_owned()), version, known: Some(known) })
    }
}

/// Reads `name(version)` or `name version`.
fn by_version_text(text: &str) -> Identity {
    let (name, version) = text.split_once(['(', ' ']).unwrap_or((text, ""));
    let known = KNOWN.iter().find(|known| matches!(known.sign, Sign::Name(own) if own == name));
    Identity {
        name: Some(known.map_or(name, |known| known.name).to_owned()),
        version: Some(version.trim_end_matches(')').to_owned())
            .filter(|version| !version.is_empty()),
        known,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn identify(version_text: Option<&str>, attributes: &[u32], term: &str) -> Identity {
        Signature {
            version_text: version_text.map(String::from),
            secondary_attributes: attributes.to_vec(),
            term: term.to_owned(),
        }
        .identify()
    }

    #[test]
    fn a_terminal_that_names_itself_is_believed_over_other_signs() {
        let identity = identify(Some("newterm(1.2)"), &[65, 7006, 1], "alacritty");
        assert_eq!(identity.name.as_deref(), Some("newterm"));
        assert_eq!(identity.version.as_deref(), Some("1.2"));
        assert!(identity.known.is_none());
    }

    #[test]
    fn answers_count_for_more_than_term() {
        let identity = identify(None, &[83, 40900, 0], "st-256color");
        assert_eq!(identity.name.as_deref(), Some("screen"));
        assert_eq!(identity.version.as_deref(), Some("4.9.0"));
    }

    #[test]
    fn lookalikes_stay_unknown() {
        assert!(identify(None, &[65, 20, 1], "vt525").name.is_none());
        assert!(identify(None, &[], "stv52").name.is_none());
        assert!(identify(None, &[0, 10, 1], "xterm-256color").name.is_none());
    }
}
