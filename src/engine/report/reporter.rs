//! Collects the events, the trace and the counts, and makes none that nobody wants.

use super::claim::Claim;
use super::colours::wanted_colours;
use super::drops::Remedy;
use super::jobs::JobEvents;
use super::notable::is_notable;
use super::notices::Notices;
use super::trace::{Traced, excerpt};
use crate::emulate::{Features, Palette, Titles};
use crate::engine::event::{Change, Counts, Event, Outcome, PaletteEvent, RuleEvent, TitleEvent};
use crate::engine::rules::Rules;
use crate::engine::state::AppTitle;
use crate::policy::{ReportedDrops, Reports, Rule};
use crate::stream::{Class, DecodedFrame, Part, Slot, Target};

/// One run stops at this many reports.
const REPORTS_LIMIT: usize = 128;

/// A report that lacks only the sequence's length.
pub(in crate::engine) struct PendingReport {
    traced: Option<Traced>,
    event: Option<RuleEvent>,
}

/// The titles in an event. See [`TitleEvent`].
#[derive(Default)]
pub(in crate::engine) struct TitleChange<'a> {
    pub old: Option<String>,
    pub new: Option<&'a str>,
    pub shown: Option<&'a str>,
}

impl<'a> TitleChange<'a> {
    /// From `old` to what `titles` has now.
    pub fn to_current(old: Option<String>, titles: &'a Titles, target: Target) -> Self {
        let title = titles.get(target);
        Self { old, new: title.map(|it| &*it.asked), shown: title.map(|it| &*it.shown) }
    }
}

pub(in crate::engine) struct Reporter {
    pub events: Vec<Event>,
    /// `None` unless a trace is wanted.
    pub traced: Option<Vec<Traced>>,
    pub counts: Counts,
    pub notices: Notices,
    /// Where the current frame starts within the stream.
    pub offset: u64,
    /// This stream is inside a wrapper that does not pass.
    pub is_withheld: bool,
    /// How many changes of titles and colours have been logged, here or further in.
    pub changes: u64,
    claim: Claim,
    /// `None` unless jobs are logged.
    jobs: Option<JobEvents>,
    drop_notices: ReportedDrops,
    drop_records: ReportedDrops,
    features: Features,
    audited: bool,
    titles: bool,
    palette: bool,
}

impl Reporter {
    pub fn new(rules: &Rules) -> Self {
        let (features, audited) = (rules.features, rules.context.audited);
        let settings = &rules.policy.settings().audit;
        let (titles, palette) = (audited && settings.titles, audited && settings.palette);
        Self {
            events: Vec::new(),
            traced: None,
            counts: Counts::default(),
            notices: Notices::new(&rules.policy, rules.context.charset, features.role),
            offset: 0,
            is_withheld: false,
            changes: 0,
            claim: Claim::default(),
            jobs: (audited && settings.jobs).then(JobEvents::default),
            drop_notices: rules.policy.settings().drop_notices,
            drop_records: if audited { settings.drops } else { ReportedDrops::Off },
            features,
            audited,
            titles,
            palette,
        }
    }

    pub fn is_full(&self) -> bool {
        self.events.len() + self.traced.as_ref().map_or(0, Vec::len) >= REPORTS_LIMIT
    }

    pub fn is_wanted(&self) -> bool {
        self.audited || self.traced.is_some()
    }

    pub fn wants_colours(&self) -> bool {
        self.palette
    }

    /// Counts a whole sequence.
    pub fn count(&mut self, outcome: Outcome) {
        self.counts.add(outcome, 1);
    }

    pub fn begin(
        &mut self,
        frame: DecodedFrame<'_>,
        part: &Part,
        rule: &Rule,
        outcome: Outcome,
    ) -> Option<PendingReport> {
        let event = self.note_drop(frame, part, rule, outcome);
        let event = match rule.audit && self.audited {
            true => Some(rule_event(frame, part, &rule.name, outcome)),
            false => event,
        };
        let traced = self.traced.is_some().then(|| Traced {
            offset: self.offset,
            length: 0,
            bytes: excerpt(frame.raw),
            name: frame.sequence.name,
            about: part.about,
            detail: (frame.parts().len() > 1).then(|| excerpt(frame.spelling(part))),
            class: part.class,
            form: part.form.or(frame.sequence.form),
            outcome,
            provider: self.features.provider(part.class),
            rule: rule.name.clone(),
        });
        (event.is_some() || traced.is_some()).then_some(PendingReport { traced, event })
    }

    /// If `part` is held back, counts it for the notice, and gives the event that `[audit] drops`
    /// asks for.
    fn note_drop(
        &mut self,
        frame: DecodedFrame<'_>,
        part: &Part,
        rule: &Rule,
        outcome: Outcome,
    ) -> Option<RuleEvent> {
        // An allowlist passes this question only because we answer it with nothing.
        let is_unreported_title = part.class == Class::TitleQuery
            && self.features.allowlist
            && matches!(self.features.reports, Reports::Empty | Reports::Off);
        let is_ruled_out = !matches!(outcome, Outcome::Pass | Outcome::Rewrite | Outcome::Thin);
        if !(is_ruled_out || is_unreported_title || self.is_withheld) {
            return None;
        }
        let is_notable = is_notable(frame, part);
        let wants = |drops: ReportedDrops| match drops {
            ReportedDrops::Off => false,
            ReportedDrops::Notable => is_notable,
            ReportedDrops::All => true,
        };
        let action = if is_ruled_out { outcome } else { Outcome::Drop };
        if action == Outcome::Drop && wants(self.drop_notices) {
            let remedies = [
                is_ruled_out.then_some(Remedy::Pass(part.class)),
                self.is_withheld.then_some(Remedy::PassWrappers),
                is_unreported_title.then_some(Remedy::ReportTitles),
            ];
            self.notices.drops.add(part.class, remedies.into_iter().flatten());
        }
        let name = match (is_ruled_out, self.is_withheld) {
            (true, _) => &rule.name,
            (false, true) => "passthrough",
            (false, false) => "[title] reports",
        };
        wants(self.drop_records).then(|| {
            let event = rule_event(frame, part, name, action);
            // Nobody asked for these to be quoted, and the others may hold a command line or text.
            let excerpt = event.excerpt.filter(|_| is_notable);
            RuleEvent { class: part.class.name(), excerpt, ..event }
        })
    }

    pub fn finish(&mut self, report: PendingReport, length: u64) {
        self.events.extend(report.event.map(|event| Event::Rule(RuleEvent { length, ..event })));
        if let Some(all) = &mut self.traced {
            all.extend(report.traced.map(|traced| Traced { length, ..traced }));
        }
    }

    /// Takes a change of titles or colours, unless a ptyshim further in has logged it.
    fn add(&mut self, event: Event) {
        self.changes += 1;
        if !self.claim.covers(&event) {
            self.events.push(event);
        }
    }

    /// Takes a mark that is neither a job's start nor its end, by its fields.
    pub fn other_mark(&mut self, fields: &[u8]) {
        self.claim = Claim::parse(fields).unwrap_or(self.claim);
        if let (Some(jobs), Some(name)) = (&mut self.jobs, fields.strip_prefix(b"p;")) {
            jobs.program = String::from_utf8(name.to_vec()).ok().filter(|it| !it.is_empty());
        }
    }

    /// `last_status` is for the shell's last job, if that got no end mark.
    pub fn job_start(&mut self, shell: i32, last_status: i32) {
        self.job_end(shell, last_status, false);
        if let Some(jobs) = &mut self.jobs {
            jobs.start(shell, &mut self.events);
        }
    }

    pub fn job_end(&mut self, shell: i32, status: i32, is_stopped: bool) {
        // The ptyshim that made the claim may have been killed before it could withdraw it.
        self.claim = Claim::default();
        if let Some(jobs) = &mut self.jobs {
            jobs.end(shell, status, is_stopped, &mut self.events);
        }
    }

    /// Says what `rule` did to `part`.
    pub fn part(&mut self, frame: DecodedFrame<'_>, part: &Part, rule: &Rule, outcome: Outcome) {
        if let Some(report) = self.begin(frame, part, rule, outcome) {
            self.finish(report, frame.frame.len as u64);
        }
    }

    /// Takes over the reports on the contents of the current frame, which is a wrapper.
    pub fn adopt(&mut self, inner: &mut Self, withheld: bool) {
        let as_it_went =
            |event: Event| if withheld { event.with_action(Outcome::Drop) } else { event };
        inner.events.drain(..).for_each(|event| self.add(as_it_went(event)));
        self.notices.drops += std::mem::take(&mut inner.notices.drops);
        if let (Some(all), Some(inner)) = (&mut self.traced, &mut inner.traced) {
            all.extend(inner.drain(..).map(|traced| Traced {
                offset: self.offset,
                outcome: if withheld { Outcome::Drop } else { traced.outcome },
                ..traced
            }));
        }
    }

    /// What an event would give as `old`, if there is to be one.
    pub fn title_before(&self, titles: &Titles, target: Target) -> Option<String> {
        titles.get(target).filter(|_| self.titles).map(|title| title.asked.clone())
    }

    /// Says what `rule` did to a title that the app set.
    pub fn app_title(
        &mut self,
        frame: DecodedFrame<'_>,
        title: &AppTitle,
        rule: &Rule,
        titles: &Titles,
        outcome: Outcome,
    ) {
        let shown = title.is_shown.then_some(&*title.shown);
        if let Some(mut report) = self.begin(frame, frame.first(), rule, outcome) {
            let meaning = shown.unwrap_or(&title.asked).as_bytes();
            if let Some(traced) = &mut report.traced {
                traced.detail =
                    (meaning != frame.spelling(frame.first())).then(|| excerpt(meaning));
            }
            self.finish(report, frame.frame.len as u64);
        }
        let texts = TitleChange { old: title.old.clone(), new: Some(&title.asked), shown };
        self.title(Change::Set, title.op.target(), texts, titles, outcome);
    }

    pub fn title(
        &mut self,
        change: Change,
        target: Target,
        texts: TitleChange<'_>,
        titles: &Titles,
        action: Outcome,
    ) {
        if self.titles {
            let TitleChange { old, new, shown } = texts;
            let shown = shown.filter(|&shown| Some(shown) != new).map(str::to_owned);
            let (new, depth) = (new.map(str::to_owned), titles.depth());
            self.add(Event::Title(TitleEvent { change, target, old, new, shown, depth, action }));
        }
    }

    /// Gives `slots` with the colours that the terminal is to show for them.
    pub fn colours(&mut self, change: Change, slots: &[Slot], palette: &Palette, action: Outcome) {
        if self.palette {
            self.named_colours(change, wanted_colours(palette, slots), palette, action);
        }
    }

    pub fn named_colours(
        &mut self,
        change: Change,
        colours: Vec<(String, String)>,
        palette: &Palette,
        action: Outcome,
    ) {
        let depth = palette.depth();
        self.add(Event::Palette(PaletteEvent { change, colours, depth, action }));
    }
}

/// It lacks the length.
fn rule_event(frame: DecodedFrame<'_>, part: &Part, rule: &str, action: Outcome) -> RuleEvent {
    // What a cancelled string swallowed may be the screen's text.
    let class = if frame.sequence.sound { part.class } else { Class::Malformed };
    let excerpt = (!class.is_private()).then(|| excerpt(frame.raw));
    RuleEvent { class: class.name(), rule: rule.to_owned(), action, length: 0, excerpt }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::emulate::Role;
    use crate::engine::Context;
    use crate::policy::{Policy, RuleId};
    use crate::stream::decoding;

    #[test]
    fn an_event_quotes_a_sequence_unless_it_is_private() {
        let policy = Policy::parse("[[rule]]\nmatch = '*'\naction = 'pass'\naudit = true").unwrap();
        let context = Context::default().with_events();
        let mut reporter = Reporter::new(&Rules::new(policy.clone(), context, Role::Live));
        for bytes in ["\x1b]9;hi\x07", "\x1b]52;c;aGk=\x07"] {
            decoding(bytes, |frame| {
                reporter.part(
                    frame,
                    frame.first(),
                    policy.rules().get(RuleId::FIRST),
                    Outcome::Pass,
                )
            });
        }
        let [Event::Rule(public), Event::Rule(private)] = &reporter.events[..] else {
            panic!("{:?}", reporter.events)
        };
        assert_eq!((public.excerpt.as_deref(), &private.excerpt), (Some(r"\e]9;hi\a"), &None));
    }
}
