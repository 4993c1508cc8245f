//! Finds the rule that decides, looking only at those that could.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use regex::bytes::RegexSet;

use super::action::Action;
use super::class_set::ClassSet;
use super::rule::Rule;
use super::settings::{Redraws, Settings, Unmatched};
use crate::stream::{Class, Form, Part, Sequence};

/// More regexes than this on one class are first tried all at once.
const FEW_REGEXES: usize = 4;

/// Earlier rules are smaller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RuleId(usize);

#[cfg(test)]
impl RuleId {
    pub const FIRST: Self = Self(0);
}

/// One part of a sequence, as rules see it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Subject {
    pub class: Class,
    pub forms: [Option<Form>; 2],
}

impl Subject {
    pub fn of(sequence: &Sequence, part: &Part) -> Self {
        Self { class: part.class, forms: [sequence.form, part.form] }
    }
}

#[derive(Debug)]
struct ClassRules {
    /// The rules that apply only if their regex matches. `otherwise` decides if none does.
    conditional: Vec<RuleId>,
    otherwise: RuleId,
}

#[derive(Debug)]
pub(crate) struct Rules {
    /// The written rules, then one for layout, one for the encoding and one for `unmatched`.
    all: Vec<Rule>,
    by_class: Vec<ClassRules>,
    by_form: BTreeMap<Form, Vec<RuleId>>,
    /// The regexes of every class that has many. One set for all keeps the memory bounded.
    /// `None` if it would be too large.
    prefilter: OnceLock<Option<RegexSet>>,
}

impl Rules {
    const IMPLIED: usize = 3;

    pub(super) fn new(mut all: Vec<Rule>, settings: &Settings) -> Self {
        let (unmatched, redraws) = (settings.unmatched, settings.log.redraws);
        let classes = || Class::ALL.iter().copied();
        let fallback = match unmatched {
            Unmatched::Pass => Action::Pass,
            Unmatched::Drop => Action::Drop,
            Unmatched::Show => Action::Show,
        };
        let (name, always_passes): (_, fn(Class) -> bool) = match redraws {
            Redraws::Keep => ("layout", Class::is_layout),
            Redraws::Settle => ("redraws", Class::is_settled),
        };
        all.push(Rule::new(
            name,
            classes().filter(|&it| always_passes(it)).collect(),
            Action::Pass,
        ));
        // In another encoding the terminal could find controls where the rules saw text.
        let guards = unmatched == Unmatched::Pass
            && (settings.restrict() || !all.iter().all(Rule::lets_through));
        let (guarded, action) = if guards {
            (Some(Class::CharsetEncoding), Action::Drop)
        } else {
            (None, Action::Pass)
        };
        all.push(Rule::new("encoding", guarded.into_iter().collect(), action));
        all.push(Rule::new("unmatched", classes().collect::<ClassSet>(), fallback));
        let ids = || (0..all.len()).map(RuleId);
        let rules_for = |class: Class| {
            let naming = || ids().filter(|id| all[id.0].classes.contains(class));
            let otherwise =
                naming().find(|id| all[id.0].text.is_none()).unwrap_or(RuleId(all.len() - 1));
            let conditional: Vec<RuleId> = naming().take_while(|&id| id < otherwise).collect();
            ClassRules { conditional, otherwise }
        };
        let by_class: Vec<ClassRules> = classes().map(rules_for).collect();
        let mut by_form: BTreeMap<Form, Vec<RuleId>> = BTreeMap::new();
        for id in ids() {
            all[id.0]
                .forms
                .iter()
                .for_each(|pattern| by_form.entry(pattern.form).or_default().push(id));
        }
        Self { all, by_class, by_form, prefilter: OnceLock::new() }
    }

    pub fn get(&self, id: RuleId) -> &Rule {
        &self.all[id.0]
    }

    /// Whether no rule matched, so that `unmatched` decides.
    pub fn is_last_resort(&self, id: RuleId) -> bool {
        id.0 == self.all.len() - 1
    }

    pub fn written(&self) -> &[Rule] {
        &self.all[..self.all.len() - Self::IMPLIED]
    }

    pub(super) fn restrict(&self) -> bool {
        !self.all.iter().all(Rule::lets_through)
    }

    pub fn judge(&self, subject: Subject, payload: &[u8]) -> RuleId {
        let text_matches =
            |id: &RuleId| self.get(*id).text.as_ref().is_none_or(|text| text.is_match(payload));
        let of_class = &self.by_class[subject.class as usize];
        let candidates: &[RuleId] =
            if self.might_match(of_class, payload) { &of_class.conditional } else { &[] };
        let mut first = candidates.iter().copied().find(text_matches).unwrap_or(of_class.otherwise);
        for (form, id) in self.naming_forms(subject) {
            let admits = || {
                self.get(id)
                    .forms
                    .iter()
                    .any(|pattern| pattern.form == form && pattern.admits(payload))
            };
            if id < first && admits() && text_matches(&id) {
                first = id;
            }
        }
        first
    }

    /// The rule that decides whatever the payload, if one does.
    pub fn judge_unseen(&self, subject: Subject) -> Option<RuleId> {
        let of_class = &self.by_class[subject.class as usize];
        let first_of_class = of_class.conditional.first().copied().unwrap_or(of_class.otherwise);
        let by_form = self
            .naming_forms(subject)
            .filter(|(_, id)| *id < first_of_class)
            .min_by_key(|(_, id)| *id);
        let first = by_form.map_or(first_of_class, |(_, id)| id);
        let narrowed = by_form.is_some_and(|(form, id)| {
            self.get(id)
                .forms
                .iter()
                .all(|pattern| pattern.form != form || pattern.is_conditional())
        });
        (self.get(first).text.is_none() && !narrowed).then_some(first)
    }

    /// The rules that name `class` and can decide on it.
    pub fn candidates(&self, class: Class) -> impl Iterator<Item = &Rule> {
        let of_class = &self.by_class[class as usize];
        of_class.conditional.iter().chain([&of_class.otherwise]).map(|&id| self.get(id))
    }

    pub fn always_passes(&self, subject: Subject) -> bool {
        self.judge_unseen(subject).is_some_and(|id| self.get(id).is_plain_pass())
    }

    fn naming_forms(&self, subject: Subject) -> impl Iterator<Item = (Form, RuleId)> {
        let listed = subject
            .forms
            .into_iter()
            .flatten()
            .filter_map(|form| Some((form, self.by_form.get(&form)?)));
        listed.flat_map(|(form, ids)| ids.iter().map(move |&id| (form, id)))
    }

    fn might_match(&self, of_class: &ClassRules, payload: &[u8]) -> bool {
        if of_class.conditional.len() <= FEW_REGEXES {
            return true;
        }
        let set = self.prefilter.get_or_init(|| {
            let lists = self.by_class.iter().map(|class| &class.conditional);
            let ids: BTreeSet<_> = lists.filter(|ids| ids.len() > FEW_REGEXES).flatten().collect();
            let texts = ids.into_iter().filter_map(|&id| self.get(id).text.as_ref());
            RegexSet::new(texts.map(|text| &text.source)).ok()
        });
        set.as_ref().is_none_or(|set| set.is_match(payload))
    }
}
