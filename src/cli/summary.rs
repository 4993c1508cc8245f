//! `ptyshim log --sessions` and `--verify`: a log told session by session.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use jiff::tz::TimeZone;
use serde_json::json;

use crate::audit::{Session, harmless_json};
use crate::wording::printable;

const RANGES_SHOWN: usize = 10;

/// When, which, who, where, how long, and then what there is to say.
pub(super) fn list(sessions: &[Session], zone: &TimeZone, out: &mut impl Write) -> io::Result<()> {
    let rows: Vec<_> = sessions.iter().map(|it| [who(it), place(it), length(it)]).collect();
    let widest = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let [a, b, c] = [0, 1, 2].map(|column| widest(column).unwrap_or(0).min(40));
    for (session, [who, place, length]) in sessions.iter().zip(&rows) {
        let (heading, remarks) = (heading(session, zone), remarks(session).join("; "));
        writeln!(
            out,
            "{}",
            format!("{heading}  {who:a$}  {place:b$}  {length:>c$}  {remarks}").trim_end()
        )?;
    }
    Ok(())
}

pub(super) fn list_as_json(sessions: &[Session], out: &mut impl Write) -> io::Result<()> {
    for session in sessions {
        let mut line = json!({
            "session": session.id,
            "start": format!("{:.6}", session.first),
            "end": session.end.as_ref().map(|end| format!("{:.6}", end.time())),
            "program": session.program(),
            "status": session.status(),
            "dropped": session.dropped(),
        });
        for name in ["user", "host", "remote", "parent", "cast"] {
            line[name] = session.text(name).into();
        }
        out.write_all(&harmless_json(&line))?;
        writeln!(out)?;
    }
    Ok(())
}

fn heading(session: &Session, zone: &TimeZone) -> String {
    let time = zone.to_datetime(session.first);
    format!("{}  {:8.8}", time.strftime("%F %T"), printable(&session.id))
}

fn who(session: &Session) -> String {
    let user = printable(session.text("user").unwrap_or("?"));
    session.text("host").map_or(user.clone(), |host| format!("{user}@{}", printable(host)))
}

fn place(session: &Session) -> String {
    let program = session.program().unwrap_or("?");
    let program = printable(program.rsplit('/').next().unwrap_or(program));
    session.text("remote").map_or(program.clone(), |it| format!("{program} {}", printable(it)))
}

fn length(session: &Session) -> String {
    let seconds = session.last.duration_since(session.first).as_secs();
    format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

fn remarks(session: &Session) -> Vec<String> {
    let mut remarks = Vec::new();
    match (&session.end, session.status()) {
        (None, _) => remarks.push("no end".to_owned()),
        (_, Some(status)) if status != 0 => remarks.push(format!("status {status}")),
        _ => {}
    }
    let dropped = session.dropped();
    let classes = dropped.iter().map(|(class, count)| format!("{} ({count})", printable(class)));
    match (classes.collect::<Vec<_>>().join(", "), session.drop_count()) {
        (classes, _) if !classes.is_empty() => remarks.push(format!("dropped {classes}")),
        (_, 0) => {}
        (_, count) => remarks.push(format!("dropped {}", counted(count, "sequence"))),
    }
    remarks.extend(session.text("cast").map(|path| format!("cast {}", printable(path))));
    remarks
}

/// A line for each finding, and the totals.
pub(super) fn verify(
    sessions: &[Session],
    zone: &TimeZone,
    out: &mut impl Write,
) -> io::Result<()> {
    for session in sessions {
        for finding in findings(session) {
            writeln!(out, "{}  {finding}", heading(session, zone))?;
        }
    }
    let count = |has: fn(&Session) -> bool| sessions.iter().filter(|it| has(it)).count();
    write!(
        out,
        "{}: {} with a gap, {} with a repeat, {} with no end",
        counted(sessions.len() as u64, "session"),
        count(has_gap),
        count(|it| !it.sequence.repeats.is_empty()),
        count(|it| it.end.is_none()),
    )?;
    match count(|it| !it.sequence.is_numbered()) {
        0 => writeln!(out)?,
        old => writeln!(out, ", {old} with no numbers to check")?,
    }
    writeln!(out, "This finds loss and careless edits. Only journald resists the log's owner.")
}

pub(super) fn has_gap(session: &Session) -> bool {
    !session.sequence.gaps().is_empty() || session.lost > 0
}

fn findings(session: &Session) -> Vec<String> {
    let (sequence, mut findings) = (&session.sequence, Vec::new());
    let gaps = sequence.gaps();
    if let Some(first) = gaps.first() {
        let hint = match (first.start(), session.lost) {
            (1, 0) => " (its start may be in a rotated file)",
            _ => "",
        };
        findings.push(format!("gap: seq {} missing{hint}", numbers(&gaps)));
    }
    if session.lost > 0 {
        findings.push(format!("gap: {} could not be written", counted(session.lost, "record")));
    }
    if !sequence.repeats.is_empty() {
        findings.push(format!("repeat: seq {}", numbers(&sequence.repeats)));
    }
    if sequence.out_of_order > 0 {
        findings.push(format!("{} out of order", counted(sequence.out_of_order, "record")));
    }
    if sequence.is_numbered() && sequence.unnumbered > 0 {
        findings.push(format!("{} with no seq", counted(sequence.unnumbered, "record")));
    }
    if session.end.is_none() {
        findings.push("no end: it is still running, was killed, or lost its last records".into());
    }
    findings
}

fn numbers(ranges: &[RangeInclusive<u64>]) -> String {
    let spelt = |range: &RangeInclusive<u64>| match (range.start(), range.end()) {
        (first, last) if first == last => first.to_string(),
        (first, last) => format!("{first}-{last}"),
    };
    let mut shown: Vec<_> = ranges.iter().take(RANGES_SHOWN).map(spelt).collect();
    shown.extend((ranges.len() > RANGES_SHOWN).then(|| "and more".to_owned()));
    shown.join(", ")
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
