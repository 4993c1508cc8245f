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
