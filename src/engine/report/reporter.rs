//! Collects the events, the trace and the counts, and makes none that nobody wants.

use super::colours::wanted_colours;
use super::notices::Notices;
use super::trace::{Traced, excerpt};
use crate::emulate::{Features, Palette, Titles};
use crate::engine::event::{Change, Counts, Event, Outcome, PaletteEvent, RuleEvent, TitleEvent};
use crate::engine::rules::Rules;
use crate::engine::state::AppTitle;
use crate::policy::Rule;
use crate::stream::{Class, DecodedFrame, Part, Slot, Target};

/// One run stops at this many reports.
const REPORTS_LIMIT: usize = 128;

/// A report that lacks only the sequence's length.
pub(in crate::engine) struct PendingReport {
    traced: Traced,
    audited: bool,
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
        &self,
        frame: DecodedFrame<'_>,
        part: &Part,
        rule: &Rule,
        outcome: Outcome,
    ) -> Option<PendingReport> {
        let audited = rule.audit && self.audited;
        (audited || self.traced.is_some()).then(|| {
            let traced = Traced {
                offset: self.offset,
                length: 0,
                bytes: excerpt(frame.raw),
                name: frame.sequence.name,
                about: part.about,
                detail: (frame.parts().len() > 1).then(|| excerpt(frame.spelling(part))),
                // What a cancelled string swallowed may be the screen's text.
                class: if frame.sequence.sound || !audited { part.class } else { Class::Malformed },
                form: part.form.or(frame.sequence.form),
                outcome,
                provider: self.features.provider(part.class),
                rule: rule.name.clone(),
            };
            PendingReport { traced, audited }
        })
    }

    pub fn finish(&mut self, report: PendingReport, length: u64) {
        let traced = Traced { length, ..report.traced };
        if report.audited {
            let excerpt = (!traced.class.is_private()).then(|| traced.bytes.clone());
            let (class, rule) = (traced.class.name(), traced.rule.clone());
            self.events.push(Event::Rule(RuleEvent {
                class,
                rule,
                action: traced.outcome,
                length,
                excerpt,
            }));
        }
        if let Some(all) = &mut self.traced {
            all.push(traced);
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
        self.events.extend(inner.events.drain(..).map(as_it_went));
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
            report.traced.detail =
                (meaning != frame.spelling(frame.first())).then(|| excerpt(meaning));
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
            self.events.push(Event::Title(TitleEvent {
                change,
                target,
                old,
                new,
                shown,
                depth,
                action,
            }));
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
        self.events.push(Event::Palette(PaletteEvent { change, colours, depth, action }));
    }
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
