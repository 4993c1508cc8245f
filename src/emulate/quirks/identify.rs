//! Finds a terminal's row in the table.

use super::table::{Fingerprint, KNOWN, KnownTerminal};
use super::workarounds::Quirks;

/// What a terminal says of itself.
#[derive(Debug, Default)]
pub(crate) struct Signature {
    /// The answer to XTVERSION.
    pub version_text: Option<String>,
    /// The answer to DA2: model, firmware, and more.
    pub secondary_attributes: Vec<u32>,
    pub term: String,
}

/// A smaller firmware number is a real DEC terminal's, or an imitation's.
const SMALLEST_PACKED_VERSION: u32 = 1000;

#[derive(Debug, Default)]
pub(crate) struct Identity {
    pub name: Option<String>,
    pub version: Option<String>,
    pub known: Option<&'static KnownTerminal>,
}

impl Signature {
    pub fn identify(&self) -> Identity {
        match &self.version_text {
            Some(text) => by_version_text(text),
            None => KNOWN.iter().find_map(|known| self.recognise(known)).unwrap_or_default(),
        }
    }

    fn recognise(&self, known: &'static KnownTerminal) -> Option<Identity> {
        let version = match (&known.sign, self.secondary_attributes.as_slice()) {
            (
                Fingerprint::ModelAndVersion(wanted),
                [model, packed @ (SMALLEST_PACKED_VERSION..), ..],
            ) if model == wanted => {
                Some(format!("{}.{}.{}", packed / 10_000, packed / 100 % 100, packed % 100))
            }
            (Fingerprint::Model(wanted), [model, ..]) if model == wanted => None,
            (&Fingerprint::ModelAndFirmware(model, firmware), answer)
                if answer.starts_with(&[model, firmware]) =>
            {
                None
            }
            (Fingerprint::Term(wanted), _) if self.term.split('-').next() == Some(wanted) => None,
            _ => return None,
        };
        Some(Identity { name: Some(known.name.to_owned()), version, known: Some(known) })
    }
}

impl Quirks {
    /// Those of the terminal that these environment variables point to.
    pub fn detect(variable: impl Fn(&str) -> Option<String>) -> Self {
        let term = variable("TERM").unwrap_or_default();
        let is_set = |name: &str| variable(name).is_some();
        let known = KNOWN.iter().find(|known| (known.is_in_environment)(&term, &is_set));
        let always_answers = known.is_some() || is_set("SSH_TTY");
        Self { always_answers, ..known.map_or(Self::NONE, |known| known.quirks) }
    }

    /// Those of the terminal whose process has this name.
    pub fn of_program(name: &[u8]) -> Option<Self> {
        let is_named =
            |known: &&KnownTerminal| known.programs.iter().any(|own| own.as_bytes() == name);
        KNOWN.iter().find(is_named).map(|known| Self { always_answers: true, ..known.quirks })
    }
}

/// Reads `name(version)` or `name version`.
fn by_version_text(text: &str) -> Identity {
    let (name, version) = text.split_once(['(', ' ']).unwrap_or((text, ""));
    let known =
        KNOWN.iter().find(|known| matches!(known.sign, Fingerprint::Name(own) if own == name));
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
    fn a_variable_counts_only_beside_its_terminals_own_term() {
        let detect = |term: &str, set: &str| {
            Quirks::detect(|name| {
                if name == "TERM" {
                    Some(term.into())
                } else {
                    set.contains(name).then(String::new)
                }
            })
        };
        assert!(detect("xterm", "XTERM_VERSION").needs_steady_block);
        assert!(!detect("st-256color", "XTERM_VERSION").needs_steady_block);
        assert!(detect("screen", "STY").relays_questions);
        assert!(!detect("screen", "STY TMUX").relays_questions);
        assert!(detect("screen", "").has_window_names);
    }

    #[test]
    fn lookalikes_stay_unknown() {
        assert!(identify(None, &[65, 20, 1], "vt525").name.is_none());
        assert!(identify(None, &[], "stv52").name.is_none());
        assert!(identify(None, &[0, 10, 1], "xterm-256color").name.is_none());
    }
}
