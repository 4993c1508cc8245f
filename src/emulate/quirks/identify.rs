//! Finds a terminal's row in the table.

use super::table::{Ability, Evidence, Fingerprint, KNOWN, KnownTerminal};
use super::workarounds::Quirks;

/// The variables that a terminal gives its programs. They outlive it when another terminal is
/// started from it, and `TERM` does not, so the two are read together.
pub(super) struct Environment<'a> {
    term: String,
    variable: &'a dyn Fn(&str) -> Option<String>,
}

impl Environment<'_> {
    /// Whether `TERM` is `family`, or a variant such as `family-256color`.
    pub fn term(&self, family: &str) -> bool {
        let rest = self.term.strip_prefix(family);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['-', '.']))
    }

    pub fn has(&self, name: &str) -> bool {
        (self.variable)(name).is_some()
    }

    pub fn is_program(&self, name: &str) -> bool {
        (self.variable)("TERM_PROGRAM").is_some_and(|program| program == name)
    }

    /// Whether the terminal calls itself xterm, and names itself in `TERM_PROGRAM`.
    pub fn is_xterm_of(&self, program: &str) -> bool {
        self.term("xterm") && self.is_program(program)
    }
}

impl KnownTerminal {
    /// The terminal that these environment variables point to.
    pub fn by_environment(variable: impl Fn(&str) -> Option<String>) -> Option<&'static Self> {
        let term = variable("TERM").unwrap_or_default();
        let environment = Environment { term, variable: &variable };
        KNOWN.iter().find(|known| (known.is_in_environment)(&environment))
    }

    /// `None` if we know only how to recognise it.
    pub fn can(&self, ability: Ability) -> Option<bool> {
        (self.evidence != Evidence::None).then(|| self.abilities.contains(&ability))
    }

    /// The terminal whose process has this name.
    pub fn by_program(name: &[u8]) -> Option<&'static Self> {
        KNOWN.iter().find(|known| known.programs.iter().any(|own| own.as_bytes() == name))
    }
}

impl Quirks {
    /// An unknown terminal gets no workaround, and no question that it could print.
    pub fn of(terminal: Option<&KnownTerminal>) -> Self {
        terminal.map_or(Self::NONE, |known| known.quirks)
    }
}

/// What a terminal says of itself.
#[derive(Debug, Default)]
pub(crate) struct Signature {
    /// The answer to XTVERSION.
    pub version_text: Option<String>,
    /// The answer to DA2: model, firmware, and more.
    pub secondary_attributes: Vec<u32>,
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
    /// `supposed` is what the process or the environment points to. It is believed only of a
    /// terminal whose answers would say nothing.
    pub fn identify(&self, supposed: Option<&'static KnownTerminal>) -> Identity {
        if let Some(text) = &self.version_text {
            return by_version_text(text);
        }
        let mut fingerprints =
            KNOWN.iter().flat_map(|known| known.fingerprints.iter().map(move |it| (known, it)));
        let found = fingerprints.find_map(|(known, it)| Some((known, self.version_if(it)?)));
        let supposed = supposed.filter(|known| known.fingerprints.is_empty());
        let Some((known, version)) = found.or(supposed.map(|known| (known, None))) else {
            return Identity::default();
        };
        Identity { name: Some(known.name.to_owned()), version, known: Some(known) }
    }

    /// `Some` if DA2 has this fingerprint, with the version if that tells it.
    fn version_if(&self, fingerprint: &Fingerprint) -> Option<Option<String>> {
        match (fingerprint, self.secondary_attributes.as_slice()) {
            (
                Fingerprint::ModelAndVersion(wanted),
                &[model, packed @ (SMALLEST_PACKED_VERSION..), ..],
            ) => (model == *wanted).then(|| Some(unpacked(packed))),
            (Fingerprint::Model(wanted), [model, ..]) => (model == wanted).then_some(None),
            (&Fingerprint::ModelAndFirmware(model, firmware), answer) => {
                answer.starts_with(&[model, firmware]).then_some(None)
            }
            _ => None,
        }
    }
}

fn unpacked(version: u32) -> String {
    format!("{}.{}.{}", version / 10_000, version / 100 % 100, version % 100)
}

/// Reads `name(version)` or `name version`.
fn by_version_text(text: &str) -> Identity {
    let (name, version) = text.split_once(['(', ' ']).unwrap_or((text, ""));
    let is_named = |it: &Fingerprint| matches!(*it, Fingerprint::Name(own) if own == name);
    let known = KNOWN.iter().find(|known| known.fingerprints.iter().any(is_named));
    let version = version.trim_end_matches(')');
    // VTE and zellij give theirs as one number.
    let packed =
        version.parse().ok().filter(|&it| known.is_some() && it >= SMALLEST_PACKED_VERSION);
    Identity {
        name: Some(known.map_or(name, |known| known.name).to_owned()),
        version: packed.map(unpacked).or((!version.is_empty()).then(|| version.to_owned())),
        known,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `variables` is as in `TERM=xterm A=1`.
    fn by_environment(variables: &str) -> Option<&'static KnownTerminal> {
        KnownTerminal::by_environment(|name| {
            let value = |pair: &str| Some(pair.strip_prefix(name)?.strip_prefix('=')?.to_owned());
            variables.split(' ').find_map(value)
        })
    }

    fn identify(version_text: Option<&str>, attributes: &[u32], term: &str) -> Identity {
        let version_text = version_text.map(String::from);
        Signature { version_text, secondary_attributes: attributes.to_vec() }
            .identify(by_environment(&format!("TERM={term}")))
    }

    #[test]
    fn todays_terminals_are_known_by_their_answers() {
        for (text, attributes, name, version) in [
            (Some("ghostty 1.2.0"), [1, 10], "Ghostty", "1.2.0"),
            (Some("WezTerm 20240203-110809"), [1, 277], "WezTerm", "20240203-110809"),
            (Some("foot(1.13.1)"), [1, 11301], "foot", "1.13.1"),
            (Some("iTerm2 3.5.0"), [64, 2500], "iTerm2", "3.5.0"),
            (Some("xterm.js(5.6.0)"), [0, 276], "VS Code", "5.6.0"),
            (Some("Warp(v0.2026)"), [0, 0], "Warp", "v0.2026"),
            (Some("VTE(8200)"), [61, 8200], "VTE", "0.82.0"),
            (None, [61, 7600], "VTE", "0.76.0"),
            (Some("Zellij(4301)"), [0, 4301], "zellij", "0.43.1"),
        ] {
            let identity = identify(text, &attributes, "xterm-256color");
            assert_eq!(identity.known.map(|known| known.name), Some(name));
            assert_eq!(identity.version.as_deref(), Some(version));
        }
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
        for (variables, name) in [
            ("TERM=xterm XTERM_VERSION=1", Some("xterm")),
            ("TERM=st-256color XTERM_VERSION=1", Some("st")),
            ("TERM=screen.xterm-256color STY=1", Some("screen")),
            ("TERM=screen STY=1 TMUX=1", Some("tmux")),
            ("TERM=screen-256color", Some("screen or tmux")),
            ("TERM=xterm-256color TMUX=1 TERM_PROGRAM=tmux XTERM_VERSION=1", Some("tmux")),
            ("TERM=xterm-kitty ZELLIJ=0", Some("zellij")),
            ("TERM=xterm-256color TERM_PROGRAM=WezTerm", Some("WezTerm")),
            ("TERM=xterm-256color WT_SESSION=1", Some("Windows Terminal")),
            ("TERM=vt100 TERM_PROGRAM=WezTerm", None),
            ("TERM=xterm-256color", None),
        ] {
            assert_eq!(by_environment(variables).map(|known| known.name), name, "{variables}");
        }
    }

    #[test]
    fn lookalikes_stay_unknown() {
        assert!(identify(None, &[65, 20, 1], "vt525").name.is_none());
        assert!(identify(None, &[], "stv52").name.is_none());
        assert!(identify(None, &[0, 10, 1], "xterm-256color").name.is_none());
    }
}
