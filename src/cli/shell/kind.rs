//! The shells that have a script, and what differs between them.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(in crate::cli) enum ShellKind {
    Bash,
    Zsh,
    Fish,
}

impl ShellKind {
    /// By the program's name, which may carry a version.
    pub fn of(program: &OsStr) -> Option<Self> {
        let name = Path::new(program).file_name()?.to_str()?;
        match name.split(|c: char| !c.is_ascii_alphabetic()).next()? {
            "bash" | "rbash" => Some(Self::Bash),
            "zsh" => Some(Self::Zsh),
            "fish" => Some(Self::Fish),
            _ => None,
        }
    }

    /// Whether a shell with these arguments reads commands at a prompt, and not from a script or `-c`.
    pub fn prompts(self, arguments: &[OsString]) -> bool {
        let (valued_letters, valued_words): (&str, &[&str]) = match self {
            Self::Bash => ("oO", &["rcfile", "init-file"]),
            Self::Zsh => ("o", &["emulate"]),
            Self::Fish => (
                "CDdfop",
                &[
                    "init-command",
                    "debug",
                    "debug-output",
                    "features",
                    "profile",
                    "profile-startup",
                ],
            ),
        };
        let mut reads_stdin = false;
        let mut words = arguments.iter().map(|word| word.to_string_lossy());
        while let Some(word) = words.next() {
            let name = word.trim_start_matches(['-', '+']);
            if name.is_empty() || name == word {
                return reads_stdin || (name.is_empty() && words.next().is_none());
            } else if valued_words.contains(&name) {
                words.next();
            } else if word.starts_with("--command") {
                return false;
            } else if !word.starts_with("--")
                && !["login", "norc", "noprofile", "posix"].contains(&name)
            {
                let (flags, value) = match name.split_once(|c| valued_letters.contains(c)) {
                    Some((flags, value)) => (flags, Some(value)),
                    None => (name, None),
                };
                if flags.contains('c') {
                    return false;
                }
                reads_stdin |= flags.contains('s');
                if value == Some("") {
                    words.next();
                }
            }
        }
        true
    }

    /// Appends a line that sets a global variable to one word.
    pub(super) fn assign(self, name: &str, word: impl AsRef<OsStr>, script: &mut Vec<u8>) {
        let opening =
            if self == Self::Fish { format!("set -g {name} ") } else { format!("{name}=") };
        script.extend(opening.bytes().chain(self.quote(word.as_ref())).chain(*b"\n"));
    }

    /// Likewise for a list.
    pub(super) fn assign_list(self, name: &str, words: &[impl AsRef<OsStr>], script: &mut Vec<u8>) {
        let quoted: Vec<_> = words.iter().map(|word| self.quote(word.as_ref())).collect();
        let (opening, closing) = match self {
            Self::Fish => (format!("set -g {name} "), "\n"),
            _ => (format!("{name}=("), ")\n"),
        };
        script.extend(opening.bytes().chain(quoted.join(&b' ')).chain(closing.bytes()));
    }

    /// Any other byte than plain ASCII is spelt in hex, so that no locale or option changes it.
    fn quote(self, word: &OsStr) -> Vec<u8> {
        let mut quoted = Vec::from(if self == Self::Fish { "'" } else { "$'" });
        for &byte in word.as_bytes() {
            match byte {
                b' '..=b'~' if !b"'\\!".contains(&byte) => quoted.push(byte),
                _ if self == Self::Fish => quoted.extend(format!("'\\X{byte:02x}'").bytes()),
                _ => quoted.extend(format!("\\x{byte:02x}").bytes()),
            }
        }
        quoted.push(b'\'');
        quoted
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn prompts(line: &str) -> bool {
        let words: Vec<OsString> = line.split(' ').map(Into::into).collect();
        ShellKind::of(&words[0]).unwrap().prompts(&words[1..])
    }

    #[test]
    fn a_script_or_a_command_is_told_from_an_options_value() {
        for line in [
            "/bin/bash",
            "bash --norc --rcfile rc -il",
            "bash -o vi +O extglob --",
            "bash -s one two",
            "zsh-5.9 -o nocorrect -l",
            "fish -C code --features=x -d proc",
            "fish -Cecho",
        ] {
            assert!(prompts(line), "{line}");
        }
        for line in [
            "bash -ic ls",
            "bash -i script",
            "bash -- script",
            "zsh -o vi -c ls",
            "fish -i --command=ls",
        ] {
            assert!(!prompts(line), "{line}");
        }
    }
}
