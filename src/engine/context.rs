//! What the engine is told about its surroundings.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::bridge::BridgeModes;
use super::report::Claim;
use crate::emulate::quirks::KeyMap;
use crate::emulate::{KnownTerminal, Quirks, guess_background};
use crate::policy::Values;
use crate::stream::{Charset, Colour};

/// The terminal's size, as `TIOCGWINSZ` gives it. Zero is unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WindowSize {
    /// The height in cells.
    pub rows: u16,
    /// The width in cells.
    pub columns: u16,
    /// The width of the text area in pixels.
    pub pixel_width: u16,
    /// The height of the text area in pixels.
    pub pixel_height: u16,
}

/// The values of a policy's template variables, the locale, and the terminal's quirks.
///
/// The default has empty values, UTF-8, no quirks and no events.
///
/// ```
/// use std::time::Instant;
/// use ptyshim::{Context, Engine, Event, Policy};
///
/// let policy = Policy::parse("[title]\ntemplate = '{remote}: {title}'")?;
/// let context = Context::default().with_remote("db1").with_events();
/// let mut engine = Engine::filter(policy, context, Instant::now());
/// engine.app_output(b"\x1b]2;top\x07", Instant::now());
///
/// let Some(Event::Title(title)) = engine.events().next() else { panic!() };
/// assert_eq!(title.shown.as_deref(), Some("db1: top"));
/// # Ok::<(), ptyshim::PolicyError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Context {
    pub(crate) user: String,
    pub(crate) host: String,
    pub(crate) dir: String,
    pub(crate) command: String,
    /// The host that the command connects to, as it was typed.
    pub(crate) remote: Option<String>,
    /// The profile that chose the policy.
    pub(crate) profile: Option<String>,
    /// What a wrapped shell's job marks carry, to tell them from output.
    pub(crate) job_secret: Option<String>,
    /// The secret of the ptyshim that we run in, and what to tell it that we log.
    pub(crate) claim: Option<(String, Claim)>,
    pub(crate) charset: Charset,
    pub(crate) quirks: Quirks,
    /// From the terminal's keys to those of the terminal that the app was promised.
    pub(crate) keys: KeyMap,
    /// For a tint, in a terminal that does not report its background.
    pub(crate) background_guess: Option<Colour>,
    pub(crate) bridge_modes: BridgeModes,
    /// Someone drains the engine's audit events.
    pub(crate) audited: bool,
}

impl Context {
    /// That of this process, running `command`.
    pub fn from_environment(command: &[OsString]) -> Self {
        let variable = |name: &str| env::var(name).ok().filter(|value| !value.is_empty());
        let words: Vec<String> =
            command.iter().map(|word| word.to_string_lossy().into_owned()).collect();
        let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
        Self {
            user: variable("USER").or_else(|| variable("LOGNAME")).unwrap_or_default(),
            host: host.split('.').next().unwrap_or_default().to_owned(),
            dir: env::current_dir().map(|dir| as_in_a_prompt(&dir)).unwrap_or_default(),
            command: words.join(" "),
            charset: Self::charset_of_environment(),
            ..Self::default()
        }
        .with_terminal(variable)
    }

    pub(crate) fn charset_of_environment() -> Charset {
        let variable = |name: &str| env::var(name).ok().filter(|value| !value.is_empty());
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(variable);
        Charset::of_locale(&locale.unwrap_or_default())
    }

    /// Sets what `{user}` stands for.
    pub fn with_user(self, user: impl Into<String>) -> Self {
        Self { user: user.into(), ..self }
    }

    /// Sets what `{host}` stands for.
    pub fn with_host(self, host: impl Into<String>) -> Self {
        Self { host: host.into(), ..self }
    }

    /// Sets what `{dir}` stands for.
    pub fn with_dir(self, dir: impl Into<String>) -> Self {
        Self { dir: dir.into(), ..self }
    }

    /// Sets what `{command}` stands for.
    pub fn with_command(self, command: impl Into<String>) -> Self {
        Self { command: command.into(), ..self }
    }

    /// Sets what `{remote}` stands for.
    pub fn with_remote(self, remote: impl Into<String>) -> Self {
        Self { remote: Some(remote.into()), ..self }
    }

    /// Takes the terminal's encoding from a locale's name, such as `de_DE.ISO-8859-1`.
    pub fn with_locale(self, locale: &str) -> Self {
        Self { charset: Charset::of_locale(locale), ..self }
    }

    /// Recognises the terminal by the environment that it gives its programs: `TERM` and others.
    pub fn with_terminal(self, variable: impl Fn(&str) -> Option<String>) -> Self {
        let background_guess = variable("COLORFGBG").as_deref().and_then(guess_background);
        Self {
            quirks: Quirks::of(KnownTerminal::by_environment(variable)),
            background_guess,
            ..self
        }
    }

    /// Has the engine keep [`events`](crate::Engine::events).
    pub fn with_events(self) -> Self {
        Self { audited: true, ..self }
    }

    /// The host, or else the command's name. Its arguments may be secret.
    pub(super) fn first_title(&self) -> &str {
        let program = self.command.split(' ').next().unwrap_or_default();
        self.remote.as_deref().unwrap_or(program.rsplit('/').next().unwrap_or_default())
    }

    pub(super) fn values<'a>(&'a self, title: &'a str, size: WindowSize) -> Values<'a> {
        let WindowSize { rows, columns, pixel_width: width, pixel_height: height } = size;
        Values {
            title,
            user: &self.user,
            host: &self.host,
            dir: &self.dir,
            command: &self.command,
            remote: self.remote.as_deref().unwrap_or_default(),
            rows,
            columns,
            width,
            height,
        }
    }
}

fn as_in_a_prompt(dir: &Path) -> String {
    let home = env::var_os("HOME").map(PathBuf::from).filter(|home| home.parent().is_some());
    match home.and_then(|home| dir.strip_prefix(home).ok()) {
        Some(rest) if rest.as_os_str().is_empty() => "~".to_owned(),
        Some(rest) => format!("~/{}", rest.display()),
        None => dir.display().to_string(),
    }
}
