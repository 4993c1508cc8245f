//! The fields of each kind of record, as `tracing` spans.
//!
//! A record is a span, written when it closes. A `tracing` field cannot hold a list or an object,
//! so such a field is declared `Empty`, and each member is an event in the span. A member of an
//! object gives its `key` first.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use serde_json::Value;
use tracing::field::Empty;
use tracing::{info, info_span};

use crate::engine::event::{
    Change, Counts, Event, JobEvent, Outcome, PaletteEvent, RuleEvent, TitleEvent,
};
use crate::stream::{Target, harmless};

/// Marks the spans that are records.
pub(super) const TARGET: &str = "ptyshim::audit";

// These keep the worst record within one journal datagram and one line of the reader.
const MAX_TEXT: usize = 16 * 1024;
const MAX_COLOURS: usize = 512;
const MAX_COLOUR_TEXT: usize = 48;

pub(crate) struct SessionStart<'a> {
    pub command: &'a [OsString],
    pub pid: u32,
    pub user: &'a str,
    pub tty: Option<&'a str>,
    pub policy: &'a str,
    /// The profile that chose the policy.
    pub profile: Option<&'a str>,
    /// The host that the command connects to.
    pub remote: Option<&'a str>,
    pub cast: Option<&'a str>,
}

/// Where an event came from.
#[derive(Clone, Copy)]
pub(super) struct Origin<'a> {
    pub process: Option<&'a str>,
    pub job: Option<u64>,
}

/// What to write for a field that has no value, or `None` to leave it out.
pub(super) fn empty_value(field: &str) -> Option<Value> {
    match field {
        "shown" | "excerpt" | "signal" | "profile" | "remote" | "truncated" => None,
        "parent" | "cast" | "job" | "stopped" => None,
        "command" => Some(Value::Array(Vec::new())),
        "colours" | "counts" | "dropped" => Some(Value::Object(serde_json::Map::new())),
        _ => Some(Value::Null),
    }
}

pub(super) fn session_start(session: &SessionStart<'_>, host: &str, parent: Option<&str>) {
    let mut truncator = Truncator::default();
    let words = truncator.command(session.command);
    let record = info_span!(
        target: TARGET,
        "record",
        event = "session.start",
        command = Empty,
        pid = session.pid,
        user = session.user,
        host,
        tty = session.tty,
        policy = session.policy,
        profile = session.profile,
        remote = session.remote,
        parent,
        cast = session.cast,
        truncated = truncator.truncated(),
    );
    for word in words {
        info!(target: TARGET, parent: &record, command = word);
    }
}

pub(super) fn session_end(
    status: Option<ExitStatus>,
    counts: Counts,
    dropped: &BTreeMap<&str, u64>,
    lost: u64,
) {
    let signal = status.and_then(|status| status.signal());
    let code = status.and_then(|status| status.code());
    let record = info_span!(
        target: TARGET,
        "record",
        event = "session.end",
        status = code.or(signal.map(|signal| 128 + signal)),
        signal,
        counts = Empty,
        dropped = Empty,
        lost,
    );
    for outcome in Outcome::ALL {
        info!(target: TARGET, parent: &record, key = outcome.name(), counts = counts.get(outcome));
    }
    for (class, count) in dropped {
        info!(target: TARGET, parent: &record, key = class, dropped = count);
    }
}

pub(super) fn skipped(counts: &BTreeMap<&str, u64>) {
    let count: u64 = counts.values().sum();
    let record =
        info_span!(target: TARGET, "record", event = "audit.skipped", count, counts = Empty);
    for (name, count) in counts {
        info!(target: TARGET, parent: &record, key = name, counts = count);
    }
}

pub(super) fn name_of(event: &Event) -> &'static str {
    match event {
        Event::Title(title) => match title.change {
            Change::Set => "title.set",
            Change::Push => "title.push",
            Change::Pop => "title.pop",
            Change::Restore => "title.restore",
        },
        Event::Palette(palette) => match palette.change {
            Change::Set => "palette.set",
            Change::Push => "palette.push",
            Change::Pop => "palette.pop",
            Change::Restore => "palette.restore",
        },
        Event::Rule(_) => "rule",
        Event::Job(JobEvent::Start { .. }) => "job.start",
        Event::Job(JobEvent::End { .. }) => "job.end",
    }
}

pub(super) fn event(event: &Event, origin: Origin<'_>) {
    let (name, job) = (name_of(event), origin.job);
    match event {
        Event::Title(event) => title(name, event, origin),
        Event::Palette(event) => palette(name, event, origin),
        Event::Rule(event) => rule(name, event, origin),
        Event::Job(JobEvent::Start { program, .. }) => {
            let program = program.as_deref();
            let _record = info_span!(target: TARGET, "record", event = name, job, program);
        }
        Event::Job(JobEvent::End { status, is_stopped }) => {
            let stopped = is_stopped.then_some(true);
            let _record = info_span!(target: TARGET, "record", event = name, job, status, stopped);
        }
    }
}

fn title(event: &str, title: &TitleEvent, Origin { process, job }: Origin<'_>) {
    let mut truncator = Truncator::default();
    let [old, new, shown] = [&title.old, &title.new, &title.shown]
        .map(|text| Some(truncator.text(text.as_deref()?, MAX_TEXT)));
    let _record = info_span!(
        target: TARGET,
        "record",
        event,
        target = match title.target {
            Target::Both => "both",
            Target::Icon => "icon",
            Target::Window => "window",
        },
        old,
        new,
        shown,
        depth = title.depth,
        action = title.action.name(),
        process,
        job,
        truncated = truncator.truncated(),
    );
}

fn palette(event: &str, palette: &PaletteEvent, Origin { process, job }: Origin<'_>) {
    let mut truncator = Truncator { has_cut: palette.colours.len() > MAX_COLOURS };
    let colours: Vec<_> = palette
        .colours
        .iter()
        .take(MAX_COLOURS)
        .map(|(slot, colour)| (slot, truncator.text(colour, MAX_COLOUR_TEXT)))
        .collect();
    let record = info_span!(
        target: TARGET,
        "record",
        event,
        colours = Empty,
        depth = palette.depth,
        action = palette.action.name(),
        process,
        job,
        truncated = truncator.truncated(),
    );
    for (slot, colour) in colours {
        info!(target: TARGET, parent: &record, key = slot, colours = colour);
    }
}

fn rule(event: &str, rule: &RuleEvent, Origin { process, job }: Origin<'_>) {
    let _record = info_span!(
        target: TARGET,
        "record",
        event,
        class = rule.class,
        rule = rule.rule.as_str(),
        action = rule.action.name(),
        length = rule.length,
        excerpt = rule.excerpt.as_deref(),
        process,
        job,
    );
}

/// Cuts the texts of one record to size, and remembers whether it had to.
#[derive(Default)]
struct Truncator {
    has_cut: bool,
}

impl Truncator {
    fn text<'a>(&mut self, text: &'a str, limit: usize) -> &'a str {
        self.has_cut |= text.len() > limit;
        &text[..text.floor_char_boundary(limit)]
    }

    fn command(&mut self, command: &[OsString]) -> Vec<String> {
        let mut room = MAX_TEXT;
        let mut words = Vec::new();
        for word in command {
            if room == 0 {
                self.has_cut = true;
                break;
            }
            let word =
                word.to_str().map_or_else(|| harmless::escaped(word.as_bytes()), Cow::Borrowed);
            words.push(self.text(&word, room).to_owned());
            room = room.saturating_sub(word.len() + 1);
        }
        words
    }

    fn truncated(&self) -> Option<bool> {
        self.has_cut.then_some(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_cut_between_characters() {
        let mut truncator = Truncator::default();
        assert_eq!((truncator.text("aé", 3), truncator.truncated()), ("aé", None));
        assert_eq!((truncator.text("aé", 2), truncator.truncated()), ("a", Some(true)));
    }

    #[test]
    fn the_words_of_a_command_share_one_limit() {
        let mut truncator = Truncator::default();
        let words = truncator.command(&["a".into(), "b".repeat(MAX_TEXT).into(), "c".into()]);
        assert_eq!(words, ["a".to_owned(), "b".repeat(MAX_TEXT - 2)]);
        assert!(truncator.has_cut);
    }
}
