//! Decides what becomes of each sequence.
//!
//! [`Rules`] finds the rule for a part and says what its action means; it never changes. The
//! `enforcer` adds the rates and carries rulings out, and the `judge` takes a frame through both.

mod deferred;
mod enforcer;
mod grammar;
mod judge;
mod order;
mod rates;
mod ruling;
mod templates;

use std::borrow::Cow;

pub(super) use self::deferred::Topic;
pub(super) use self::enforcer::Enforcer;
pub(super) use self::grammar::has_long_number;
use self::grammar::{bounded, goes_beyond_its_class};
pub(super) use self::judge::{Judge, Judged};
pub(super) use self::order::is_reset;
pub(super) use self::rates::Rates;
pub(super) use self::ruling::{Effect, Ruling, Shape};
use self::templates::Templates;
use super::context::{Context, WindowSize};
use super::event::Outcome;
use super::filters::{Encodings, outcome_of_reducing};
use super::terminal::{Encoder, TerminalInfo};
use crate::emulate::quirks::Repertoire;
use crate::emulate::{ColourRules, Features, Role};
use crate::policy::{Action, ClipboardReads, Policy, Rule, RuleId, SgrSettings, Subject};
use crate::stream::harmless::{escaped, is_bidi};
use crate::stream::{
    Charset, Class, DecodedFrame, Form, Kind, Op, Part, Target, capability_classes,
};

/// How much `show` shows of a sequence that is malformed or too long to hold.
const LONGEST_SHOWN: usize = 256;

/// A policy, as it applies to one stream.
pub(super) struct Rules {
    pub policy: Policy,
    pub context: Context,
    pub features: Features,
    /// The policy's, as far as the terminal allows.
    pub sgr: SgrSettings,
    /// If text is converted. Everything between the two conversions is then in UTF-8.
    pub encodings: Option<Encodings>,
}

impl Rules {
    pub fn new(policy: Policy, mut context: Context, role: Role) -> Self {
        let encodings = Encodings::new(&policy.settings().text, context.charset);
        if encodings.is_some() {
            context.charset = Charset::Utf8;
        }
        // Only a screen is adapted to: not redirected output, nor the terminal outside a multiplexer.
        context.quirks.repertoire.take_if(|_| !matches!(role, Role::Live | Role::Filter));
        let terminal = context.quirks.repertoire.map(Repertoire::sgr);
        let sgr = policy.settings().sgr.given(terminal);
        Self { features: Features::new(&policy, role), sgr, policy, context, encodings }
    }

    pub fn get(&self, id: RuleId) -> &Rule {
        self.policy.rules().get(id)
    }

    /// Whether it holds something back from a log, whose reader is to be told of text that is lost.
    pub fn makes_a_log(&self) -> bool {
        self.features.restrictive
            && match self.features.role {
                Role::Filter => true,
                Role::Wrapped { .. } => false,
                _ => self.policy.settles_redraws(),
            }
    }

    pub fn always_passes(&self, class: Class) -> bool {
        self.policy.rules().always_passes(Subject { class, forms: [None; 2] })
    }

    pub fn templates(&self, size: WindowSize) -> Templates<'_> {
        Templates { context: &self.context, size }
    }

    /// The rule that decides about `part`. If that sets a `title`, rules read it as text.
    pub fn verdict(&self, frame: DecodedFrame<'_>, part: &Part, title: Option<&str>) -> RuleId {
        let (rules, subject) = (self.policy.rules(), Subject::of(frame.sequence, part));
        if let Some(title) = title {
            return rules.judge(subject, title.as_bytes());
        }
        let id = rules
            .judge_unseen(subject)
            .unwrap_or_else(|| rules.judge(subject, &self.payload(frame, part)));
        match frame.sequence.name == "XTGETTCAP" && rules.is_last_resort(id) {
            true => self.verdict_on_capabilities(frame.spelling(part)).unwrap_or(id),
            false => id,
        }
    }

    /// A question about capabilities follows the rules for what it asks about, so that an app is
    /// not told of features that are dropped.
    fn verdict_on_capabilities(&self, question: &[u8]) -> Option<RuleId> {
        let verdict =
            |class: Class| self.policy.rules().judge(Subject { class, forms: [None; 2] }, b"");
        let verdicts: Vec<_> =
            capability_classes(question).map(|class| class.map(verdict)).collect();
        let does = |id: &&RuleId, wanted: fn(&Action) -> bool| wanted(&self.get(**id).action);
        let dropping =
            verdicts.iter().flatten().find(|id| does(id, |action| matches!(action, Action::Drop)));
        let all_pass = verdicts.iter().all(|id| {
            id.as_ref().is_some_and(|id| does(&id, |action| matches!(action, Action::Pass)))
        });
        dropping.copied().or(verdicts[0].filter(|_| all_pass))
    }

    /// `text` is `None` for the title from before the session.
    fn verdict_on_popped_title(&self, side: Target, text: Option<&str>) -> Option<RuleId> {
        let forms = [Some(Form::Osc(side.code())), None];
        let (rules, subject) = (self.policy.rules(), Subject { class: Class::TitleSet, forms });
        text.map(|text| rules.judge(subject, text.as_bytes()))
            .or_else(|| rules.judge_unseen(subject))
    }

    fn verdict_on_popped_colours(&self) -> Option<RuleId> {
        self.policy.rules().judge_unseen(Subject { class: Class::PaletteSet, forms: [None; 2] })
    }

    /// The rule for a long string, if the rest of it cannot lead to another.
    pub fn verdict_on_head(&self, head: DecodedFrame<'_>) -> Option<RuleId> {
        let is_settled = head.sequence.settled && head.sequence.sound;
        self.policy
            .rules()
            .judge_unseen(Subject::of(head.sequence, head.first()))
            .filter(|_| is_settled)
    }

    /// Whether the rule does the same to a string's head as it would to all of it.
    pub fn needs_only_the_head(&self, id: RuleId) -> bool {
        self.get(id).lets_through() || matches!(self.get(id).action, Action::Drop)
    }

    /// Whether all titles that are spelt like `frame`, up to `length` characters, meet one rule.
    pub fn treat_titles_alike(&self, frame: DecodedFrame<'_>, length: usize) -> bool {
        self.policy.settings().title.max_length.is_none_or(|most| most >= length)
            && self
                .policy
                .rules()
                .judge_unseen(Subject::of(frame.sequence, frame.first()))
                .is_some()
    }

    /// What `pass` comes to, given the policy's other settings.
    fn passing(
        &self,
        frame: DecodedFrame<'_>,
        part: &Part,
        info: &TerminalInfo,
    ) -> (Outcome, Effect) {
        let (sgr, is_allowlist) = (self.sgr, self.features.allowlist);
        if is_allowlist && goes_beyond_its_class(frame, part, info.quirks) {
            (Outcome::Drop, Effect::Nothing)
        } else if is_allowlist && let Some(text) = bounded(frame, part, info.size) {
            (Outcome::Rewrite, Effect::Change(text))
        } else if part.class.is_sgr() && sgr.reduce() {
            // A filter does the reducing. It is only reported here.
            (outcome_of_reducing(sgr, frame.spelling(part)), Effect::Keep)
        } else {
            (Outcome::Pass, Effect::Keep)
        }
    }

    /// The meaning of each action.
    fn act(
        &self,
        frame: DecodedFrame<'_>,
        part: &Part,
        id: RuleId,
        shape: Shape<'_>,
        info: &TerminalInfo,
    ) -> (Outcome, Effect) {
        const DROP: (Outcome, Effect) = (Outcome::Drop, Effect::Nothing);
        let (rule, templates) = (self.get(id), self.templates(info.size));
        let payload = || match shape {
            Shape::Title(title) => Cow::Borrowed(title.as_bytes()),
            Shape::Wrapper => Cow::default(),
            _ => self.payload(frame, part),
        };
        let changed = |text: String| {
            // In a list of attributes or modes, an empty parameter is one more of them.
            let vanishes = text.is_empty() && (part.class.is_sgr() || part.form.is_some());
            if vanishes { DROP } else { (Outcome::Rewrite, Effect::Change(text)) }
        };
        match (&rule.action, shape) {
            (Action::Show, _) => (Outcome::Show, Effect::Substitute(visible(frame, part, shape))),
            (Action::Drop, Shape::Whole) if let Some(text) = frame.drawn_text() => {
                (Outcome::Drop, Effect::Substitute(self.context.charset.decode(text).into_owned()))
            }
            // In a log, all that counts of a full reset is that it ends line drawing and clears the screen.
            (Action::Drop, Shape::Whole)
                if part.class == Class::ResetHard
                    && self.policy.settles_redraws()
                    && self.always_passes(Class::EraseScreen) =>
            {
                (Outcome::Drop, Effect::Substitute("\x1b(B\x1b)B\x0f\x1b[2J".into()))
            }
            // An editor would wait for the answer.
            (Action::Drop, Shape::Whole) if part.class == Class::ClipboardRead => {
                match self.policy.settings().clipboard_reads {
                    ClipboardReads::Native => (Outcome::Drop, Effect::AnswerRead),
                    ClipboardReads::Session => (Outcome::Reply, Effect::AnswerRead),
                }
            }
            (Action::Drop, _) | (_, Shape::Malformed | Shape::Head { decided: false }) => DROP,
            (Action::Replace(with), _) => {
                (Outcome::Replace, Effect::Substitute(templates.expand(rule, with, &payload())))
            }
            // Zeros would be a wrong answer where the terminal may have the right one.
            (Action::Reply(with), Shape::Whole)
                if part.class == Class::QuerySize
                    && matches!(part.op, Op::Query(_))
                    && with.needs_pixels()
                    && info.size.pixel_width == 0 =>
            {
                (
                    Outcome::Reply,
                    Effect::AnswerUnlessAnswered(templates.expand(rule, with, &payload())),
                )
            }
            (Action::Reply(with), _) => {
                (Outcome::Reply, Effect::Answer(templates.expand(rule, with, &payload())))
            }
            (Action::Pass, Shape::Wrapper) if !frame.sequence.sound => DROP,
            (Action::Pass, _) => self.passing(frame, part, info),
            (Action::Rewrite(_), Shape::Head { .. } | Shape::Wrapper) => DROP,
            (Action::Rewrite(with), _) => {
                let mut text = templates.rewrite(rule, with, &payload());
                match frame.frame.kind {
                    Kind::Csi => text.retain(|c| matches!(c, '0'..=';')),
                    kind if !kind.is_string() => text.clear(),
                    _ => {}
                }
                changed(text)
            }
        }
    }

    /// A payload as UTF-8, which is what regexes and templates are written in.
    fn payload<'a>(&self, frame: DecodedFrame<'a>, part: &Part) -> Cow<'a, [u8]> {
        let (payload, charset) = (frame.payload(part), self.context.charset);
        if charset.is_utf8() || payload.is_ascii() {
            return payload;
        }
        Cow::Owned(charset.decode(&payload).into_owned().into_bytes())
    }

    /// `[title] clean`, which comes before the rules.
    fn clean_title(&self, title: &mut String) {
        if self.policy.settings().title.clean && !title.is_ascii() {
            title.retain(|c| !is_bidi(c));
        }
    }

    /// `[title] max-length`, which comes after them.
    fn shorten_title(&self, title: &mut String) {
        let most = self.policy.settings().title.max_length.filter(|&most| title.len() > most);
        if let Some((end, _)) = most.and_then(|most| title.char_indices().nth(most)) {
            title.truncate(end);
        }
    }

    pub fn apply_template(&self, title: &mut String, size: WindowSize) {
        if self.features.templates {
            *title = self.templates(size).title(&self.policy.settings().title.template, title);
        }
    }
}

impl ColourRules for Rules {
    fn allows_colour(&self, selector: u16, payload: &str) -> bool {
        let subject =
            Subject { class: Class::PaletteSet, forms: [Some(Form::Osc(selector)), None] };
        self.get(self.policy.rules().judge(subject, payload.as_bytes())).reaches_terminal()
    }
}

/// The sequence, or the one part of it, as harmless text.
fn visible(frame: DecodedFrame<'_>, part: &Part, shape: Shape<'_>) -> String {
    let start = &frame.raw[..frame.raw.len().min(LONGEST_SHOWN)];
    match shape {
        Shape::Malformed => escaped(start).into_owned(),
        Shape::Head { .. } => format!("{}...", escaped(start)),
        _ if frame.parts().len() == 1 => escaped(frame.raw).into_owned(),
        _ => escaped(&Encoder::default().respelt(frame, part, frame.spelling(part))).into_owned(),
    }
}
