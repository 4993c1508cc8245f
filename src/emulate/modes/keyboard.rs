//! The progressive keyboard protocol's flags, of which each screen has a stack.

use crate::emulate::terminal::Terminal;
use crate::stream::csi;

/// Terminals keep fewer entries than this, and popping too many is harmless.
const DEPTH_LIMIT: usize = 64;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct KeyboardFlags {
    base: u16,
    stack: Vec<u16>,
    /// What a terminal that ignored a reset still has: this many entries, and whether a base.
    stale_depth: usize,
    stale_base: bool,
}

impl KeyboardFlags {
    pub fn push(&mut self, flags: u16) {
        if self.stack.len() == DEPTH_LIMIT {
            self.stack.remove(0);
        }
        self.stack.push(flags);
    }

    pub fn pop(&mut self, count: u16) {
        self.stack.truncate(self.stack.len().saturating_sub(count.into()));
    }

    pub fn set(&mut self, set: u16, clear: u16) {
        let flags = self.stack.last_mut().unwrap_or(&mut self.base);
        *flags = *flags & !clear | set;
    }

    pub fn reset(&mut self) {
        let stale_depth = (self.stale_depth + self.stack.len()).min(DEPTH_LIMIT);
        *self =
            Self { stale_depth, stale_base: self.stale_base || self.base != 0, ..Self::default() };
    }

    pub fn change_to(&mut self, target: &Self, terminal: &mut impl Terminal) {
        if self == target {
            return;
        }
        let needs_base = self.base != target.base || self.stale_base;
        let shared =
            self.stack.iter().zip(&target.stack).take_while(|(one, other)| one == other).count();
        let kept = if needs_base || self.stale_depth > 0 { 0 } else { shared };
        let popped = self.stack.len() - kept + self.stale_depth;
        if popped > 0 {
            terminal.send(csi!("<{popped}u"));
        }
        if needs_base {
            terminal.send(csi!("={}u", target.base));
        }
        target.stack[kept..].iter().for_each(|flags| terminal.send(csi!(">{flags}u")));
        self.clone_from(target);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::emulate::terminal::fake::Transcript;

    #[test]
    fn only_the_entries_that_differ_are_popped_unless_a_reset_came_between() {
        let (mut flags, mut terminal) = (KeyboardFlags::default(), Transcript::default());
        flags.push(1);
        let before = flags.clone();
        flags.push(3);
        flags.change_to(&before, &mut terminal);
        assert_eq!(terminal.take(), "CSI <1u");
        flags.reset();
        flags.change_to(&before, &mut terminal);
        assert_eq!(terminal.take(), "CSI <1u, CSI >1u");
    }
}
