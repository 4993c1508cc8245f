//! The files in `policies/`, compiled in.

pub(super) const DEFAULT: &str = "default";

/// Name and text. A text's first line is a comment that says what it is for.
pub(crate) const BUILT_IN: [(&str, &str); 6] = [
    (DEFAULT, include_str!("../../policies/default.toml")),
    ("transparent", include_str!("../../policies/transparent.toml")),
    ("ssh", include_str!("../../policies/ssh.toml")),
    ("compat", include_str!("../../policies/compat.toml")),
    ("audit", include_str!("../../policies/audit.toml")),
    ("plain", include_str!("../../policies/plain.toml")),
];

pub(crate) fn built_in(name: &str) -> Option<(&'static str, &'static str)> {
    BUILT_IN.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name))
}

#[cfg(test)]
mod tests {
    use crate::policy::{Draft, Settings};

    #[test]
    fn the_default_file_shows_the_values_that_keys_have_when_no_file_sets_them() {
        let draft = Draft::parse(b"extends = 'default'").unwrap();
        assert_eq!((draft.settings, draft.rules.len()), (Settings::default(), 0));
    }
}
