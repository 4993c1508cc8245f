//! Finds a bridge's command, and fills in its arguments.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::engine::{Notification, Selection};
use crate::policy::{BridgeChoice, Placeholder};
use crate::proxy::process::lookup::check_runnable;
use crate::wording::printable;

const SELECTION_VARIABLE: &str = "PTYSHIM_SELECTION";

/// A command that `auto` may choose.
struct KnownTool {
    /// Without this variable it has no desktop to talk to.
    needs: Option<&'static str>,
    words: &'static [&'static str],
    for_primary: &'static [&'static str],
}

const COPIERS: &[KnownTool] = &[
    KnownTool { needs: Some("WAYLAND_DISPLAY"), words: &["wl-copy"], for_primary: &["--primary"] },
    KnownTool {
        needs: Some("DISPLAY"),
        words: &["xclip", "-selection", "{selection}"],
        for_primary: &[],
    },
    KnownTool {
        needs: Some("DISPLAY"),
        words: &["xsel", "--input", "--{selection}"],
        for_primary: &[],
    },
    KnownTool { needs: None, words: &["pbcopy"], for_primary: &[] },
];
const NOTIFIERS: &[KnownTool] = &[KnownTool {
    needs: None,
    words: &["notify-send", "--app-name=ptyshim", "--", "{title}", "{body}"],
    for_primary: &[],
}];
/// They take backslash escapes and then markup in a body.
const MARKUP_READERS: [&str; 2] = ["notify-send", "dunstify"];

#[derive(Clone, Debug)]
pub(super) struct Tool {
    program: PathBuf,
    arguments: Vec<String>,
    for_primary: &'static [&'static str],
    /// Where the session began. Our own directory follows the app's.
    directory: PathBuf,
}

/// `Err` says what is missing.
type FoundTool = Result<Tool, String>;

impl Tool {
    pub fn for_clipboard(choice: &BridgeChoice) -> Option<FoundTool> {
        Self::find(choice, COPIERS, "found no wl-copy, xclip or xsel with a display, and no pbcopy")
    }

    pub fn for_notifications(choice: &BridgeChoice) -> Option<FoundTool> {
        Self::find(choice, NOTIFIERS, "found no notify-send")
    }

    fn find(choice: &BridgeChoice, known: &[KnownTool], none: &str) -> Option<FoundTool> {
        let is_set = |name| env::var_os(name).is_some_and(|value| !value.is_empty());
        Some(match choice {
            BridgeChoice::Off => return None,
            BridgeChoice::Auto => known
                .iter()
                .filter(|tool| tool.needs.is_none_or(is_set))
                .find_map(|tool| {
                    Some(Self { for_primary: tool.for_primary, ..Self::new(tool.words)? })
                })
                .ok_or_else(|| none.to_owned()),
            BridgeChoice::Command(words) => {
                Self::new(words).ok_or_else(|| format!("found no program {}", printable(&words[0])))
            }
        })
    }

    fn new(words: &[impl AsRef<str>]) -> Option<Self> {
        let (program, arguments) = words.split_first()?;
        Some(Self {
            program: locate(program.as_ref())?,
            arguments: arguments.iter().map(|word| word.as_ref().to_owned()).collect(),
            for_primary: &[],
            directory: env::current_dir().unwrap_or_default(),
        })
    }

    pub fn name(&self) -> String {
        printable(self.program.file_name().unwrap_or_default())
    }

    pub fn copy(&self, selection: Selection) -> Command {
        let mut command = self.command(|_| selection.name().to_owned());
        command.env(SELECTION_VARIABLE, selection.name());
        if selection == Selection::Primary {
            command.args(self.for_primary);
        }
        command
    }

    pub fn notify(&self, note: &Notification) -> Command {
        let reads_markup = MARKUP_READERS.contains(&self.name().as_str());
        self.command(|placeholder| match placeholder {
            Placeholder::Body if reads_markup => {
                let escapes = [("\\", "\\\\"), ("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")];
                escapes.iter().fold(note.body.clone(), |body, (from, to)| body.replace(from, to))
            }
            // Whether the text will be read as markup is unknown, so an escape might show. No tag
            // can begin with this look-alike.
            Placeholder::Body => note.body.replace('<', "‹"),
            Placeholder::Title | Placeholder::Selection => note.title.replace('<', "‹"),
        })
    }

    fn command(&self, value: impl Fn(Placeholder) -> String) -> Command {
        let mut command = Command::new(&self.program);
        command.current_dir(if self.directory.is_dir() { &self.directory } else { Path::new("/") });
        let mut takes_options = true;
        for argument in &self.arguments {
            let mut filled = fill(argument, &value);
            if takes_options && filled.starts_with('-') && !argument.starts_with('-') {
                filled.insert(0, ' ');
            }
            takes_options &= argument != "--";
            command.arg(filled);
        }
        command
    }
}

/// In one pass, so that a placeholder in a value stays text.
fn fill(mut argument: &str, value: impl Fn(Placeholder) -> String) -> String {
    let mut filled = String::new();
    while let Some((before, placeholder, after)) = Placeholder::split(argument) {
        filled.extend([before, &value(placeholder)]);
        argument = after;
    }
    filled + argument
}

/// A relative folder in `PATH` is passed over, so that no program comes from where the user happens to be.
fn locate(program: &str) -> Option<PathBuf> {
    let runs = |path: &PathBuf| check_runnable(path.as_os_str()).is_ok();
    if program.contains('/') {
        return std::path::absolute(program).ok().filter(runs);
    }
    let path = env::var_os("PATH")?;
    env::split_paths(&path).filter(|it| it.is_absolute()).map(|it| it.join(program)).find(runs)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arguments(words: &[&str], title: &str, body: &str) -> Vec<String> {
        let tool = Tool {
            program: words[0].into(),
            arguments: words[1..].iter().map(|&word| word.to_owned()).collect(),
            for_primary: &[],
            directory: "/".into(),
        };
        let command = tool.notify(&Notification { title: title.into(), body: body.into() });
        command.get_args().map(|word| word.to_str().unwrap().to_owned()).collect()
    }

    #[test]
    fn an_apps_text_is_no_option_no_markup_and_no_placeholder() {
        assert_eq!(
            arguments(&["x", "{title}", "-m={body}", "--", "{title}"], "-u {body}", "<b>&"),
            [" -u {body}", "-m=‹b>&", "--", "-u {body}"]
        );
        assert_eq!(
            arguments(NOTIFIERS[0].words, "-<i>", r"\074b><a>&")[2..],
            ["-‹i>", r"\\074b&gt;&lt;a&gt;&amp;"]
        );
    }
}
