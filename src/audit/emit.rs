//! The fields of each kind of record, as `tracing` events.
//!
//! An event's name is its `event` field. A list or an object is given with `%`, as JSON text.

use std::borrow::Cow;
use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use serde_json::Value;
use tracing::info;

use super::{Change, Counts, Event, Outcome, PaletteEvent, RuleEvent, SessionStart, TitleEvent};
use crate::stream::{Target, harmless};

/// Marks the events that are records.
pub(super) const TARGET: &str = "ptyshim::audit";

/// Fields that are left out when they have no value. Any other is then null.
pub(super) const OPTIONAL_FIELDS: [&str; 4] = ["shown", "excerpt", "signal", "truncated"];

// These keep the worst record within one journal datagram and one line of the reader.
const MAX_TEXT: usize = 16 * 1024;
const MAX_COLOURS: usize = 512;
const MAX_COLOUR_TEXT: usize = 48;

pub(super) fn session_start(session: &SessionStart<'_>) {
    let mut clipper = Clipper::default();
    info!(
        target: TARGET,
        event = "session.start",
        command = %clipper.command(session.command),
        pid = session.pid,
        user = session.user,
        tty = session.tty,
        policy = session.policy,
        truncated = clipper.truncated(),
    );
}

pub(super) fn session_end(status: Option<ExitStatus>, counts: Counts, lost: u64) {
    let signal = status.and_then(|status| status.signal());
    let code = status.and_then(|status| status.code());
    let counts: Value =
        Outcome::ALL.into_iter().map(|outcome| (outcome.name(), counts.get(outcome))).collect();
    info!(
        target: TARGET,
        event = "session.end",
        status = code.or(signal.map(|signal| 128 + signal)),
        signal,
        %counts,
        lost,
    );
}

pub(super) fn event(event: &Event, process: Option<&str>) {
    match event {
        Event::Title(event) => title(event, process),
        Event::Palette(event) => palette(event, process),
        Event::Rule(event) => rule(event, process),
    }
}

fn title(title: &TitleEvent, process: Option<&str>) {
    let mut clipper = Clipper::default();
    let [old, new, shown]: [Option<&str>; 3] = [&title.old, &title.new, &title.shown]
        .map(|text| Some(clipper.text(text.as_deref()?, MAX_TEXT)));
    info!(
        target: TARGET,
        event = match title.change {
            Change::Set => "title.set",
            Change::Push => "title.push",
            Change::Pop => "title.pop",
            Change::Restore => "title.restore",
        },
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
        truncated = clipper.truncated(),
    );
}

fn palette(palette: &PaletteEvent, process: Option<&str>) {
    let mut clipper = Clipper { has_cut: palette.colours.len() > MAX_COLOURS };
    let colours: Value = palette
        .colours
        .iter()
        .take(MAX_COLOURS)
        .map(|(slot, colour)| (slot, clipper.text(colour, MAX_COLOUR_TEXT)))
        .collect();
    info!(
        target: TARGET,
        event = match palette.change {
            Change::Set => "palette.set",
            Change::Push => "palette.push",
            Change::Pop => "palette.pop",
            Change::Restore => "palette.restore",
        },
        %colours,
        depth = palette.depth,
        action = palette.action.name(),
        process,
        truncated = clipper.truncated(),
    );
}

fn rule(rule: &RuleEvent, process: Option<&str>) {
    info!(
        target: TARGET,
        event = "rule",
        class = rule.class,
        rule = rule.rule.as_str(),
        action = rule.action.name(),
        length = rule.length,
        excerpt = rule.excerpt.as_deref(),
        process,
    );
}

/// Cuts the texts of one record to size, and remembers whether it had to.
#[derive(Default)]
struct Clipper {
    has_cut: bool,
}

impl Clipper {
    fn text<'a>(&mut self, text: &'a str, limit: usize) -> &'a str {
        self.has_cut |= text.len() > limit;
        &text[..text.floor_char_boundary(limit)]
    }

    fn command(&mut self, command: &[OsString]) -> Value {
        let mut room: usize = MAX_TEXT;
        let mut words: Vec<Value> = Vec::new();
        for word in command {
            if room == 0 {
                self.has_cut = true;
                break;
            }
            let word =
                word.to_str().map_or_else(|| harmless::escaped(word.as_bytes()), Cow::Borrowed);
            words.push(self.text(&word, room).into());
            room = room.saturating_sub(word.len() + 1);
        }
        words.into()
    }

    fn truncated(&self) -> Option<bool> {
        self.has_cut.then_some(true)
    }
}
