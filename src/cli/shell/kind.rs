//! The shells that have a script, and what differs between them.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::init::Variable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(in crate::cli) enum ShellKind {
    Bash,
    Zsh,
    Fish,
    #[value(alias = "nushell")]
    Nu,
}

impl ShellKind {
    /// By the program's name, which may carry a version.
    pub fn of(program: &OsStr) -> Option<Self> {
        let name = Path::new(program).file_name()?.to_str()?;
        match name.split(|c: char| !c.is_ascii_alphabetic()).next()? {
            "bash" | "rbash" => Some(Self::Bash),
            "zsh" => Some(Self::Zsh),
            "fish" => Some(Self::Fish),
            "nu" => Some(Self::Nu),
            _ => None,
        }
    }

    /// Whether a shell with these arguments reads commands at a prompt, and not from a script or `-c`.
    pub fn prompts(self, arguments: &[OsString]) -> bool {
        let (valued_letters, valued_words): (&str, &[&str]) = match self {
            Self::Bash => ("oO", &["rcfile", "init-file"]),
            Self::Zsh => ("o", &["emulate"]),
            Self::Nu => (
                "Iem",
                &[
                    "config",
                    "env-config",
                    "error-style",
                    "execute",
                    "include-path",
                    "log-exclude",
                    "log-include",
                    "log-level",
                    "log-target",
                    "plugin-config",
                    "plugins",
                    "table-mode",
                ],
            ),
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

    pub(super) fn script(self) -> &'static str {
        match self {
            Self::Bash => include_str!("init.bash"),
            Self::Zsh => include_str!("init.zsh"),
            Self::Fish => include_str!("init.fish"),
            Self::Nu => include_str!("init.nu"),
        }
    }

    /// A line that sets a global variable.
    pub(super) fn assignment(self, name: &str, value: &Variable) -> String {
        let value = match value {
            Variable::Word(word) => self.quote(word),
            Variable::List(words) => {
                let words = words.iter().map(|word| self.quote(word)).collect::<Vec<_>>().join(" ");
                match self {
                    Self::Bash | Self::Zsh => format!("({words})"),
                    Self::Fish => words,
                    Self::Nu => format!("[{words}]"),
                }
            }
        };
        match self {
            Self::Bash | Self::Zsh => format!("{name}={value}\n"),
            Self::Fish => format!("set -g {name} {value}\n"),
            Self::Nu => format!("const {name} = {value}\n"),
        }
    }

    /// Anything but plain ASCII is spelt in hex, so that no locale or option changes it.
    fn quote(self, word: &OsStr) -> String {
        fn escaped(text: impl Iterator<Item = char>, escape: fn(u32) -> String) -> String {
            let is_plain = |c: char| matches!(c, ' '..='~') && !"'\"\\!".contains(c);
            text.map(|c| if is_plain(c) { c.to_string() } else { escape(c.into()) }).collect()
        }
        let bytes = word.as_bytes().iter().copied().map(char::from);
        match self {
            Self::Bash | Self::Zsh => format!("$'{}'", escaped(bytes, |it| format!("\\x{it:02x}"))),
            Self::Fish => format!("'{}'", escaped(bytes, |it| format!("'\\X{it:02x}'"))),
            // nushell's strings are always UTF-8.
            Self::Nu => {
                format!(
                    "\"{}\"",
                    escaped(word.to_string_lossy().chars(), |it| format!("\\u{{{it:x}}}"))
                )
            }
        }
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
            "nu -l --config mine.nu -e ls",
        ] {
            assert!(prompts(line), "{line}");
        }
        for line in [
            "bash -ic ls",
            "bash -i script",
            "nu --config mine.nu --commands ls",
            "bash -- script",
            "zsh -o vi -c ls",
            "fish -i --command=ls",
        ] {
            assert!(!prompts(line), "{line}");
        }
    }
}
