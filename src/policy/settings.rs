//! Everything in a policy but its rules. The defaults are those of `policies/default.toml`.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use super::bridge::BridgeChoice;
use super::fields::{Keyword, fold};
use super::path_template::PathTemplate;
use super::template::Template;
use super::theme::Theme;
use crate::stream::{Colour, TextEncoding};

/// The first variant is the default.
macro_rules! keywords {
    ($($(#[$doc:meta])* $name:ident { $first:ident $first_word:literal $(, $variant:ident $word:literal)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum $name { #[default] $first, $($variant,)* }

        impl Keyword for $name {
            const WORDS: &[(&str, Self)] = &[($first_word, Self::$first), $(($word, Self::$variant),)*];
        }
    )*};
}

keywords! {
    /// What happens to a sequence that no rule matches.
    Unmatched { Pass "pass", Drop "drop", Show "show" }
    /// What happens to output that goes to a pipe or a file.
    Redirected { Rules "rules", Untouched "untouched", Terminal "terminal" }
    /// Who provides a feature.
    Provider { Emulate "emulate", Native "native", Off "off" }
    Dialect { Xterm "xterm", Tagged "tagged" }
    /// The answer to a request for the title.
    Reports { Empty "empty", Session "session", Native "native", Off "off" }
    ColourDepth { Truecolor "truecolor", Indexed "256", Basic "16", Eight "8", None "none" }
    Colons { Keep "keep", Semicolons "semicolons" }
    /// Whether indexed colours are respelt as RGB, for a terminal that cannot change them.
    IndexedColours { Auto "auto", Native "native", Sgr "sgr" }
    /// After which jobs of a wrapped shell everything is undone.
    RestoreJobs { Failed "failed", All "all", Off "off" }
    /// What becomes of a line in a log that is drawn over and over.
    Redraws { Keep "keep", Settle "settle" }
    /// Whether rules still apply during a ZMODEM transfer.
    Zmodem { Guard "guard", Pass "pass" }
    /// Who answers an app that reads the clipboard.
    ClipboardReads { Native "native", Session "session" }
    /// What a log that cannot keep up does to the session.
    #[cfg_attr(feature = "cli", derive(serde::Serialize, serde::Deserialize))]
    OnFailure { Continue "continue", Stop "stop" }
    /// Which dropped sequences are reported.
    #[cfg_attr(feature = "cli", derive(serde::Serialize, serde::Deserialize))]
    ReportedDrops { Off "off", Notable "notable", All "all" }
}

/// Where records go.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum AuditSink {
    /// `$XDG_STATE_HOME/ptyshim/audit.jsonl`, whose folder is made if need be.
    StateFile,
    File(PathBuf),
    Journald,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Settings {
    pub unmatched: Unmatched,
    pub redirected: Redirected,
    pub emulate: EmulateSettings,
    pub title: TitleSettings,
    pub palette: PaletteSettings,
    pub sgr: SgrChoices,
    pub text: TextSettings,
    pub restore: RestoreSettings,
    /// `[restore] jobs`: when to restore, where `restore` says what.
    pub restore_jobs: RestoreJobs,
    pub log: LogSettings,
    pub transfer: TransferSettings,
    pub bridge: BridgeSettings,
    pub clipboard_reads: ClipboardReads,
    pub terminal: TerminalSettings,
    pub audit: AuditSettings,
    /// `[notices] drops`
    pub drop_notices: ReportedDrops,
    pub budget: BudgetSettings,
    /// `[record] cast`
    pub cast: Option<PathTemplate>,
}

impl Settings {
    pub fn may_reduce_sgr(&self) -> bool {
        self.sgr.given(None).reduce() || self.terminal.adapt != Adapt::Off
    }

    pub(super) fn restrict(&self) -> bool {
        self.title.clean
            || self.title.max_length.is_some()
            || self.budget.is_on()
            || self.may_reduce_sgr()
            || self.log.redraws == Redraws::Settle
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct EmulateSettings {
    pub title_stack: Provider,
    pub title_modes: Provider,
    pub palette_stack: Provider,
    pub dialect: Dialect,
    pub title_stack_depth: usize,
    pub indexed_colours: IndexedColours,
}

impl Default for EmulateSettings {
    fn default() -> Self {
        Self {
            title_stack: Provider::Emulate,
            title_modes: Provider::Emulate,
            palette_stack: Provider::Emulate,
            dialect: Dialect::Xterm,
            title_stack_depth: 10,
            indexed_colours: IndexedColours::Auto,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TitleSettings {
    pub reports: Reports,
    pub template: Template,
    pub fallback: Template,
    /// Removes characters that reorder text.
    pub clean: bool,
    /// In characters.
    pub max_length: Option<usize>,
}

impl TitleSettings {
    pub fn has_default_fallback(&self) -> bool {
        self.fallback == Template::prompt()
    }
}

impl Default for TitleSettings {
    fn default() -> Self {
        Self {
            reports: Reports::Empty,
            template: Template::title(),
            fallback: Template::prompt(),
            clean: false,
            max_length: None,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct PaletteSettings {
    pub theme: Theme,
    /// For the session, in the place of the theme's or the terminal's.
    pub background: Option<Colour>,
    /// A hue to mix into whichever background that leaves.
    pub tint: Option<Colour>,
    pub fallback_background: Option<Colour>,
    pub fallback_foreground: Option<Colour>,
}

/// `[sgr]` as it is written. `None` is `auto`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SgrChoices {
    pub colours: Option<ColourDepth>,
    pub colons: Option<Colons>,
}

impl Default for SgrChoices {
    fn default() -> Self {
        Self { colours: Some(ColourDepth::Truecolor), colons: Some(Colons::Keep) }
    }
}

impl SgrChoices {
    /// What `auto` is where nothing is known of the terminal.
    const CAUTIOUS: SgrSettings =
        SgrSettings { colours: ColourDepth::Indexed, colons: Colons::Semicolons };

    /// `terminal` is what a terminal that is adapted to takes. It never gets more than that.
    pub fn given(self, terminal: Option<SgrSettings>) -> SgrSettings {
        let (auto, most) = (terminal.unwrap_or(Self::CAUTIOUS), terminal.unwrap_or_default());
        // The later of two keywords is the poorer.
        SgrSettings {
            colours: self.colours.unwrap_or(auto.colours).max(most.colours),
            colons: self.colons.unwrap_or(auto.colons).max(most.colons),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SgrSettings {
    pub colours: ColourDepth,
    pub colons: Colons,
}

impl SgrSettings {
    pub fn reduce(&self) -> bool {
        *self != Self::default()
    }
}

/// `None` is the locale's encoding.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct TextSettings {
    pub app_encoding: Option<TextEncoding>,
    pub terminal_encoding: Option<TextEncoding>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RestoreSettings {
    pub title: bool,
    pub palette: bool,
    pub modes: bool,
    pub crash_message: bool,
}

impl RestoreSettings {
    pub const NOTHING: Self =
        Self { title: false, palette: false, modes: false, crash_message: false };
}

impl Default for RestoreSettings {
    fn default() -> Self {
        Self { title: true, palette: true, modes: true, crash_message: true }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct LogSettings {
    pub redraws: Redraws,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct TransferSettings {
    pub zmodem: Zmodem,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct BridgeSettings {
    pub clipboard: BridgeChoice,
    pub notifications: BridgeChoice,
}

/// Which terminal the output is adapted to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Adapt {
    Off,
    /// The one that the session runs in.
    Auto,
    /// By its terminfo entry.
    Named(String),
}

impl FromStr for Adapt {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match fold(text).as_str() {
            "off" => Ok(Self::Off),
            "auto" => Ok(Self::Auto),
            _ if is_terminfo_name(text.trim()) => Ok(Self::Named(text.trim().to_owned())),
            _ => Err("expected auto, off or a terminfo name, such as vt100"),
        }
    }
}

impl std::fmt::Display for Adapt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Off => "off",
            Self::Auto => "auto",
            Self::Named(name) => name,
        })
    }
}

pub(crate) fn is_terminfo_name(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "+-._".contains(c))
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TerminalSettings {
    pub adapt: Adapt,
    /// `TERM` for the command.
    pub term: Option<String>,
    /// How long an answer is waited for.
    pub timeout: Duration,
}

impl Default for TerminalSettings {
    fn default() -> Self {
        Self { adapt: Adapt::Off, term: None, timeout: Duration::from_secs(1) }
    }
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct AuditSettings {
    pub to: Option<AuditSink>,
    pub on_failure: OnFailure,
    pub titles: bool,
    pub palette: bool,
    pub drops: ReportedDrops,
    pub jobs: bool,
}

impl Default for AuditSettings {
    fn default() -> Self {
        Self {
            to: None,
            on_failure: OnFailure::Continue,
            titles: true,
            palette: true,
            drops: ReportedDrops::Notable,
            jobs: false,
        }
    }
}

/// How much an app can make us write, to the log and to the terminal each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct BudgetSettings {
    /// 0 for no limit.
    pub burst_kib: u16,
    pub kib_per_second: u16,
}

impl BudgetSettings {
    pub fn is_on(self) -> bool {
        self.burst_kib > 0
    }
}

impl Default for BudgetSettings {
    fn default() -> Self {
        Self { burst_kib: 0, kib_per_second: 16 }
    }
}
