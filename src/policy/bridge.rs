//! The local command that a bridge runs, as a policy gives it.

use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::error::Error;
use super::fields::Value;
use super::source::Source;

const SHELLS: [&str; 8] = ["sh", "ash", "bash", "dash", "fish", "ksh", "mksh", "zsh"];
const WRITABLE_BY_ALL: u32 = 0o002;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum BridgeChoice {
    #[default]
    Off,
    Auto,
    /// A program and its arguments, which may hold [`Placeholder`]s.
    Command(Vec<String>),
}

/// What an argument can have filled in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Placeholder {
    Selection,
    Title,
    Body,
}

impl Placeholder {
    const ALL: [Self; 3] = [Self::Selection, Self::Title, Self::Body];

    pub fn spelling(self) -> &'static str {
        match self {
            Self::Selection => "{selection}",
            Self::Title => "{title}",
            Self::Body => "{body}",
        }
    }

    /// The first in `argument`, with the text before it and after it.
    pub fn split(argument: &str) -> Option<(&str, Self, &str)> {
        argument.match_indices('{').find_map(|(at, _)| {
            let (before, rest) = argument.split_at(at);
            Self::ALL
                .into_iter()
                .find_map(|it| Some((before, it, rest.strip_prefix(it.spelling())?)))
        })
    }
}

pub(super) fn read(
    value: Value<'_>,
    placeholders: &[Placeholder],
    source: &Source,
) -> Result<BridgeChoice, Error> {
    if value.text().is_ok() {
        let is_auto =
            value.choice("value", &[("off", false), ("auto", true)]).map_err(|error| {
                error.help(
                    r#"expected "off", "auto", or a command as a list: ["program", "argument"]"#,
                )
            })?;
        return Ok(if is_auto { BridgeChoice::Auto } else { BridgeChoice::Off });
    }
    let mut words = Vec::new();
    for item in value.items() {
        let word = item.text()?;
        check(word, &words, placeholders).map_err(|error| error.at(item.span()))?;
        words.push(word.to_owned());
    }
    let program = words.first_mut().filter(|program| !program.is_empty());
    let program = program.ok_or_else(|| value.error("the list must start with a program"))?;
    if program.contains('/') {
        *program = source.resolve(program).to_string_lossy().into_owned();
    }
    match source.path.as_deref().and_then(why_not_the_users_own) {
        Some(cause) => Err(value.error("only your own policy can name a command").help(cause)),
        None => Ok(BridgeChoice::Command(words)),
    }
}

fn check(word: &str, earlier: &[String], placeholders: &[Placeholder]) -> Result<(), Error> {
    let refuse = |message: String| Error::new(0..0, message);
    if word.contains('\0') {
        return Err(refuse("an argument cannot hold NUL".to_owned()));
    }
    for placeholder in
        Placeholder::ALL.into_iter().filter(|placeholder| word.contains(placeholder.spelling()))
    {
        let name = placeholder.spelling();
        if !placeholders.contains(&placeholder) {
            let known: Vec<_> =
                placeholders.iter().map(|placeholder| placeholder.spelling()).collect();
            let help = format!("this bridge has {}", known.join(" and "));
            return Err(refuse(format!("`{name}` has no value here")).help(help));
        }
        if earlier.is_empty() {
            return Err(refuse(format!("`{name}` cannot be part of the program's name")));
        }
        if placeholder != Placeholder::Selection && is_followed_by_a_script(earlier) {
            let help =
                format!(r#"pass it as an argument: ["sh", "-c", 'echo "$1"', "sh", "{name}"]"#);
            return Err(refuse(format!("the shell would run `{name}` as code")).help(help));
        }
    }
    Ok(())
}

/// Whether `words` end in a shell and its options, `-c` among them.
fn is_followed_by_a_script(words: &[String]) -> bool {
    let is_shell = |word: &String| SHELLS.contains(&word.rsplit('/').next().unwrap_or_default());
    let Some(shell) = words.iter().position(is_shell) else { return false };
    let takes_script = |word: &String| word.starts_with('-') && word.ends_with('c');
    let after = &words[shell + 1..];
    let option = after.iter().position(takes_script);
    option.is_some_and(|at| after[at..].iter().all(|word| word.starts_with('-')))
}

fn why_not_the_users_own(path: &Path) -> Option<&'static str> {
    let file = path.metadata().ok()?;
    if ![0, rustix::process::geteuid().as_raw()].contains(&file.uid()) {
        return Some("this file belongs to another user");
    }
    (file.is_file() && file.mode() & WRITABLE_BY_ALL != 0)
        .then_some("anyone can write to this file: use `chmod o-w`")
}

#[cfg(test)]
mod tests {
    use crate::policy::Policy;

    #[test]
    fn a_command_that_could_go_wrong_is_refused() {
        for (line, cause) in [
            ("clipboard = 'xclip -i'", "as a list"),
            ("clipboard = []", "start with a program"),
            ("clipboard = true", "expected a string"),
            ("clipboard = ['x', '{body}']", "this bridge has {selection}"),
            ("notifications = ['{title}']", "program's name"),
            ("notifications = ['env', '/bin/bash', '-ec', 'echo {body}']", "as code"),
        ] {
            let message = Policy::parse(format!("bridge.{line}")).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
        Policy::parse("bridge.notifications = ['sh', '-c', 'echo ${1}', 'sh', '{body}']").unwrap();
    }
}
