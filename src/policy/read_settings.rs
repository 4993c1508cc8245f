//! Reads a file's settings, which override those that it inherits.

use std::time::Duration;

use super::bridge::{self, Placeholder};
use super::diagnostic::PolicyError;
use super::error::Error;
use super::fields::fold;
use super::fields::{Fields, Value};
use super::path_template::PathTemplate;
use super::settings::{AuditSink, Settings, is_terminfo_name};
use super::source::Source;
use super::template::{Purpose, Template};
use super::theme::Theme;
use crate::stream::TextEncoding;

pub(super) const TOP_KEYS: &[&str] = &[
    "extends",
    "unmatched",
    "redirected",
    "emulate",
    "title",
    "palette",
    "sgr",
    "text",
    "restore",
    "log",
    "transfer",
    "bridge",
    "clipboard",
    "terminal",
    "audit",
    "notices",
    "budget",
    "record",
    "rule",
    "profile",
];

const PALETTE_KEYS: &[&str] =
    &["theme", "background", "tint", "fallback-background", "fallback-foreground"];
pub(super) const AUDIT_KEYS: &[&str] = &["to", "on-failure", "titles", "palette", "drops", "jobs"];

#[rustfmt::skip]
pub(super) fn apply(top: &Fields<'_>, source: &Source, settings: &mut Settings) -> Result<(), Error> {
    let Settings { unmatched, redirected, emulate, title, palette, sgr, text, restore, restore_jobs, log, transfer, bridge, clipboard_reads, terminal, audit, drop_notices, budget, cast } = settings;
    let section = |name: &str, keys: &[&'static str]| top.get(name).map(|value| value.table(keys)).transpose();
    top.set("unmatched", unmatched, Value::keyword)?;
    top.set("redirected", redirected, Value::keyword)?;
    if let Some(keys) = section("emulate", &["title-stack", "title-modes", "palette-stack", "dialect", "title-stack-depth", "indexed-colours"])? {
        keys.set("title-stack", &mut emulate.title_stack, Value::keyword)?;
        keys.set("title-modes", &mut emulate.title_modes, Value::keyword)?;
        keys.set("palette-stack", &mut emulate.palette_stack, Value::keyword)?;
        keys.set("dialect", &mut emulate.dialect, Value::keyword)?;
        keys.set("title-stack-depth", &mut emulate.title_stack_depth, |value| value.number(1..=256).map(usize::from))?;
        keys.set("indexed-colours", &mut emulate.indexed_colours, Value::keyword)?;
    }
    if let Some(keys) = section("title", &["reports", "template", "fallback", "clean", "max-length"])? {
        keys.set("reports", &mut title.reports, Value::keyword)?;
        keys.set("template", &mut title.template, |value| template(value, Purpose::Title))?;
        keys.set("fallback", &mut title.fallback, |value| template(value, Purpose::Fallback))?;
        keys.set("clean", &mut title.clean, Value::flag)?;
        keys.set("max-length", &mut title.max_length, |value| Ok(Some(value.number(0..=4096)?.into()).filter(|&length| length > 0)))?;
    }
    if let Some(keys) = section("palette", PALETTE_KEYS)? {
        keys.set("tint", &mut palette.tint, Value::colour)?;
        keys.set("background", &mut palette.background, Value::colour)?;
        keys.set("fallback-background", &mut palette.fallback_background, Value::colour)?;
        keys.set("fallback-foreground", &mut palette.fallback_foreground, Value::colour)?;
    }
    if let Some(keys) = section("sgr", &["colours", "colons"])? {
        keys.set("colours", &mut sgr.colours, Value::keyword_or_auto)?;
        keys.set("colons", &mut sgr.colons, Value::keyword_or_auto)?;
    }
    if let Some(keys) = section("text", &["app-encoding", "terminal-encoding"])? {
        keys.set("app-encoding", &mut text.app_encoding, encoding)?;
        keys.set("terminal-encoding", &mut text.terminal_encoding, encoding)?;
    }
    if let Some(keys) = section("restore", &["title", "palette", "modes", "crash-message", "jobs"])? {
        keys.set("title", &mut restore.title, Value::flag)?;
        keys.set("palette", &mut restore.palette, Value::flag)?;
        keys.set("modes", &mut restore.modes, Value::flag)?;
        keys.set("crash-message", &mut restore.crash_message, Value::flag)?;
        keys.set("jobs", restore_jobs, Value::keyword)?;
    }
    if let Some(keys) = section("log", &["redraws"])? {
        keys.set("redraws", &mut log.redraws, Value::keyword)?;
    }
    if let Some(keys) = section("transfer", &["zmodem"])? {
        keys.set("zmodem", &mut transfer.zmodem, Value::keyword)?;
    }
    if let Some(keys) = section("bridge", &["clipboard", "notifications"])? {
        keys.set("clipboard", &mut bridge.clipboard, |value| bridge::read(value, &[Placeholder::Selection], source))?;
        keys.set("notifications", &mut bridge.notifications, |value| bridge::read(value, &[Placeholder::Title, Placeholder::Body], source))?;
    }
    if let Some(keys) = section("clipboard", &["reads"])? {
        keys.set("reads", clipboard_reads, Value::keyword)?;
    }
    if let Some(keys) = section("terminal", &["adapt", "term", "timeout-ms"])? {
        keys.set("adapt", &mut terminal.adapt, |value| value.text()?.parse().map_err(|error| value.error(error)))?;
        keys.set("term", &mut terminal.term, term)?;
        keys.set("timeout-ms", &mut terminal.timeout, |value| Ok(Duration::from_millis(value.number(1..=60_000)?.into())))?;
    }
    if let Some(keys) = section("audit", AUDIT_KEYS)? {
        keys.set("to", &mut audit.to, |value| audit_target(value, source))?;
        keys.set("on-failure", &mut audit.on_failure, Value::keyword)?;
        keys.set("titles", &mut audit.titles, Value::flag)?;
        keys.set("palette", &mut audit.palette, Value::flag)?;
        keys.set("drops", &mut audit.drops, Value::keyword)?;
        keys.set("jobs", &mut audit.jobs, Value::flag)?;
    }
    if let Some(keys) = section("notices", &["drops"])? {
        keys.set("drops", drop_notices, Value::keyword)?;
    }
    if let Some(keys) = section("budget", &["burst-kib", "kib-per-second"])? {
        keys.set("burst-kib", &mut budget.burst_kib, |value| value.number(0..=60_000))?;
        keys.set("kib-per-second", &mut budget.kib_per_second, |value| value.number(1..=60_000))?;
    }
    if let Some(keys) = section("record", &["cast"])? {
        keys.set("cast", cast, |value| PathTemplate::read(value, source))?;
    }
    Ok(())
}

/// Separate from [`apply`], because a theme's errors point into the theme's own file.
pub(super) fn apply_theme(
    top: &Fields<'_>,
    source: &Source,
    theme: &mut Theme,
) -> Result<(), PolicyError> {
    let palette = top.get("palette").and_then(|palette| palette.table(PALETTE_KEYS).ok());
    let Some(value) = palette.and_then(|keys| keys.get("theme")) else { return Ok(()) };
    *theme = match value.text().map_err(|error| source.locate(error))? {
        "" => Theme::default(),
        _ if source.path.is_none() => {
            return Err(source.locate(value.error("only a file can name a theme")));
        }
        path => Theme::load(&source.resolve(path))
            .map_err(|error| error.or_at(&source.excerpt(value.span())))?,
    };
    Ok(())
}

fn encoding(value: Value<'_>) -> Result<Option<TextEncoding>, Error> {
    match value.text()?.trim() {
        "" => Ok(None),
        name => name.parse().map(Some).map_err(|error| value.error(format!("{error}"))),
    }
}

fn term(value: Value<'_>) -> Result<Option<String>, Error> {
    let name = value.text()?.trim();
    match name.is_empty() || is_terminfo_name(name) {
        true => Ok(Some(name.to_owned()).filter(|name| !name.is_empty())),
        false => Err(value.error("expected a terminfo name, such as xterm-256color")),
    }
}

fn template(value: Value<'_>, purpose: Purpose<'_>) -> Result<Template, Error> {
    Template::parse(value.text()?, purpose).map_err(|error| error.at(value.span()))
}

fn audit_target(value: Value<'_>, source: &Source) -> Result<Option<AuditSink>, Error> {
    let text = value.text()?;
    Ok(match fold(text).as_str() {
        "off" => None,
        "state" => Some(AuditSink::StateFile),
        "journald" => Some(AuditSink::Journald),
        _ if text.contains(['/', '.']) => Some(AuditSink::File(source.resolve(text))),
        // A misspelt word must not become a file's name.
        _ => {
            return Err(Error::unknown(
                value.span(),
                "destination",
                text,
                &["state", "journald", "off", "./FILE"],
            ));
        }
    })
}
