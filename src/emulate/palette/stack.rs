//! The palette stack (`CSI # P`, `Q` and `R`), in both dialects.

use std::fmt;

use super::value::ColourValues;

const SLOTS: usize = 10;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum PaletteStack {
    /// xterm's: numbered slots that keep their contents, and two counters.
    Slots {
        slots: [Option<Box<ColourValues>>; SLOTS],
        used: usize,
        last: usize,
    },
    Tagged(Vec<(u16, Box<ColourValues>)>),
}

impl PaletteStack {
    pub fn new(tagged: bool) -> Self {
        match tagged {
            true => Self::Tagged(Vec::new()),
            false => Self::Slots { slots: Default::default(), used: 0, last: 0 },
        }
    }

    pub(super) fn push(&mut self, number: u16, values: &ColourValues) {
        match self {
            Self::Slots { slots, used, last } => {
                let slot = if number == 0 { *used + 1 } else { usize::from(number) };
                if slot <= SLOTS {
                    slots[slot - 1] = Some(Box::new(*values));
                    *used = slot;
                    if number == 0 {
                        *last = slot.max(*last);
                    }
                }
            }
            Self::Tagged(entries) if entries.len() < SLOTS => {
                entries.push((number, Box::new(*values)))
            }
            Self::Tagged(_) => {}
        }
    }

    pub(super) fn pop(&mut self, number: u16) -> Option<ColourValues> {
        match self {
            Self::Slots { slots, used, .. } => {
                let slot = if number == 0 { *used } else { usize::from(number) };
                let values = **slots.get(slot.checked_sub(1)?)?.as_ref()?;
                *used = slot - 1;
                Some(values)
            }
            Self::Tagged(entries) => {
                let newest = entries.iter().rposition(|(tag, _)| number == 0 || *tag == number)?;
                entries.drain(newest..).next().map(|(_, values)| *values)
            }
        }
    }

    pub fn depth(&self) -> usize {
        match self {
            Self::Slots { used, .. } => *used,
            Self::Tagged(entries) => entries.len(),
        }
    }

    pub(super) fn is_unused(&self) -> bool {
        match self {
            Self::Slots { slots, .. } => slots.iter().all(Option::is_none),
            Self::Tagged(entries) => entries.is_empty(),
        }
    }
}

/// The answer to `CSI # R`, after its CSI.
impl fmt::Display for PaletteStack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Slots { used, last, .. } => write!(f, "?{used};{last}#Q"),
            Self::Tagged(entries) => {
                write!(f, "?{}", entries.len())?;
                entries.iter().try_for_each(|(tag, _)| write!(f, ";{tag}"))?;
                f.write_str("#R")
            }
        }
    }
}
