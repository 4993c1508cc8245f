//! The engine as its callers see it.

use std::time::Instant;

use bytes::{Buf, BytesMut};

use super::bridge::DesktopRequest;
use super::context::{Context, WindowSize};
use super::driver::Driver;
use super::event::{Counts, Event, Outcome};
use super::filters::redraw::{RedrawStage, Urgent};
use super::full_path::Unfinished;
use super::input::{Keys, Listening, UNREAD_LIMIT};
use super::outbox::Outbox;
use super::report::Traced;
use super::restore::{Jobs, Phase, Restorer};
use super::stages::Stages;
use super::window::{WindowReply, WindowRequest};
use super::window_news;
use crate::emulate::{Role, Terminal};
use crate::policy::Policy;
use crate::stream::Reply;

/// The room that [`Engine::app_buffer`] has.
const READ_SIZE: usize = 16 * 1024;

/// All of ptyshim but its I/O.
///
/// Give it what the app writes and what the terminal sends, write out what
/// [`to_terminal`](Self::to_terminal) and [`to_app`](Self::to_app) hold, and call
/// [`advance`](Self::advance) at the [`deadline`](Self::deadline) and while it
/// [`has_backlog`](Self::has_backlog). The crate's front page has an example.
pub struct Engine {
    /// Boxed, because each move of it would touch fresh pages of the stack.
    driver: Box<Driver>,
    keys: Keys,
    restorer: Restorer,
    /// Only for a wrapped shell.
    jobs: Option<Box<Jobs>>,
    redraws: Option<Box<RedrawStage>>,
    to_terminal: Outbox,
}

impl Engine {
    /// For a live session: it may ask the terminal questions, and restores it at the end.
    pub fn new(policy: Policy, context: Context, now: Instant) -> Self {
        Self::with_role(policy, context, Role::Live, now)
    }

    /// For a stream with no terminal to talk to: it asks nothing, answers nothing, and adds
    /// nothing at the start or the end.
    pub fn filter(policy: Policy, context: Context, now: Instant) -> Self {
        Self::with_role(policy, context, Role::Filter, now)
    }

    /// For output that is not a session's screen: rules and audit, nothing else.
    pub(crate) fn rules_only(policy: Policy, context: Context, now: Instant) -> Self {
        Self::with_role(policy, context, Role::RulesOnly, now)
    }

    fn with_role(policy: Policy, context: Context, role: Role, now: Instant) -> Self {
        let (mut keys, restorer, to_terminal): (Keys, _, _) = Default::default();
        let redraws = RedrawStage::new(&policy, context.charset, role, now);
        let secret = context.job_secret.as_deref().filter(|_| role == Role::Live);
        let jobs = secret.map(|secret| Box::new(Jobs::new(secret, policy.settings().restore_jobs)));
        let driver = Box::new(Driver::new(policy, context, role, now));
        keys.offers_copies = driver.stages.bridges.offers_copies();
        Self { driver, keys, restorer, jobs, redraws, to_terminal }
    }

    /// Takes a copy of the app's output, and advances.
    pub fn app_output(&mut self, bytes: &[u8], now: Instant) {
        self.app_buffer().extend_from_slice(bytes);
        self.advance(now);
    }

    /// The buffer to read the app's output into, so that what passes is never copied. Only
    /// append to it, then [`advance`](Self::advance).
    pub fn app_buffer(&mut self) -> &mut BytesMut {
        let input = &mut self.driver.input;
        // Asking for half leaves room for a held prefix, so the same allocation serves again.
        if input.capacity() - input.len() < READ_SIZE && !input.try_reclaim(READ_SIZE) {
            input.reserve(2 * READ_SIZE);
        }
        input
    }

    /// Does whatever can be done now: new output, a backlog, timers. Read what is readable
    /// before serving a deadline, so that your own lateness is not taken for silence.
    pub fn advance(&mut self, now: Instant) {
        let stages = &mut self.driver.stages;
        stages.set_time(now);
        stages.link.window.keep_time(now);
        let queries = &mut stages.link.queries;
        self.keys.let_go_if_due(queries, now);
        queries.inbox.keep_time(now);
        let waited = queries.is_waiting();
        if self.to_terminal.has_remaining() {
            queries.postpone(now);
        }
        queries.give_up_if_due(now);
        if waited && !queries.is_waiting() {
            stages.link.unasked_colours.clear();
            stages.emulator.palette.stop_waiting(false);
        }
        self.run();
    }

    fn run(&mut self) {
        let Self { driver, restorer, .. } = self;
        driver.begin_run();
        match (restorer.phase(), &mut self.jobs) {
            (Phase::Running | Phase::Draining, Some(jobs)) => jobs.feed(driver),
            (Phase::Running | Phase::Draining, None) => driver.feed(false),
            _ => {}
        }
        match restorer.phase() {
            Phase::Running => driver.serve_timers(),
            Phase::Draining => {
                driver.lift_limit();
                if driver.drain(restorer.is_for_good()) {
                    restorer.drained(&mut driver.stages);
                }
            }
            _ => {}
        }
        restorer.go_on(&mut driver.stages);
        let Stages { title_lookup, emulator, link, .. } = &mut driver.stages;
        title_lookup.keep_time(&mut emulator.titles, link);
        let Some(redraws) = &mut self.redraws else { return driver.end_run(&mut self.to_terminal) };
        driver.end_run(&mut redraws.input);
        let link = &driver.stages.link;
        let urgent = match restorer.phase() {
            Phase::Running | Phase::Draining if link.queries.expects_replies() => Urgent::Questions,
            Phase::Running | Phase::Draining => Urgent::Nothing,
            _ => Urgent::Everything,
        };
        redraws.run(link.now, urgent, &mut self.to_terminal);
    }

    /// Whether [`advance`](Self::advance) has more to do at once. It stops early to bound its
    /// output, and goes on when that has been written.
    pub fn has_backlog(&self) -> bool {
        self.driver.backlog && !self.to_terminal.has_remaining()
    }

    /// False while output is unwritten, or held back for an answer from the terminal. Memory is
    /// bounded as long as no more is given then.
    pub fn wants_app_output(&self) -> bool {
        !self.to_terminal.has_remaining() && self.can_take_app_output()
    }

    /// Like `wants_app_output`, but a little may be unwritten. Memory is bounded by this too.
    pub(crate) fn can_take_app_output(&self) -> bool {
        self.to_terminal.is_short() && self.driver.is_starved()
    }

    /// False while the app has a lot of input that it has not taken.
    pub fn wants_terminal_input(&self) -> bool {
        // An answer that holds up the app may be queued behind a long paste.
        let slack = if self.driver.stages.link.queries.is_waiting() { 16 } else { 2 };
        self.driver.stages.link.queries.inbox.len() < slack * UNREAD_LIMIT
    }

    /// Takes keys and replies from the terminal. It may fill both outboxes.
    pub fn terminal_input(&mut self, bytes: &[u8], now: Instant) {
        let Driver { stages, transfer, .. } = &mut *self.driver;
        stages.set_time(now);
        transfer.keep_time(now);
        transfer.terminal_sent(bytes);
        let Stages { emulator, link, .. } = stages;
        let waited = link.queries.is_waiting();
        let mut learnt_late = false;
        self.keys.feed(bytes, &mut link.queries, now, |reply| match reply {
            Reply::Cursor { row, column } => link.cursor = Some((row, column)),
            _ => learnt_late |= emulator.learn(link.colours.hear(reply)),
        });
        let is_answered = waited && !link.queries.is_waiting();
        if is_answered {
            link.ask_next_colours();
            if !link.queries.is_waiting() {
                emulator.palette.stop_waiting(true);
            }
        }
        if is_answered || learnt_late || transfer.owes_refusal() {
            self.run();
        }
    }

    /// What is to be written to the terminal.
    pub fn to_terminal(&mut self) -> &mut Outbox {
        &mut self.to_terminal
    }

    /// What is to be written to the app.
    pub fn to_app(&mut self) -> &mut Outbox {
        &mut self.driver.stages.link.queries.inbox.ready
    }

    /// When [`advance`](Self::advance) is next due. `None` while idle.
    pub fn deadline(&self) -> Option<Instant> {
        let Stages { link, title_lookup, .. } = &self.driver.stages;
        let window = link.window.deadline().or(title_lookup.deadline());
        window.into_iter().chain(self.deadline_of_streams()).min()
    }

    /// The same without the waits for the X window, during which no key need be read.
    pub(crate) fn deadline_of_streams(&self) -> Option<Instant> {
        let job = self.jobs.as_ref().and_then(|jobs| jobs.deadline());
        let output =
            [self.driver.deadline(), job, self.driver.stages.link.queries.inbox.deadline()];
        let output =
            output.into_iter().flatten().min().filter(|_| self.restorer.phase() == Phase::Running);
        let redraws = self.redraws.as_ref().and_then(|redraws| redraws.settler.deadline());
        [output, redraws, self.keys.deadline(), self.driver.stages.link.queries.deadline()]
            .into_iter()
            .flatten()
            .min()
    }

    /// Tells it the terminal's size, at the start and after each change.
    pub fn resize(&mut self, size: WindowSize) {
        let stages = &mut self.driver.stages;
        stages.enforcer.rewriter.size = size;
        (stages.emulator.modes.rows, stages.emulator.modes.columns) = (size.rows, size.columns);
    }

    /// The app has stopped: puts the terminal back. Go on until [`is_settled`](Self::is_settled).
    pub fn suspend(&mut self, now: Instant) {
        self.restorer.begin_leaving(false);
        self.advance(now);
    }

    /// Undoes [`suspend`](Self::suspend).
    pub fn resume(&mut self, now: Instant) {
        self.restorer.come_back(&mut self.driver.stages);
        self.advance(now);
    }

    /// The app's output has ended: lets go of what is held, puts the terminal back, and takes
    /// in the replies that it still owes. Go on until [`is_settled`](Self::is_settled).
    pub fn finish(&mut self, now: Instant) {
        if !self.driver.input.is_empty() {
            self.restorer.come_back(&mut self.driver.stages);
        }
        self.restorer.begin_leaving(true);
        self.advance(now);
    }

    /// After a suspend or a finish: nothing is left to write or to wait for.
    pub fn is_settled(&self) -> bool {
        self.restorer.phase() == Phase::Away && !self.to_terminal.has_remaining()
    }

    /// Whether `terminal_input` is being fed from a raw tty (true at first). While it is not, as
    /// in the background, the engine asks nothing.
    pub(crate) fn set_listening(&mut self, listening: bool) {
        self.driver.backlog |= self.driver.stages.link.listening.set(listening);
    }

    /// Whether the engine has paused before a question because it is not listening. Answer with
    /// `set_listening(true)` or `go_on_without_asking`, then `advance`.
    pub(crate) fn wants_to_listen(&self) -> bool {
        self.driver.stages.link.listening == Listening::Requested
    }

    pub(crate) fn go_on_without_asking(&mut self) {
        self.driver.backlog |= self.driver.stages.link.listening.decline();
    }

    /// Says that the caller will serve [`window_requests`](Self::window_requests).
    pub(crate) fn offer_window(&mut self) {
        self.driver.stages.link.window.has_window = true;
    }

    /// What the engine wants to know of the terminal's X window at present.
    #[cfg_attr(not(feature = "x11"), allow(dead_code))]
    pub(crate) fn window_requests(&self) -> [Option<WindowRequest>; 2] {
        self.driver.stages.link.window.requests
    }

    #[cfg_attr(not(feature = "x11"), allow(dead_code))]
    pub(crate) fn window_reply(&mut self, news: WindowReply, now: Instant) {
        self.driver.stages.set_time(now);
        window_news::take(&mut self.driver.stages, news);
        self.advance(now);
    }

    /// For a wrapped shell, to be called before new output is judged and at each deadline.
    /// `group` is asked only while a stopped job may be coming back.
    pub(crate) fn check_foreground(&mut self, now: Instant, group: impl FnOnce() -> Option<i32>) {
        if let Some(jobs) = &mut self.jobs {
            self.driver.backlog |= jobs.check_foreground(group, self.driver.has_new_input(), now);
        }
    }

    /// For a wrapped shell, to be called when all output that was read has been judged.
    /// `reads_lines` is asked only while a reply is held for a job. True if one was let go.
    pub(crate) fn check_line_mode(
        &mut self,
        now: Instant,
        reads_lines: impl FnOnce() -> bool,
    ) -> bool {
        let link = &mut self.driver.stages.link;
        // The job's end may be among the output that has to wait.
        let is_behind = link.is_blocked();
        link.queries.inbox.look(|| is_behind || reads_lines(), now)
    }

    /// What has happened since the last call, if the context was made
    /// [`with_events`](Context::with_events). Take them after each step: they count towards a backlog.
    pub fn events(&mut self) -> impl Iterator<Item = Event> {
        self.driver.stages.reporter.events.drain(..)
    }

    /// What the bridges' commands are to do. Take them after each step.
    pub(crate) fn desktop_requests(&mut self) -> &mut Vec<DesktopRequest> {
        &mut self.driver.stages.bridges.desktop_requests
    }

    /// Lets it print messages for the user, where they disturb no app.
    pub(crate) fn show_notices(&mut self) {
        self.driver.stages.notices.go_on_screen = true;
    }

    /// The messages that it has not printed. More may be added.
    pub(crate) fn notices(&mut self) -> &mut Vec<String> {
        &mut self.driver.stages.notices.waiting
    }

    /// Says that the output has an LF somewhere, so that no CR is taken for the end of a line.
    pub(crate) fn expect_line_feeds(&mut self) {
        self.redraws.iter_mut().for_each(|redraws| redraws.settler.expect_line_feeds());
    }

    /// From now on, keeps an account of every sequence for `traced`.
    pub(crate) fn trace(&mut self) {
        self.driver.trace();
    }

    pub(crate) fn traced(&mut self) -> impl Iterator<Item = Traced> {
        self.driver.stages.reporter.traced.iter_mut().flat_map(|traced| traced.drain(..))
    }

    /// After [`finish`](Self::finish): the string that was dropped because the input ended in it.
    pub(crate) fn unfinished(&self) -> Option<Unfinished> {
        self.driver.unfinished
    }

    /// Complete only if the session is audited.
    pub(crate) fn counts(&self) -> Counts {
        let mut counts = self.driver.stages.reporter.counts;
        counts.add(Outcome::Pass, self.driver.sequences_skipped());
        counts
    }
}
