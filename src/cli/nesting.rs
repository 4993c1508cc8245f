//! One ptyshim directly inside another. The outer one lists in the environment what it does, and
//! the inner one leaves out what would otherwise be done twice.

use std::env;
use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::fd::AsFd;
use std::path::PathBuf;

use rustix::io::Errno;
use rustix::process::{Pid, getpid, test_kill_process};

use super::shell::JobKey;
use crate::audit::state_file;
use crate::emulate::{ColourSyntax, Quirks};
use crate::engine::Claim;
use crate::policy::{
    Action, AuditSettings, AuditSink, Captured, Draft, IndexedColours, PaletteSettings, Provider,
    Rule, Settings, Template, TextSettings, Values,
};

/// The outer ptyshim's process id, then a hash of each [`Task`] that it or one further out does.
pub(super) const SESSION_VARIABLE: &str = "PTYSHIM_SESSION";

/// Something that only one of several nested sessions should do. The order is part of the hash.
#[derive(Hash)]
enum Task<'a> {
    Template(Vec<u8>),
    Tint([u8; 3]),
    TitleWorkarounds,
    ColourWorkarounds,
    TitleRule(&'a str),
    LogTitles(&'a PathBuf),
    LogPalette(&'a PathBuf),
    LogRule(&'a PathBuf, &'a str),
    /// The ptyshim with this process id leaves out of this log what an inner one claims.
    HeedClaims(&'a PathBuf, i32),
    AppEncoding(&'a str),
    TerminalEncoding(&'a str),
    Adapting,
}

#[derive(Debug, Default)]
pub(super) struct Nesting {
    outer_pid: Option<i32>,
    outer: Vec<u64>,
    own: Vec<u64>,
}

/// Who logs the changes that both we and an outer ptyshim would write to one log.
#[derive(Debug, PartialEq)]
pub(super) enum SharedLog {
    /// We do, and say so by marks with this secret.
    Ours(String, Claim),
    /// It does, since it reads no marks.
    Outers(Claim),
}

/// The terminal's quirks that an outer ptyshim already works around.
#[derive(Clone, Copy, Debug)]
pub(super) struct OuterWorkarounds {
    titles: bool,
    colours: bool,
}

impl OuterWorkarounds {
    pub fn remove_from(self, quirks: &mut Quirks) {
        if self.titles {
            (quirks.title_is_on_window, quirks.reorders_titles) = (false, false);
        }
        if self.colours {
            (quirks.colour_syntax, quirks.fixed_colours_from) = (ColourSyntax::Xterm, None);
        }
    }
}

impl Nesting {
    /// `Some` if `terminal` is the PTY of a ptyshim.
    pub fn on(terminal: impl AsFd) -> Option<Self> {
        let ours = env::var_os("PTYSHIM_TTY")?;
        if ours.as_encoded_bytes()
            != rustix::termios::ttyname(terminal, Vec::new()).ok()?.as_bytes()
        {
            return None;
        }
        let session = env::var(SESSION_VARIABLE).unwrap_or_default();
        let mut words = session.split(' ');
        // A tmux server hands on the variables of a session that is over, whose PTY's name is free.
        let pid = words.next().and_then(|pid| pid.parse().ok()).filter(|&pid| pid > 0);
        if pid.and_then(Pid::from_raw).is_some_and(|pid| test_kill_process(pid) == Err(Errno::SRCH))
        {
            return None;
        }
        let outer = words.filter_map(|word| u64::from_str_radix(word, 16).ok()).collect();
        Some(Self { outer_pid: pid, outer, own: Vec::new() })
    }

    /// The value of [`SESSION_VARIABLE`] for our command.
    pub fn for_command(&self) -> OsString {
        let tasks = self.outer.iter().chain(&self.own).map(|task| format!(" {task:x}"));
        format!("{}{}", getpid().as_raw_nonzero(), tasks.collect::<String>()).into()
    }

    /// Gives titles the policy's template and then `prefix`, unless they get them further out.
    pub fn share_titles(&mut self, draft: &mut Draft, prefix: Option<&str>) {
        let template = &mut draft.settings.title.template;
        if !template.is_just_the_title() && self.defer_to_outer(template_task(template)) {
            *template = Template::title();
        }
        if let Some(prefix) = prefix {
            let mut alone = Template::title();
            alone.prefix_with(prefix);
            if !self.defer_to_outer(template_task(&alone)) {
                template.prefix_with(prefix);
            }
        }
    }

    /// A tint is not mixed into a background that has it already.
    pub fn share_tint(&mut self, palette: &mut PaletteSettings) {
        let is_done = palette.tint.is_some_and(|it| self.defer_to_outer(Task::Tint(it.to_rgb())));
        if is_done && palette.background.or(palette.theme.background()).is_none() {
            palette.tint = None;
        }
    }

    /// Whether an outer ptyshim adapts, and so takes and sends what its `TERM` promises.
    pub fn is_adapted_outside(&self) -> bool {
        self.outer.contains(&Task::Adapting.id())
    }

    pub fn note_adapting(&mut self) {
        self.defer_to_outer(Task::Adapting);
    }

    /// Text that was converted twice would be garbled.
    pub fn share_encodings(&mut self, text: &mut TextSettings) {
        text.app_encoding.take_if(|it| self.defer_to_outer(Task::AppEncoding(&format!("{it:?}"))));
        text.terminal_encoding
            .take_if(|it| self.defer_to_outer(Task::TerminalEncoding(&format!("{it:?}"))));
    }

    /// Leaves terminal workarounds to the outer ptyshim. Its rules and log understand only xterm's
    /// sequences, so we must send those, and its title stack spares us reading the X window.
    pub fn share_workarounds(&mut self, settings: &Settings) -> OuterWorkarounds {
        let emulate = settings.emulate;
        let handles_titles = settings.restore.title && emulate.title_stack == Provider::Emulate;
        let handles_colours =
            settings.restore.palette && emulate.indexed_colours == IndexedColours::Auto;
        OuterWorkarounds {
            titles: handles_titles && self.defer_to_outer(Task::TitleWorkarounds),
            // A tint needs the background, which PuTTY reports only in its own way.
            colours: handles_colours
                && self.defer_to_outer(Task::ColourWorkarounds)
                && settings.palette.tint.is_none(),
        }
    }

    /// Turns off the title rewrites and the logging that an outer ptyshim already does.
    pub fn share_rules_and_log(&mut self, draft: &mut Draft) -> SharedLog {
        let audit = &draft.settings.audit;
        let log = audit.to.as_ref().map(canonical_path);
        let rewords_titles = |rule: &Rule| {
            matches!(rule.action, Action::Rewrite(_) | Action::Replace(_))
                && rule.classes.len() > 0
                && rule.classes.iter().all(|class| class.is_title())
        };
        // From the last, because a rule is described along with those before it.
        for index in (0..draft.rules.len()).rev() {
            let is_logged = log.is_some() && draft.rules[index].audit;
            if !rewords_titles(&draft.rules[index]) && !is_logged {
                continue;
            }
            let description = describe(&draft.rules[..=index]);
            let rule = &mut draft.rules[index];
            if rewords_titles(rule) && self.defer_to_outer(Task::TitleRule(&description)) {
                rule.action = Action::Pass;
            }
            if let Some(log) = &log
                && rule.audit
                && self.defer_to_outer(Task::LogRule(log, &description))
            {
                rule.audit = !matches!(rule.action, Action::Pass);
            }
        }
        log.map_or(SharedLog::Outers(Claim::default()), |log| self.share_changes(&log, audit))
    }

    fn share_changes(&mut self, log: &PathBuf, audit: &AuditSettings) -> SharedLog {
        let shared = Claim {
            titles: audit.titles && self.defer_to_outer(Task::LogTitles(log)),
            palette: audit.palette && self.defer_to_outer(Task::LogPalette(log)),
        };
        self.own.push(Task::HeedClaims(log, getpid().as_raw_pid()).id());
        let heeds_claims = |pid| self.outer.contains(&Task::HeedClaims(log, pid).id());
        match self.outer_pid.is_some_and(heeds_claims).then(JobKey::outer_secret).flatten() {
            Some(secret) => SharedLog::Ours(secret, shared),
            None => SharedLog::Outers(shared),
        }
    }

    /// Whether an outer ptyshim does `task`. If none does, it is noted as ours.
    fn defer_to_outer(&mut self, task: Task<'_>) -> bool {
        let is_done = self.outer.contains(&task.id());
        if !is_done {
            self.own.push(task.id());
        }
        is_done
    }
}

impl Task<'_> {
    fn id(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.hash(&mut hasher);
        hasher.finish()
    }
}

fn template_task(template: &Template) -> Task<'static> {
    let names = Values {
        title: "{title}",
        user: "{user}",
        host: "{host}",
        dir: "{dir}",
        command: "{command}",
        remote: "{remote}",
        ..Values::default()
    };
    let mut text = Vec::new();
    template.expand(&names, &Captured::Whole(b""), &mut text);
    Task::Template(text)
}

/// A text that identifies the last of `rules`. It includes the earlier rules that could match first.
fn describe(rules: &[Rule]) -> String {
    let Some(last) = rules.last() else { return String::new() };
    let competes = |rule: &&Rule| {
        rule.classes.len() == 0 || rule.classes.iter().any(|class| last.classes.contains(class))
    };
    rules.iter().filter(competes).map(|rule| format!("{rule:?}")).collect()
}

/// A log's canonical path, which is the same however it is named and whether or not it exists yet.
fn canonical_path(sink: &AuditSink) -> PathBuf {
    let path = match sink {
        AuditSink::Journald => return "journald".into(),
        AuditSink::StateFile => state_file().unwrap_or_default(),
        AuditSink::File(path) => std::path::absolute(path).unwrap_or_default(),
    };
    let real = |known: &std::path::Path| {
        Some(
            known
                .canonicalize()
                .ok()?
                .components()
                .chain(path.strip_prefix(known).ok()?.components())
                .collect(),
        )
    };
    path.ancestors().find_map(real).unwrap_or_else(|| path.clone())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_is_known_by_any_of_its_names() {
        let folder = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink(".", folder.path().join("link")).unwrap();
        let of = |name| canonical_path(&AuditSink::File(folder.path().join(name)));
        let before = of("link/new/log");
        std::fs::create_dir(folder.path().join("new")).unwrap();
        assert_eq!(before, of("new/log"));
        assert_ne!(before, of("log"));
    }

    #[test]
    fn a_chore_falls_to_the_outermost_that_has_it() {
        let titled = |nesting: &mut Nesting, prefix| {
            let mut draft = Draft::default();
            nesting.share_titles(&mut draft, Some(prefix));
            !draft.settings.title.template.is_just_the_title()
        };
        let mut outer = Nesting::default();
        assert!(titled(&mut outer, "A "));
        let mut inner = Nesting { outer: outer.own, ..Nesting::default() };
        assert!(!titled(&mut inner, "A ") && titled(&mut inner, "B "));
    }
}
