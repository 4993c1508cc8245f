//! When to look at what the command is up to.
//!
//! Nothing announces that another program has taken the PTY's foreground or changed its modes, and
//! a timer that always ran would wake an idle session. Output is the sign that we go by. Its first
//! few reads each get a *glance*, and a full *look* follows a little later. So a flood costs a fixed
//! number of system calls a second, however many reads it takes.
//!
//! The glance comes before the output is passed on, because tmux renames a window on output, and
//! then not again until there is more.

use std::time::{Duration, Instant};

const LOOK_DELAY: Duration = Duration::from_millis(100);
const GLANCES_PER_LOOK: u8 = 8;

#[derive(Default)]
pub(super) struct LookSchedule {
    look_at: Option<Instant>,
    glances: u8,
}

impl LookSchedule {
    pub fn deadline(&self) -> Option<Instant> {
        self.look_at
    }

    pub fn wants_glance(&self) -> bool {
        self.glances < GLANCES_PER_LOOK
    }

    pub fn count_glance(&mut self, now: Instant) {
        self.glances += 1;
        self.ask_for_look(now);
    }

    pub fn ask_for_look(&mut self, now: Instant) {
        self.look_at.get_or_insert(now + LOOK_DELAY);
    }

    /// A program has ended, so the next output may be a prompt, even in the middle of a flood.
    pub fn renew_glances(&mut self) {
        self.glances = 0;
    }

    /// True once for each look.
    pub fn is_due(&mut self, now: Instant) -> bool {
        let is_due = self.look_at.take_if(|at| *at <= now).is_some();
        if is_due {
            self.glances = 0;
        }
        is_due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_gets_a_fixed_number_of_glances_and_silence_gets_no_timer() {
        let (mut schedule, start) = (LookSchedule::default(), Instant::now());
        let (mut glances, mut looks) = (0, 0);
        for micros in (0..1_000_000).step_by(10) {
            let now = start + Duration::from_micros(micros);
            looks += u8::from(schedule.is_due(now));
            if schedule.wants_glance() {
                schedule.count_glance(now);
                glances += 1;
            }
        }
        assert_eq!((glances, looks), (10 * GLANCES_PER_LOOK, 9));
        assert!(schedule.is_due(start + Duration::from_secs(1)));
        assert_eq!(schedule.deadline(), None);
    }
}
