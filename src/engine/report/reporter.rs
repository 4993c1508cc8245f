//! Collects the events, the trace and the counts, and makes none that nobody wants.

use super::trace::{Traced, excerpt};
use crate::emulate::{Features, Titles};
use crate::engine::event::{Change, Counts, Event, Outcome, PaletteEvent, RuleEvent, TitleEvent};
use crate::policy::{AuditSettings, Rule};
use crate::stream::{Class, DecodedFrame, Part, Target};

/// One run stops at this many reports.
const REPORTS_LIMIT: usize = 128;

/// A report that lacks only the sequence's length.
pub(in crate::engine) struct Note {
    traced: Traced,
    audited: bool,
}

impl Note {
    /// Says what the sequence meant, where that is not how it was spelt.
    pub fn explaining(mut self, meaning: Option<&str>) -> Self {
        self.traced.detail = meaning.map(|text| excerpt(text.as_bytes()));
        self
    }
}

/// The titles in an event. See [`TitleEvent`].
#[derive(Default)]
pub(in crate::engine) struct TitleChange<'a> {
    pub old: Option<String>,
    pub new: Option<&'a str>,
    pub shown: Option<&'a str>,
}

pub(in crate::engine) struct Reporter {
    pub events: Vec<Event>,
    /// `None` unless a trace is wanted.
    pub traced: Option<Vec<Traced>>,
    pub counts: Counts,
    /// Of the current frame within the stream.
    pub offset: u64,
    features: Features,
    audited: bool,
    titles: bool,
    palette: bool,
}

impl Reporter {
    pub fn new(features: Features, settings: &AuditSettings, audited: bool) -> Self {
        let (titles, palette) = (audited && settings.titles, audited && settings.palette);
        Self {
            events: Vec::new(),
            traced: None,
            counts: Counts::default(),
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

    pub fn note(
        &self,
        frame: DecodedFrame<'_>,
        part: &Part,
        rule: &Rule,
        outcome: Outcome,
    ) -> Option<Note> {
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
            Note { traced, audited }
        })
    }

    pub fn file(&mut self, note: Note, length: u64) {
        let traced = Traced { length, ..note.traced };
        if note.audited {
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
        if let Some(note) = self.note(frame, part, rule, outcome) {
            self.file(note, frame.frame.len as u64);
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

    pub fn title(
        &mut self,
        (change, target): (Change, Target),
        texts: TitleChange<'_>,
        depth: usize,
        action: Outcome,
    ) {
        if self.titles {
            let TitleChange { old, new, shown } = texts;
            let shown = shown.filter(|&shown| Some(shown) != new).map(str::to_owned);
            let new = new.map(str::to_owned);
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

    pub fn colours(
        &mut self,
        change: Change,
        colours: Vec<(String, String)>,
        depth: usize,
        action: Outcome,
    ) {
        if self.palette {
            self.events.push(Event::Palette(PaletteEvent { change, colours, depth, action }));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::emulate::Role;
    use crate::policy::{Policy, RuleId};
    use crate::stream::decoding;

    #[test]
    fn an_event_quotes_a_sequence_unless_it_is_private() {
        let policy = Policy::parse("[[rule]]\nmatch = '*'\naction = 'pass'\naudit = true").unwrap();
        let mut reporter =
            Reporter::new(Features::new(&policy, Role::Live), &AuditSettings::default(), true);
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
