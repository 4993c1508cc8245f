//! What a rate has deferred. Only the latest on each topic is kept.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Instant;

use super::order::interfere;
use super::rates::{Allowances, RuleRate};
use crate::stream::{Class, DecodedFrame, Form, ModeChange, Op, PaletteOp, Part, Setting};

/// Past these limits the oldest is sent early, since forgetting it would change the final state.
const TOPICS_LIMIT: usize = 300;
const BYTES_LIMIT: usize = 256 * 1024;

/// What a later sequence must share with an earlier one to take its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Topic {
    /// The owner of titles knows the latest itself, and so does the owner of colours.
    Titles,
    Colours,
    /// These text attributes.
    Pen(u16),
    Setting(Setting),
    /// The number tells apart the things that one form can set.
    Sequence(Class, Option<Form>, usize),
}

impl Topic {
    pub fn of(frame: DecodedFrame<'_>, part: &Part) -> Self {
        let which = match part.op {
            Op::Pen(change) => return Self::Pen(change.fields),
            Op::Palette(PaletteOp::Set(slot, _) | PaletteOp::Reset(slot)) => slot.position(),
            Op::Mode(ModeChange::Set(setting, _)) => return Self::Setting(setting),
            _ => targets(frame, part),
        };
        Self::Sequence(part.class, part.form.or(frame.sequence.form), which)
    }

    fn covers(self, earlier: Self) -> bool {
        match (self, earlier) {
            (Self::Pen(fields), Self::Pen(earlier)) => earlier & !fields == 0,
            _ => self == earlier,
        }
    }
}

/// A hash of what a sequence names in its payload: a selection, colours, a property, a variable
/// or an operation on the window.
fn targets(frame: DecodedFrame<'_>, part: &Part) -> usize {
    let mut fields = frame.spelling(part).split(|&byte| byte == b';');
    let mut hasher = DefaultHasher::new();
    match (part.class, frame.sequence.form) {
        (Class::ClipboardWrite, Some(Form::Osc(52)))
        | (Class::WindowState | Class::WindowResize, Some(Form::Csi(_))) => {
            fields.next().hash(&mut hasher)
        }
        (Class::PaletteSetVendor | Class::WindowProperty | Class::VendorIterm2, _) => {
            for field in fields {
                // Base64 ends in `=` too.
                let unpadded =
                    field.len() - field.iter().rev().take_while(|&&byte| byte == b'=').count();
                let name = match memchr::memrchr(b'=', &field[..unpadded]) {
                    Some(end) => &field[..end],
                    None if unpadded < field.len() || field.iter().all(u8::is_ascii_digit) => field,
                    None => continue,
                };
                name.hash(&mut hasher);
            }
        }
        _ => return 0,
    }
    hasher.finish() as usize
}

#[derive(Debug)]
pub(in crate::engine) struct Deferred {
    pub topic: Topic,
    pub rate: RuleRate,
    /// As the encoder has spelt them. Empty for titles and colours.
    pub bytes: Vec<u8>,
    /// What those bytes do.
    pub ops: Vec<Op>,
}

impl Deferred {
    fn interferes_with(&self, ops: &[Op]) -> bool {
        self.ops.iter().any(|&own| ops.iter().any(|&other| interfere(own, other)))
    }
}

/// Oldest first.
#[derive(Debug, Default)]
pub(in crate::engine) struct DeferredQueue {
    items: Vec<Deferred>,
    due: Option<Instant>,
}

impl DeferredQueue {
    pub fn deadline(&self) -> Option<Instant> {
        self.due
    }

    /// Whether any sequence that passes has to be held against the queue.
    pub fn holds_bytes(&self) -> bool {
        self.items.iter().any(|item| !item.bytes.is_empty())
    }

    pub(super) fn add(&mut self, item: Deferred, allowances: &Allowances, now: Instant) {
        let time = allowances.time_of(item.rate, now);
        self.forget(item.topic, &item.ops);
        self.items.push(item);
        let time = if self.is_overfull() { now } else { time };
        self.due = Some(self.due.map_or(time, |due| due.min(time)));
    }

    fn is_overfull(&self) -> bool {
        self.items.len() > TOPICS_LIMIT
            || self.items.iter().map(|item| item.bytes.len()).sum::<usize>() > BYTES_LIMIT
    }

    /// Drops what a sequence on `topic` that does `ops` makes pointless.
    pub fn forget(&mut self, topic: Topic, ops: &[Op]) {
        let is_overwritten = |op: &Op| {
            matches!(op, Op::None | Op::Query(_) | Op::MaybeQuery)
                || ops.iter().any(|&later| interfere(*op, later))
        };
        self.items
            .retain(|item| !(topic.covers(item.topic) && item.ops.iter().all(is_overwritten)));
        self.due = self.due.filter(|_| !self.items.is_empty());
    }

    /// What has to go out before a sequence that does `ops`, or that reads the `topics`.
    pub fn take_before(&mut self, ops: &[Op], topics: &[Topic]) -> Vec<Deferred> {
        self.take(|_, item| topics.contains(&item.topic) || item.interferes_with(ops))
    }

    /// What has waited long enough; or, with `all`, everything.
    pub(super) fn take_due(
        &mut self,
        all: bool,
        allowances: &mut Allowances,
        now: Instant,
    ) -> Vec<Deferred> {
        if self.due.is_none_or(|due| due > now && !all) {
            return Vec::new();
        }
        let surplus = if self.is_overfull() { self.items.len().div_ceil(2) } else { 0 };
        let taken = self.take(|place, item| {
            all || place < surplus || allowances.time_of(item.rate, now) <= now
        });
        taken.iter().for_each(|item| _ = allowances.take(item.rate, now));
        self.due = self.items.iter().map(|item| allowances.time_of(item.rate, now)).min();
        taken
    }

    /// The items that are `wanted`, and the earlier ones that they must not overtake.
    fn take(&mut self, wanted: impl Fn(usize, &Deferred) -> bool) -> Vec<Deferred> {
        let mut taken: Vec<Deferred> = Vec::new();
        for place in (0..self.items.len()).rev() {
            let item = &self.items[place];
            if wanted(place, item) || taken.iter().any(|later| item.interferes_with(&later.ops)) {
                taken.push(self.items.remove(place));
            }
        }
        self.due = self.due.filter(|_| !self.items.is_empty());
        taken.reverse();
        taken
    }
}

#[cfg(test)]
mod tests {
    use super::super::rates::tests::per_second;
    use super::*;
    use crate::stream::decoding;

    fn item(bytes: &str) -> Deferred {
        let (topic, op) =
            decoding(bytes, |frame| (Topic::of(frame, frame.first()), frame.first().op));
        Deferred { topic, rate: per_second(1), bytes: bytes.into(), ops: vec![op] }
    }

    fn queue(sequences: &[&str]) -> DeferredQueue {
        let mut queue = DeferredQueue::default();
        sequences
            .iter()
            .for_each(|bytes| queue.add(item(bytes), &Allowances::default(), Instant::now()));
        queue
    }

    fn joined(items: Vec<Deferred>) -> Vec<u8> {
        items.into_iter().flat_map(|item| item.bytes).collect()
    }

    #[test]
    fn only_the_last_word_on_a_topic_is_kept() {
        let mut queue = queue(&["\x1b[31m", "\x1b[1m", "\x1b[32m"]);
        assert_eq!(
            joined(queue.take_due(true, &mut Allowances::default(), Instant::now())),
            b"\x1b[1m\x1b[32m"
        );
    }

    #[test]
    fn nothing_overtakes_what_it_interferes_with_even_at_one_remove() {
        let mut queue = queue(&["\x1b[m", "\x1b[?25l", "\x1b[31m"]);
        assert_eq!(joined(queue.take_before(&item("\x1b[32m").ops, &[])), b"\x1b[m\x1b[31m");
        assert!(queue.holds_bytes());
    }
}
