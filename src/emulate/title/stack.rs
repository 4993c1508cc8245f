//! The title stack (`CSI 22 t`, `CSI 23 t`), in both dialects.

use crate::stream::Target;

pub(super) const SIDES: [Target; 2] = [Target::Icon, Target::Window];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Title {
    pub asked: String,
    /// After rules and the template.
    pub shown: String,
}

/// What an entry holds for the icon label and for the window title, where it holds anything.
/// The inner `None` is the title from before the session.
pub(super) type StackedTitles = [Option<Option<Title>>; 2];

#[derive(Clone, Debug, PartialEq, Eq)]
struct Slots {
    /// A numbered slot is the same place as that depth of the stack, as in xterm.
    entries: Vec<StackedTitles>,
    depth: usize,
}

impl Slots {
    fn store(&mut self, slot: u16, entry: StackedTitles) {
        let place = match usize::from(slot).checked_sub(1) {
            Some(place) => place,
            None => {
                if self.depth == self.entries.len() {
                    self.entries.rotate_left(1);
                } else {
                    self.depth += 1;
                }
                self.depth - 1
            }
        };
        if let Some(stored) = self.entries.get_mut(place) {
            *stored = entry;
        }
    }

    fn fetch(&mut self, slot: u16) -> StackedTitles {
        let top = if slot == 0 { self.depth } else { usize::from(slot) };
        let Some(reachable) = self.entries.get(..top) else {
            return StackedTitles::default();
        };
        let entry = [0, 1].map(|side| reachable.iter().rev().find_map(|entry| entry[side].clone()));
        if slot == 0 && self.depth > 0 {
            self.depth -= 1;
            self.entries[self.depth] = StackedTitles::default();
        }
        entry
    }
}

/// One stack, or in the tagged dialect one for each side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct TitleStack(Vec<(Target, Slots)>);

impl TitleStack {
    pub fn new(separate: bool, capacity: usize) -> Self {
        let owners: &[Target] = if separate { &SIDES } else { &[Target::Both] };
        let empty = || Slots { entries: vec![StackedTitles::default(); capacity], depth: 0 };
        Self(owners.iter().map(|&owner| (owner, empty())).collect())
    }

    fn concerned(&mut self, target: Target) -> impl Iterator<Item = &mut (Target, Slots)> {
        self.0.iter_mut().filter(move |(owner, _)| owner.covers(target) || target.covers(*owner))
    }

    pub(super) fn push(&mut self, target: Target, slot: u16, current: &[Option<Title>; 2]) {
        for (owner, slots) in self.concerned(target) {
            let kept = |side: usize| target.covers(SIDES[side]) && owner.covers(SIDES[side]);
            slots.store(slot, [0, 1].map(|side| kept(side).then(|| current[side].clone())));
        }
    }

    pub(super) fn pop(&mut self, target: Target, slot: u16) -> StackedTitles {
        let mut popped = StackedTitles::default();
        for (_, slots) in self.concerned(target) {
            for (side, title) in slots.fetch(slot).into_iter().enumerate() {
                if title.is_some() && target.covers(SIDES[side]) {
                    popped[side] = title;
                }
            }
        }
        popped
    }

    pub fn depth(&self) -> usize {
        self.0.iter().map(|(_, slots)| slots.depth).max().unwrap_or(0)
    }

    pub fn capacity(&self) -> usize {
        self.0[0].1.entries.len()
    }

    pub(super) fn is_unused(&self) -> bool {
        self.0.iter().flat_map(|(_, slots)| &slots.entries).flatten().all(Option::is_none)
    }
}
