//! `ptyshim explain`: what each sequence means, and what the policy does with it.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Read, Write};
use std::path::PathBuf;
use std::time::Instant;

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use clap::ValueHint;
use serde_json::json;

use super::encoding::{EncodingArgs, Transcoder};
use super::error::Error;
use super::input::{self, InputFile};
use super::options::{self, PolicyArgs};
use super::progress::Progress;
use super::recording::{self, Chunk, Recording};
use crate::engine::event::Outcome;
use crate::engine::{Engine, Traced};
use crate::policy::Adapt;
use crate::policy::{Policy, Provider};
use crate::stream::Class;
use crate::stream::harmless::escaped;

const READ_SIZE: usize = 64 * 1024;

#[derive(clap::Args)]
pub(super) struct ExplainArgs {
    #[command(flatten)]
    policy: PolicyArgs,

    #[command(flatten)]
    encoding: EncodingArgs,

    /// Only count the sequences of each class
    #[arg(long)]
    summary: bool,

    /// Print JSON Lines
    #[arg(long)]
    json: bool,

    /// Output saved by --record or anything else, or an asciicast [default: standard input]
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
}

pub(super) fn run(args: ExplainArgs) -> Result<(), Error> {
    let mut draft = args.encoding.apply(args.policy.draft()?);
    // It lists what the rules do, and adapting comes after them.
    draft.settings.terminal.adapt = Adapt::Off;
    let policy = Policy::from(draft);
    let InputFile { file, name, len } = InputFile::open(args.file.as_deref())?;
    let unreadable = |error| input::unreadable(&name, &error);
    let progress = Progress::new(len);
    let mut text = Transcoder::new(args.encoding.encoding).reading(progress.track(file));
    let (mut recording, mut buffer, mut has_ended) = (Recording::new(), vec![0; READ_SIZE], false);
    let mut listing = Listing {
        out: BufWriter::new(progress.clone()),
        json: args.json,
        colour: AutoStream::choice(&io::stdout()) != ColorChoice::Never,
        tally: args.summary.then(BTreeMap::new),
        settles_redraws: policy.settles_redraws(),
        has_heading: false,
    };
    // Time stands still, so a rate limit shows what it does to a burst.
    let now = Instant::now();
    let mut engine = Engine::filter(policy, options::context(&[]), now);
    engine.trace();
    while !engine.is_settled() {
        if engine.has_backlog() {
            engine.advance(now);
        } else {
            listing.out.flush()?;
            match recording.next_chunk() {
                Some(Chunk::Output(bytes)) => engine.app_output(&bytes, now),
                Some(Chunk::Resize(_)) => {}
                Some(Chunk::BadLine(number, problem)) => {
                    progress.warn(format_args!("{name}:{number}: {problem}; skipped"))
                }
                Some(Chunk::UnknownVersion(version)) => {
                    return Err(unreadable(io::Error::other(recording::cannot_read(version))));
                }
                None if has_ended => engine.finish(now),
                None => match text.read(&mut buffer).map_err(unreadable)? {
                    0 => {
                        recording.finish();
                        has_ended = true;
                    }
                    len => recording.feed(&buffer[..len]),
                },
            }
        }
        engine.to_terminal().clear();
        engine.traced().try_for_each(|traced| listing.add(traced))?;
    }
    Ok(listing.finish()?)
}

/// For each class and verdict: how many sequences there were, and the first of them.
type Tally = BTreeMap<(Class, &'static str), (u64, Traced)>;

struct Listing {
    out: BufWriter<Progress>,
    json: bool,
    colour: bool,
    tally: Option<Tally>,
    settles_redraws: bool,
    has_heading: bool,
}

fn verdict(traced: &Traced, settles_redraws: bool) -> &'static str {
    match (traced.outcome, traced.provider) {
        (Outcome::Pass, _) if settles_redraws && traced.class.is_settled() => "settle",
        (Outcome::Pass, Some(Provider::Emulate)) => "emulate",
        (Outcome::Pass, Some(Provider::Off)) => Outcome::Drop.name(),
        (outcome, _) => outcome.name(),
    }
}

impl Listing {
    fn style(&self, traced: &Traced) -> Style {
        match (traced.outcome, traced.provider) {
            _ if !self.colour => Style::new(),
            (Outcome::Drop, _) | (_, Some(Provider::Off)) => AnsiColor::Red.on_default(),
            (Outcome::Pass, Some(Provider::Emulate)) => AnsiColor::Cyan.on_default(),
            (Outcome::Pass, _) if self.settles_redraws && traced.class.is_settled() => {
                AnsiColor::Cyan.on_default()
            }
            (Outcome::Pass, _) => AnsiColor::Green.on_default(),
            _ => AnsiColor::Yellow.on_default(),
        }
    }

    fn heading(&mut self, text: &str) -> io::Result<()> {
        let bold = if self.colour { Style::new().bold() } else { Style::new() };
        match std::mem::replace(&mut self.has_heading, true) {
            true => Ok(()),
            false => writeln!(self.out, "{bold}{text}{bold:#}"),
        }
    }

    fn add(&mut self, traced: Traced) -> io::Result<()> {
        if let Some(tally) = &mut self.tally {
            tally
                .entry((traced.class, verdict(&traced, self.settles_redraws)))
                .or_insert((0, traced))
                .0 += 1;
            return Ok(());
        }
        let Traced { offset, length, bytes, name, about, detail, .. } = &traced;
        let (class, verdict, rule) = (
            traced.class.name(),
            verdict(&traced, self.settles_redraws),
            escaped(traced.rule.as_bytes()),
        );
        if self.json {
            let record = json!({
                "offset": offset, "length": length, "bytes": bytes, "name": name, "meaning": about, "detail": detail,
                "class": class, "form": traced.form.map(|form| form.to_string()), "verdict": verdict, "rule": rule,
            });
            return writeln!(self.out, "{record}");
        }
        let meaning =
            detail.as_ref().map_or(about.to_string(), |detail| format!("{about} ({detail})"));
        self.heading(&format!(
            "{:>8}  {:22} {:12} {:34} {:20} {:8} RULE",
            "OFFSET", "BYTES", "NAME", "MEANING", "CLASS", "VERDICT"
        ))?;
        let style = self.style(&traced);
        writeln!(
            self.out,
            "{offset:>8}  {bytes:22} {name:12} {meaning:34} {class:20} {style}{verdict:8}{style:#} {rule}"
        )
    }

    fn finish(mut self) -> io::Result<()> {
        for ((class, verdict), (count, first)) in self.tally.take().unwrap_or_default() {
            let (name, about) = (class.name(), class.about());
            if self.json {
                let record = json!({ "class": name, "verdict": verdict, "count": count, "example": first.bytes, "meaning": about });
                writeln!(self.out, "{record}")?;
            } else {
                self.heading(&format!(
                    "{:>8}  {:20} {:8} {:22} MEANING",
                    "COUNT", "CLASS", "VERDICT", "EXAMPLE"
                ))?;
                let style = self.style(&first);
                writeln!(
                    self.out,
                    "{count:>8}  {name:20} {style}{verdict:8}{style:#} {:22.22} {about}",
                    first.bytes
                )?;
            }
        }
        if !self.json && !self.has_heading {
            writeln!(self.out, "no escape sequences")?;
        }
        self.out.flush()
    }
}
