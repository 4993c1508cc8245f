//! Cleans up after each job of a wrapped shell, before the prompt is drawn.

use std::time::{Duration, Instant};

use tracing::debug;

use super::checkpoint::Checkpoint;
use super::crash_message::CrashMessage;
use super::job_marks::{JobMark, MarkFinder, MarkSearch};
use crate::emulate::{OriginFix, Terminal};
use crate::engine::output::Driver;
use crate::engine::report::Reporter;
use crate::engine::rules::Rules;
use crate::engine::state::TerminalState;
use crate::engine::terminal::TerminalPort;
use crate::policy::RestoreJobs;

/// The most nested shells, and the most stopped jobs, that are remembered.
const JOBS_LIMIT: usize = 32;
/// While there are stopped jobs, a new job may be `fg`. We check which is in the foreground before
/// this many reads of its output, and at doubling intervals for about a second.
const CHECKS: u8 = 32;
const FIRST_CHECK: Duration = Duration::from_millis(2);
const LAST_CHECK: Duration = Duration::from_millis(512);

struct RunningJob {
    shell: i32,
    before: Checkpoint,
}

struct StoppedJob {
    group: i32,
    before: Checkpoint,
    at_stop: Checkpoint,
}

#[derive(Clone, Copy)]
struct ForegroundWatch {
    since: Instant,
    next_after: Duration,
    checks_left: u8,
}

impl ForegroundWatch {
    fn awaits_first_check(self) -> bool {
        self.checks_left == CHECKS
    }
}

pub(in crate::engine) struct Jobs {
    finder: MarkFinder,
    /// No mark starts before this place in the stream.
    searched: u64,
    restores: RestoreJobs,
    /// One for each shell that is waiting for a job, outermost first.
    running: Vec<RunningJob>,
    stopped: Vec<StoppedJob>,
    watch: Option<ForegroundWatch>,
    /// It is in the foreground again, and gets its state at the next gap between sequences.
    resumed: Option<StoppedJob>,
    origin: Option<OriginFix>,
    /// To be printed once the cursor is where it belongs.
    message: CrashMessage,
}

impl Jobs {
    /// `None` unless the app is a wrapped shell.
    pub fn new(rules: &Rules) -> Option<Self> {
        let secret = rules.context.job_secret.as_deref().filter(|_| rules.features.is_live())?;
        Some(Self {
            finder: MarkFinder::new(secret),
            searched: 0,
            restores: rules.policy.settings().restore_jobs,
            running: Vec::new(),
            stopped: Vec::new(),
            watch: None,
            resumed: None,
            origin: None,
            message: CrashMessage::default(),
        })
    }

    /// Feeds the driver what lies between the marks, and acts on those.
    pub fn feed(
        &mut self,
        driver: &mut Driver,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        while !port.is_blocked() {
            if port.writer.is_between_sequences(driver.used())
                && let Some(job) = self.resumed.take()
            {
                let mut checkpoint = Checkpoint::take(state);
                checkpoint.replay(&job.before, job.at_stop, state);
                self.origin = checkpoint.restore(state, port, reporter);
                continue;
            }
            if let Some(fix) = self.origin.take() {
                port.leave_origin_mode(fix);
                self.message.print(&mut port.writer);
            }
            if self.watch.is_some_and(ForegroundWatch::awaits_first_check) {
                // What came in one read with the mark may be a resumed job's redraw. Its old state
                // has to go before that, or it would undo the new.
                driver.backlog = true;
                return;
            }
            let start = port.writer.offset(0);
            let from = (self.searched.saturating_sub(start) as usize).max(driver.used());
            let search = self.finder.search(&driver.input, from);
            self.searched = start + search.start() as u64;
            driver.set_limit(search.start(), matches!(search, MarkSearch::Begun(_)));
            driver.feed(state, port, reporter);
            let MarkSearch::Found(range, mark) = search else { return };
            if mark.is_some_and(|mark| driver.needs_input(port) && self.must_wait(mark, port))
                || !driver.drain(true, state, port, reporter)
            {
                return;
            }
            driver.skip_to(range.end);
            // The marks may be there only for the log.
            if let Some(mark) = mark.filter(|_| self.restores != RestoreJobs::Off) {
                driver.flush(true, state, port, reporter);
                self.act_on(mark, driver.take_saw_binary(), state, port, reporter);
            }
            match mark {
                Some(JobMark::Start { shell, last_status }) => {
                    reporter.job_start(shell, last_status)
                }
                Some(JobMark::End { shell, status, stopped_group, .. }) => {
                    reporter.job_end(shell, status, stopped_group.is_some())
                }
                None => reporter.other_mark(self.finder.fields(&driver.input[range])),
            }
        }
    }

    /// The first job of all can end before the terminal has said how its modes were.
    fn must_wait(&self, mark: JobMark, port: &mut TerminalPort) -> bool {
        let (JobMark::End { shell, status, .. }
        | JobMark::Start { shell, last_status: status @ 1.. }) = mark
        else {
            return false;
        };
        // What the job is owed comes during the wait.
        if port.queries.is_owed_modes() && self.running.iter().any(|job| job.shell == shell) {
            port.disown_replies(status != 0);
        }
        !port.are_modes_known()
    }

    /// A job that printed binary data counts as failed, since it cannot have meant what it changed.
    fn act_on(
        &mut self,
        mark: JobMark,
        saw_binary: bool,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        debug!(?mark, "job mark");
        (self.watch, self.resumed) = (None, None);
        match mark {
            JobMark::Start { shell, last_status: status } => {
                // A pasted block, or `exec`, starts a job without ending the last.
                if status != 0 || saw_binary {
                    let end =
                        JobMark::End { shell, status, stopped_group: None, keeps_titles: false };
                    self.act_on(end, saw_binary, state, port, reporter);
                } else if let Some(before) = self.end(shell) {
                    self.origin = before.reset_input_modes(state, port);
                }
                push_bounded(
                    &mut self.running,
                    RunningJob { shell, before: Checkpoint::take(state) },
                );
                let watch = ForegroundWatch {
                    since: port.now,
                    next_after: FIRST_CHECK,
                    checks_left: CHECKS,
                };
                self.watch = (!self.stopped.is_empty()).then_some(watch);
            }
            JobMark::End { shell, status, stopped_group, keeps_titles } => {
                let Some(mut before) = self.end(shell) else { return };
                let has_failed = status != 0 || stopped_group.is_some() || saw_binary;
                if let Some(group) = stopped_group {
                    self.stopped.retain(|job| job.group != group);
                    let at_stop = Checkpoint::take(state);
                    push_bounded(
                        &mut self.stopped,
                        StoppedJob { group, before: before.clone(), at_stop },
                    );
                }
                port.disown_replies(has_failed);
                if has_failed || self.restores == RestoreJobs::All {
                    if !before.is_on_alt_screen() && !saw_binary {
                        self.message = state.screen_tail.take_message(port.writer.encoder.charset);
                    }
                    if stopped_group.is_some() {
                        self.message.keep_last_line();
                    }
                    if keeps_titles {
                        before.keep_titles(state);
                    }
                    self.origin = before.restore(state, port, reporter);
                } else {
                    self.origin = before.reset_input_modes(state, port);
                }
                if self.origin.is_none() {
                    self.message.print(&mut port.writer);
                }
                reporter.notices.show(&mut port.writer);
            }
        }
        state.screen_tail.clear();
        state.palette.set_in_job(matches!(mark, JobMark::Start { .. }));
        port.set_in_job(!self.running.is_empty());
    }

    /// Ends this shell's job, and with it the shells inside that job.
    fn end(&mut self, shell: i32) -> Option<Checkpoint> {
        let place = self.running.iter().rposition(|job| job.shell == shell)?;
        self.running.drain(place..).next().map(|job| job.before)
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.watch
            .filter(|watch| watch.next_after <= LAST_CHECK)
            .map(|watch| watch.since + watch.next_after)
    }

    /// True if a stopped job is back.
    pub fn check_foreground(
        &mut self,
        group: impl FnOnce() -> Option<i32>,
        has_output: bool,
        now: Instant,
    ) -> bool {
        let is_due = has_output
            || self.watch.is_some_and(ForegroundWatch::awaits_first_check)
            || self.deadline().is_some_and(|due| due <= now);
        let Some(watch) = self.watch.as_mut().filter(|_| is_due) else { return false };
        let group = group();
        watch.checks_left -= 1;
        while watch.next_after <= LAST_CHECK && watch.since + watch.next_after <= now {
            watch.next_after *= 2;
        }
        let place = self.stopped.iter().position(|job| Some(job.group) == group);
        self.resumed = place.map(|place| self.stopped.remove(place));
        if watch.checks_left == 0 || place.is_some() {
            self.watch = None;
        }
        place.is_some()
    }
}

fn push_bounded<T>(jobs: &mut Vec<T>, job: T) {
    if jobs.len() == JOBS_LIMIT {
        jobs.remove(0);
    }
    jobs.push(job);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Context, Engine};
    use crate::policy::Policy;

    const START: &str = "\x1b]7750;key;s;7\x07";

    fn shell() -> Engine {
        let context = Context { job_secret: Some("key".to_owned()), ..Context::default() };
        Engine::new(Policy::default(), context, Instant::now())
    }

    fn job(output: &[u8], status: i32) -> Vec<u8> {
        [START.as_bytes(), output, format!("\x1b]7750;key;e;7;{status}\x07").as_bytes()].concat()
    }

    #[test]
    fn each_job_that_prints_binary_data_counts_as_failed() {
        let mut engine = shell();
        for (data, is_undone) in [(&b"\0\x01\x02"[..], true), (b"\0\x01\x02", true), (b"\0", false)]
        {
            engine.app_output(&job(&[data, b"\x1b[?25l"].concat(), 0), Instant::now());
            assert_eq!(engine.sent().ends_with("\x1b[?25h"), is_undone);
        }
    }

    #[test]
    fn each_job_reads_a_colour_afresh() {
        let (mut engine, now) = (shell(), Instant::now());
        // Some program outside the session sets the background, and then sets it again.
        for colour in ["101010", "f0f0f0"] {
            engine.app_output(&job(b"\x1b]11;red\x07", 1), now);
            for answer in [colour, "000000"] {
                assert!(engine.sent().ends_with("\x1b]11;?\x07\x1b[c"));
                let [r, g, b] = [0, 2, 4].map(|at| &answer[at..at + 2]);
                engine.terminal_input(
                    format!("\x1b]11;rgb:{r}/{g}/{b}\x07\x1b[?62c").as_bytes(),
                    now,
                );
            }
            assert!(engine.sent().ends_with(&format!("red\x07\x1b]11;#{colour}\x07")));
        }
    }

    #[test]
    fn a_colour_that_a_switch_of_themes_has_overridden_does_not_come_back() {
        let (mut engine, now) = (shell(), Instant::now());
        for (colour, status, theme) in [("#004000", 0, "00/00/00"), ("#400000", 1, "ff/ff/ff")] {
            engine.app_output(&job(format!("\x1b]11;{colour}\x07").as_bytes(), status), now);
            for _ in 0..2 {
                assert!(engine.sent().ends_with("\x1b]11;?\x07\x1b[c"));
                engine.terminal_input(format!("\x1b]11;rgb:{theme}\x07\x1b[?62c").as_bytes(), now);
            }
        }
        assert!(engine.sent().ends_with("\x1b]11;#ffffff\x07\x1b]111\x07"));
    }

    #[test]
    fn half_a_mark_is_not_released_however_long_the_rest_takes() {
        let mut engine = shell();
        assert_eq!(engine.sent_for("a\x1b]7750;ke"), "a");
        assert_eq!(engine.deadline(), None);
        engine.advance(Instant::now() + Duration::from_secs(60));
        assert_eq!(engine.sent_for("y;s;7\x07b"), "b");
    }

    #[test]
    fn a_reply_does_not_reach_the_prompt_while_the_jobs_end_waits_behind_a_question() {
        let (mut engine, now) = (shell(), Instant::now());
        let job = "\x1b]7750;key;s;7\x07\x1b[6n\x1b]11;#123456\x07\x1b]7750;key;e;7;1\x07";
        engine.app_output(job.as_bytes(), now);
        assert!(engine.to_terminal().take().ends_with(b"\x1b[c"));
        for reply in ["\x1b[12;34R", "\x1b[?62c"] {
            engine.terminal_input(reply.as_bytes(), now);
            engine.check_line_mode(now, || false);
        }
        engine.advance(now + Duration::from_secs(1));
        engine.check_line_mode(now + Duration::from_secs(1), || false);
        assert_eq!(engine.to_app().take(), b"");
    }
}
