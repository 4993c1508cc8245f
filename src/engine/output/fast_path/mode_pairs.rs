//! Remembers sequences that switch two modes at once, as terminfo does for the mouse. They are too
//! long for a [`Spelling`](super::spelling::Spelling).

use crate::stream::{ModeChange, Switch};

/// Programs use a handful.
const MOST_PAIRS: usize = 8;

#[derive(Default)]
pub(super) struct ModePairs(Vec<(Box<[u8]>, [ModeChange; 2])>);

impl ModePairs {
    pub fn remember(&mut self, raw: &[u8], changes: [ModeChange; 2]) {
        let are_switches = changes.iter().all(
            |it| matches!(it, ModeChange::Switch(switch, _) if *switch != Switch::REVERSE_VIDEO),
        );
        if are_switches && self.0.len() < MOST_PAIRS && self.at_start_of(raw).is_none() {
            self.0.push((raw.into(), changes));
        }
    }

    pub fn at_start_of(&self, bytes: &[u8]) -> Option<[ModeChange; 2]> {
        self.0.iter().find(|(raw, _)| bytes.starts_with(raw)).map(|&(_, changes)| changes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_whole_sequence_is_known_and_only_so_many() {
        let changes = [Switch::WRAP, Switch::SYNC].map(|switch| ModeChange::Switch(switch, true));
        let spelt = |zeros| format!("\x1b[?{}7;2026h", "0".repeat(zeros)).into_bytes();
        let mut pairs = ModePairs::default();
        (0..=MOST_PAIRS).for_each(|zeros| pairs.remember(&spelt(zeros), changes));
        assert_eq!(pairs.at_start_of(b"\x1b[?7;2026htext"), Some(changes));
        assert_eq!(pairs.at_start_of(b"\x1b[?7;2026"), None);
        assert_eq!(pairs.at_start_of(&spelt(MOST_PAIRS)), None);
    }
}
