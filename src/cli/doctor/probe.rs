//! Questions for the terminal. None of them changes anything in it.

use std::io;
use std::time::{Duration, Instant};

use super::line::{LineError, ProbeAnswer, TerminalLine};
use crate::cli::nesting::Nesting;
use crate::cli::term;
use crate::emulate::quirks::{Ability, Identity, KnownTerminal, Quirks, Signature};
use crate::engine::{WindowReply, WindowTopic};
use crate::proxy::window::{find_terminal, look_once};
use crate::stream::{ReplyKind, Slot};

/// XTVERSION, DA2, colour 1 and the background. No terminal is known to print any of them.
const QUESTIONS: &[u8] = b"\x1b[>q\x1b[>c\x1b]4;1;?\x07\x1b]11;?\x07";
/// XTREPORTCOLORS, which QTerminal and others would print.
const STACK_QUESTION: &[u8] = b"\x1b[#R";
/// The first exchange may include waking the terminal up, so the median of several is taken.
const TIMED_EXCHANGES: usize = 5;

/// Whether the title from before can be had from the X window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Readable {
    #[default]
    No,
    /// Only a change of title would show that the window is ours.
    Perhaps,
    Yes,
}

/// `None` is "unknown": the terminal was silent, so that no answer proves nothing.
#[derive(Debug, Default)]
pub(super) struct Findings {
    pub identity: Identity,
    pub round_trip: Option<Duration>,
    pub has_palette_stack: Option<bool>,
    pub reports_indexed: Option<bool>,
    pub reports_background: Option<bool>,
    /// The workarounds that a session would use here.
    pub quirks: Quirks,
    pub title_on_window: Readable,
    pub background_on_window: bool,
    pub is_inside_ptyshim: bool,
}

pub(super) fn examine(line: &mut TerminalLine) -> Result<Findings, LineError> {
    let is_inside_ptyshim =
        Nesting::on(io::stdin()).or_else(|| Nesting::on(io::stderr())).is_some();
    let hidden = term::hidden_by_outer().filter(|_| is_inside_ptyshim);
    let supposed = find_terminal(hidden.as_deref());
    let quirks = Quirks::of(supposed);
    let titles = quirks.title_is_on_window.then(|| look_once(WindowTopic::Titles));
    let title_on_window = match titles {
        Some(WindowReply::Titles { is_our_terminals, .. })
            if is_our_terminals && !quirks.shares_window =>
        {
            Readable::Yes
        }
        Some(WindowReply::Titles { .. }) => Readable::Perhaps,
        _ => Readable::No,
    };
    let background_on_window = quirks.colours_are_on_window
        && matches!(
            look_once(WindowTopic::Colours),
            WindowReply::Colours(found) if found.iter().any(|(slot, _)| *slot == Slot::BACKGROUND)
        );
    let findings = ask(line, supposed, is_inside_ptyshim)?;
    Ok(Findings { quirks, title_on_window, background_on_window, is_inside_ptyshim, ..findings })
}

fn ask(
    line: &mut TerminalLine,
    supposed: Option<&'static KnownTerminal>,
    is_inside_ptyshim: bool,
) -> Result<Findings, LineError> {
    let Some(round_trip) = round_trip(line)? else {
        return Ok(Findings::default());
    };
    let Some(answers) = line.ask(QUESTIONS, Quirks::of(supposed).fence())? else {
        return Ok(Findings { round_trip: Some(round_trip), ..Findings::default() });
    };
    let of_kind = |kind: ReplyKind| answers.iter().filter(move |answer| answer.kind == kind);
    let is_answered = |kind: ReplyKind| Some(of_kind(kind).next().is_some());
    let signature = Signature {
        version_text: of_kind(ReplyKind::String).find_map(|answer| text_after(answer, ">|")),
        secondary_attributes: of_kind(ReplyKind::Csi(b'c')).find_map(numbers).unwrap_or_default(),
    };
    let identity = signature.identify(supposed);
    let has_palette_stack = match identity.known {
        // Inside ptyshim, it is ptyshim that would answer.
        Some(known) if known.quirks.has_full_parser && !is_inside_ptyshim => line
            .ask(STACK_QUESTION, Quirks::PLAIN_FENCE)?
            .map(|answers| answers.iter().any(|answer| answer.kind == ReplyKind::Csi(b'Q'))),
        known => known.and_then(|known| known.can(Ability::PaletteStack)),
    };
    Ok(Findings {
        identity,
        round_trip: Some(round_trip),
        has_palette_stack,
        reports_indexed: Slot::indexed(1).map(ReplyKind::Colour).and_then(is_answered),
        reports_background: is_answered(ReplyKind::Colour(Slot::BACKGROUND)),
        ..Findings::default()
    })
}

fn round_trip(line: &mut TerminalLine) -> Result<Option<Duration>, LineError> {
    let mut times = [Duration::ZERO; TIMED_EXCHANGES];
    for time in &mut times {
        let start = Instant::now();
        if line.ask(b"", Quirks::PLAIN_FENCE)?.is_none() {
            return Ok(None);
        }
        *time = start.elapsed();
    }
    times.sort();
    Ok(Some(times[TIMED_EXCHANGES / 2]))
}

/// Only printable ASCII, so that it is safe to show.
fn text_after(answer: &ProbeAnswer, marker: &str) -> Option<String> {
    let start = memchr::memmem::find(&answer.bytes, marker.as_bytes())? + marker.len();
    let printable = answer.bytes[start..].iter().take_while(|byte| matches!(byte, b' '..=b'~'));
    Some(printable.copied().map(char::from).collect::<String>()).filter(|text| !text.is_empty())
}

fn numbers(answer: &ProbeAnswer) -> Option<Vec<u32>> {
    let parameters = text_after(answer, ">")?;
    Some(
        parameters.trim_end_matches('c').split(';').map_while(|field| field.parse().ok()).collect(),
    )
}
