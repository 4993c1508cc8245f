//! The usual command lines, read without clap. Setting clap up is a twentieth of a start, and a
//! wrapped shell starts ptyshim three times. clap stays the authority, and a test compares the two.

use std::ffi::OsString;

use clap::{Subcommand, ValueEnum};

use super::WrapArgs;
use crate::cli::Tool;
use crate::cli::options::PolicyArgs;
use crate::cli::shell::ShellKind;

impl WrapArgs {
    /// It knows a few flags, in one order. `None` for all else, errors and `--help` included.
    pub fn of_usual_line(words: &[OsString]) -> Option<Self> {
        let first = words.first().and_then(|word| word.to_str());
        if first.is_some_and(|word| word == "help" || Tool::has_subcommand(word)) {
            return None;
        }
        let mut unread = UnreadWords(words);
        let mut args = Self {
            start_shell: unread.take_value("--start-shell"),
            login_shell: unread.take("--login-shell"),
            policy: PolicyArgs::naming(unread.take_value("-p")),
            if_profile: unread.take("--if-profile"),
            ..Self::default()
        };
        if let Some(shell) = unread.take_value("--init") {
            args.init = Some(ShellKind::from_str(shell.to_str()?, false).ok()?);
            return unread.0.is_empty().then_some(args);
        }
        let is_command = unread.take("--") || !unread.0.first().is_some_and(is_flag);
        is_command.then(|| Self { command: unread.0.to_vec(), ..args })
    }
}

struct UnreadWords<'a>(&'a [OsString]);

impl UnreadWords<'_> {
    fn take(&mut self, flag: &str) -> bool {
        let is_next = self.0.first().is_some_and(|word| word == flag);
        self.0 = &self.0[usize::from(is_next)..];
        is_next
    }

    fn take_value(&mut self, flag: &str) -> Option<OsString> {
        match self.0 {
            [name, value, rest @ ..] if name == flag && !is_flag(value) => {
                self.0 = rest;
                Some(value.clone())
            }
            _ => None,
        }
    }
}

fn is_flag(word: &OsString) -> bool {
    word.as_encoded_bytes().starts_with(b"-")
}

#[cfg(test)]
mod tests {
    use std::os::unix::ffi::OsStringExt;

    use clap::Parser;

    use super::*;
    use crate::cli::Cli;

    /// Whether it was read without clap.
    fn compare(words: &[OsString]) -> bool {
        let Some(ours) = WrapArgs::of_usual_line(words) else { return false };
        let claps = Cli::try_parse_from(["ptyshim".into()].iter().chain(words));
        let claps =
            claps.ok().filter(|cli| cli.tool.is_none()).map(|cli| format!("{:?}", cli.wrap));
        assert_eq!(Some(format!("{ours:?}")), claps, "{words:?}");
        true
    }

    #[test]
    fn the_usual_lines_need_no_clap() {
        for line in [
            "",
            "vim -p one two",
            "-- man ls",
            "-p ssh ssh host",
            "-p ssh help",
            "--init fish",
            "--start-shell /bin/bash --login-shell -p compat --init bash",
            "--if-profile -- ssh -- host",
        ] {
            let words: Vec<_> = line.split_whitespace().map(Into::into).collect();
            assert!(compare(&words), "{line}");
        }
    }

    #[test]
    fn whatever_is_read_without_clap_is_read_as_clap_would() {
        let pieces: Vec<_> =
            b"--start-shell x|--login-shell|-p|-p ssh|--if-profile|--init bash|--init|\
            --|-|--tty|--help|-V|man|help|filter|filtr|Bash|vim|\xff|-\xff|"
                .split(|&byte| byte == b'|')
                .collect();
        let mut rng = fastrand::Rng::with_seed(17);
        let mut compared = 0;
        for _ in 0..5000 {
            let line = (0..rng.usize(1..6)).map(|_| *rng.choice(&pieces).unwrap());
            let words = line.flat_map(|piece| piece.split(|&byte| byte == b' '));
            let words: Vec<_> = words.map(|word| OsString::from_vec(word.to_vec())).collect();
            compared += usize::from(compare(&words));
        }
        assert!(compared > 1000, "{compared}");
    }
}
