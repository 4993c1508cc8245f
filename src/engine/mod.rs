//! Joins stream, policy and emulation. Bytes and the time go in; bytes for each side, events and
//! the next deadline come out. Nothing here does I/O or reads a clock.
//!
//! ```text
//! app ──► output ─► rules ─► state ─► terminal ─► filters ──► the terminal
//! app ◄── input ◄──────────────────────────────────────────── the terminal
//! ```
//!
//! The app's output passes through the first five of these folders, in order.
//!
//! | Folder | Its job |
//! |---|---|
//! | `output` | Cuts the output into frames and decodes them. Its `fast_path` skips text and harmless sequences 64 bytes at a time, and decides nothing |
//! | `rules` | Finds the rule for each part of a frame, and applies its action and its rate |
//! | `state` | Hands what has passed to the feature in `emulate` that owns it |
//! | `terminal` | Puts the app's bytes and ours in order, encodes ours, and tracks who is owed which reply |
//! | `filters` | Transforms the remaining bytes, and keys: colours, encodings, redraws. An app's own encoding is converted here too, but before the rules |
//! | `input` | Takes the replies to our own questions out of the input, and queues the rest for the app |
//! | `restore` | Returns to a checkpoint: at the end, at a suspend, and after a wrapped shell's job |
//! | `bridge` | Collects the copies and notifications that the proxy hands to local commands |
//! | `report` | Makes events for the audit log, `explain` and embedders, and messages for the user |
//!
//! The data is split by how long it lives, and each function takes only the pieces that it uses.
//!
//! | Type | Holds | Changes when |
//! |---|---|---|
//! | `Rules` | The policy, and all that follows from it | Never |
//! | `TerminalState` | Titles, colours and modes | The app changes them |
//! | `TerminalPort` | The writer, the replies that are owed, and what the terminal is and can do | Bytes move |
//! | `Reporter` | Events, the trace and messages for the user | Something happens |
//!
//! `docs/architecture.md` has a glossary.

mod bridge;
pub(crate) mod budget;
mod context;
pub(crate) mod event;
mod filters;
mod input;
mod outbox;
mod output;
mod report;
mod restore;
mod rules;
mod state;
mod terminal;

use std::sync::Arc;
use std::time::Instant;

use bytes::{Buf, BytesMut};

pub(crate) use self::bridge::{BridgeMode, BridgeModes, DesktopRequest, Notification, Selection};
pub use self::context::{Context, WindowSize};
use self::event::{Counts, Event, Outcome};
use self::filters::{AppDecoder, Filters, Flush, Hint, Run};
use self::input::Input;
pub use self::outbox::Outbox;
use self::output::Driver;
use self::report::Reporter;
pub(crate) use self::report::{Claim, Drops, Traced};
pub(crate) use self::restore::{DRY_RUN, MarkFilter, Undo};
use self::restore::{Jobs, Phase, Restorer};
use self::rules::Rules;
use self::state::TerminalState;
use self::terminal::{Listening, TerminalPort, UNREAD_LIMIT};
#[cfg_attr(not(feature = "x11"), allow(unused_imports))]
pub(crate) use self::terminal::{WINDOW_DEADLINE, WindowReply, WindowRequest, WindowTopic};
use crate::emulate::{Role, Terminal};
use crate::policy::Policy;
use crate::stream::Reply;
use crate::stream::ascii::ETX;

/// The room that [`Engine::app_buffer`] has.
const READ_SIZE: usize = 16 * 1024;

/// All of ptyshim but its I/O.
///
/// Give it what the app writes and what the terminal sends, write out what
/// [`to_terminal`](Self::to_terminal) and [`to_app`](Self::to_app) hold, and call
/// [`advance`](Self::advance) at the [`deadline`](Self::deadline) and while it
/// [`has_backlog`](Self::has_backlog). The crate's front page has an example.
pub struct Engine {
    rules: Arc<Rules>,
    /// Only for an app whose output is converted.
    decoder: Option<AppDecoder>,
    driver: Driver,
    state: TerminalState,
    port: TerminalPort,
    filters: Filters,
    to_terminal: Outbox,
    input: Input,
    reporter: Reporter,
    restorer: Restorer,
    /// Only for a wrapped shell.
    jobs: Option<Jobs>,
    /// For a cast: a copy of what has gone to the terminal, without our own questions.
    shown: Option<Vec<u8>>,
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
        let rules = Arc::new(Rules::new(policy, context, role));
        let state = TerminalState::new(&rules);
        Self {
            decoder: rules.encodings.as_ref().and_then(|it| AppDecoder::new(&it.app)),
            driver: Driver::new(&rules, &state, now),
            port: TerminalPort::new(&rules, now),
            filters: Filters::new(&rules, now),
            to_terminal: Outbox::default(),
            input: Input::new(&rules, state.bridges.offers_copies()),
            reporter: Reporter::new(&rules),
            restorer: Restorer::default(),
            jobs: Jobs::new(&rules),
            shown: None,
            state,
            rules,
        }
    }

    /// Takes a copy of the app's output, and advances.
    pub fn app_output(&mut self, bytes: &[u8], now: Instant) {
        self.app_buffer().extend_from_slice(bytes);
        self.advance(now);
    }

    /// The buffer to read the app's output into, so that what passes is never copied. Only
    /// append to it, then [`advance`](Self::advance).
    pub fn app_buffer(&mut self) -> &mut BytesMut {
        let input = self.decoder.as_mut().map_or(&mut self.driver.input, |it| &mut it.input);
        // Reserving double leaves room for a held prefix, so the same allocation serves again.
        if input.capacity() - input.len() < READ_SIZE && !input.try_reclaim(READ_SIZE) {
            input.reserve(2 * READ_SIZE);
        }
        input
    }

    /// Does whatever can be done now: new output, a backlog, timers. Read what is readable
    /// before serving a deadline, so that your own lateness is not taken for silence.
    pub fn advance(&mut self, now: Instant) {
        let keys = self.key_run(now);
        self.input.tick(&mut self.port.queries, keys);
        if self.port.tick(now, self.to_terminal.has_remaining()) {
            self.state.palette.stop_waiting(false);
        }
        self.run();
    }

    fn key_run(&self, now: Instant) -> Run {
        Run { now, is_binary: self.driver.transfer.is_running(), flush: Flush::Nothing }
    }

    /// Converts what has been read, if the app has an encoding of its own.
    fn decode(&mut self) {
        if let Some(decoder) = &mut self.decoder {
            decoder.run(self.driver.transfer.is_running(), &mut self.driver.input);
        }
    }

    /// Takes as much of the app's output through the pipeline as can go now.
    fn run(&mut self) {
        self.decode();
        let Self { rules, driver, state, port, reporter, restorer, .. } = self;
        port.queries.replies.unread_by_app = self.input.unread();
        let began_between_sequences = port.writer.is_between_sequences(0);
        let changes = (reporter.changes, port.writer.commands_sent);
        driver.begin_run(port);
        match (restorer.phase(), &mut self.jobs) {
            (Phase::Running | Phase::Draining, Some(jobs)) => {
                jobs.feed(driver, state, port, reporter)
            }
            (Phase::Running | Phase::Draining, None) => driver.feed(state, port, reporter),
            _ => {}
        }
        match restorer.phase() {
            Phase::Running => driver.serve_timers(state, port, reporter),
            Phase::Draining => {
                driver.lift_limit(state, port, reporter);
                if driver.drain(restorer.is_final(), state, port, reporter) {
                    driver.flush(restorer.is_final(), state, port, reporter);
                    restorer.drained(rules, state, port);
                }
            }
            _ => {}
        }
        restorer.advance(rules, state, port, reporter);
        state.title_lookup.tick(&mut state.titles, port);
        driver.end_run(port, &mut self.filters.input);

        let flush = match restorer.phase() {
            Phase::Running | Phase::Draining if port.queries.expects_replies() => Flush::Questions,
            Phase::Running | Phase::Draining => Flush::Nothing,
            _ => Flush::Everything,
        };
        let run = Run { now: port.now, is_binary: driver.transfer.is_running(), flush };
        let may_claim = began_between_sequences
            && port.writer.is_between_sequences(0)
            && changes != (reporter.changes, port.writer.commands_sent);
        let has_ended = restorer.is_final() && restorer.phase() == Phase::Restored;
        self.put_out(run, may_claim);
        if has_ended {
            self.filters.hint(Hint::Ended);
        }
        self.filters.take_losses().for_each(|loss| self.reporter.notices.note_loss(loss));
        if has_ended {
            self.reporter.notices.sum_up_losses();
        }
    }

    /// Takes a run's output through the filters to the terminal's outbox.
    fn put_out(&mut self, run: Run, may_claim: bool) {
        let Self { rules, port, filters, to_terminal, .. } = self;
        let is_claimed = may_claim && port.info.is_live && filters.input.has_remaining();
        let claim = rules.context.claim.as_ref().filter(|_| is_claimed);
        if let Some((secret, claim)) = claim {
            to_terminal.push_copy(claim.mark(secret).as_bytes());
        }
        let start = to_terminal.remaining();
        filters.run(port.writer.take_hints(), run, to_terminal);
        if let Some(shown) = &mut self.shown {
            let questions = filters.question_edges.drain(..);
            let mut edges = [start].into_iter().chain(questions).chain([to_terminal.remaining()]);
            while let (Some(from), Some(to)) = (edges.next(), edges.next()) {
                to_terminal.copy_range(from..to, shown);
            }
        }
        if let Some((secret, _)) = claim {
            to_terminal.push_copy(Claim::default().mark(secret).as_bytes());
        }
    }

    /// Whether [`advance`](Self::advance) has more to do at once. It stops early to bound its
    /// output, and goes on when that has been written.
    pub fn has_backlog(&self) -> bool {
        self.driver.backlog && !self.to_terminal.has_remaining()
    }

    /// False while output is unwritten, or held back for an answer from the terminal. Memory is
    /// bounded as long as no more is given then.
    pub fn wants_app_output(&self) -> bool {
        !self.to_terminal.has_remaining() && self.driver.needs_input(&self.port)
    }

    /// False while the app has a lot of input that it has not taken.
    pub fn wants_terminal_input(&self) -> bool {
        // An answer that holds up the app may be queued behind a long paste.
        let slack = if self.port.queries.is_waiting() { 16 } else { 2 };
        self.input.unread() + self.port.queries.replies.len() < slack * UNREAD_LIMIT
    }

    /// Takes keys and replies from the terminal. It may fill both outboxes.
    pub fn terminal_input(&mut self, bytes: &[u8], now: Instant) {
        self.port.now = now;
        self.driver.transfer.tick(now);
        self.driver.transfer.terminal_sent(bytes);
        let keys = self.key_run(now);
        let Self { driver, state, port, .. } = self;
        self.input.hint(Hint::ApplicationCursorKeys(state.modes.has_application_cursor_keys()));
        let was_waiting = port.queries.is_waiting();
        let mut has_corrections = false;
        self.input.feed(bytes, &mut port.queries, keys, |reply| match reply {
            Reply::Cursor { row, column } => port.cursor = Some((row, column)),
            _ => has_corrections |= state.learn(port.colours.learn(reply)),
        });
        if bytes.contains(&ETX) && self.restorer.phase() != Phase::Running {
            port.queries.interrupt(now);
        }
        let is_answered = was_waiting && !port.queries.is_waiting();
        if is_answered && port.end_wait() {
            state.palette.stop_waiting(true);
        }
        if is_answered || has_corrections || driver.transfer.owes_refusal() {
            self.run();
        }
    }

    /// What is to be written to the terminal.
    pub fn to_terminal(&mut self) -> &mut Outbox {
        &mut self.to_terminal
    }

    /// What is to be written to the app.
    pub fn to_app(&mut self) -> &mut Outbox {
        self.input.outbox(&mut self.port.queries.replies)
    }

    /// When [`advance`](Self::advance) is next due. `None` while idle.
    pub fn deadline(&self) -> Option<Instant> {
        let window = self.port.window.deadline().or(self.state.title_lookup.deadline());
        earliest([window, self.deadline_of_streams()])
    }

    /// The same without the waits for the X window, during which no key need be read.
    pub(crate) fn deadline_of_streams(&self) -> Option<Instant> {
        let queries = &self.port.queries;
        let output = earliest([
            self.driver.deadline(&self.state, &self.port),
            self.jobs.as_ref().and_then(Jobs::deadline),
            queries.replies.deadline(),
        ]);
        earliest([
            output.filter(|_| self.restorer.phase() == Phase::Running),
            self.filters.deadline(),
            self.input.deadline(),
            queries.deadline(),
        ])
    }

    /// Tells it the terminal's size, at the start and after each change.
    pub fn resize(&mut self, size: WindowSize) {
        self.port.info.size = size;
        self.filters.hint(Hint::Resized(size));
        (self.state.modes.rows, self.state.modes.columns) = (size.rows, size.columns);
    }

    /// The app has stopped: puts the terminal back. Go on until [`is_settled`](Self::is_settled).
    pub fn suspend(&mut self, now: Instant) {
        self.restorer.begin_leaving(false);
        self.advance(now);
    }

    /// Undoes [`suspend`](Self::suspend).
    pub fn resume(&mut self, now: Instant) {
        self.restorer.resume(&mut self.state, &mut self.port);
        self.advance(now);
    }

    /// The app's output has ended: lets go of what is held, puts the terminal back, and takes
    /// in the replies that it still owes. Go on until [`is_settled`](Self::is_settled).
    pub fn finish(&mut self, now: Instant) {
        self.decode();
        if let Some(decoder) = &mut self.decoder {
            decoder.finish(&mut self.driver.input);
        }
        if !self.driver.input.is_empty() {
            self.restorer.resume(&mut self.state, &mut self.port);
        }
        self.restorer.begin_leaving(true);
        self.advance(now);
    }

    /// What would put the terminal back once the outbox is written. It changes nothing.
    pub(crate) fn undo(&self) -> Undo {
        match self.restorer.phase() {
            Phase::Restored => Undo::default(),
            _ => Undo::new(&self.rules, &self.state, &self.port),
        }
    }

    /// After a suspend or a finish: nothing is left to write or to wait for.
    pub fn is_settled(&self) -> bool {
        self.restorer.phase() == Phase::Restored && !self.to_terminal.has_remaining()
    }

    /// Whether `terminal_input` is being fed from a raw tty (true at first). While it is not, as
    /// in the background, the engine asks nothing.
    pub(crate) fn set_listening(&mut self, listening: bool) {
        self.driver.backlog |= self.port.listening.set(listening);
    }

    /// Whether the engine has paused before a question because it is not listening. Answer with
    /// `set_listening(true)` or `go_on_without_asking`, then `advance`.
    pub(crate) fn wants_to_listen(&self) -> bool {
        self.port.listening == Listening::Requested
    }

    pub(crate) fn go_on_without_asking(&mut self) {
        self.driver.backlog |= self.port.listening.decline();
    }

    /// Says that the caller will serve [`window_requests`](Self::window_requests).
    pub(crate) fn offer_window(&mut self) {
        self.port.window.has_window = true;
    }

    /// What the engine wants to know of the terminal's X window at present.
    #[cfg_attr(not(feature = "x11"), allow(dead_code))]
    pub(crate) fn window_requests(&self) -> [Option<WindowRequest>; 2] {
        self.port.window.requests
    }

    #[cfg_attr(not(feature = "x11"), allow(dead_code))]
    pub(crate) fn window_reply(&mut self, reply: WindowReply, now: Instant) {
        self.port.now = now;
        self.state.learn_from_window(reply, &self.rules, &mut self.port);
        self.advance(now);
    }

    /// For a wrapped shell, to be called before new output is judged and at each deadline.
    /// `group` gives the PTY's foreground, and is asked only while a stopped job may be resuming.
    pub(crate) fn check_foreground(&mut self, now: Instant, group: impl FnOnce() -> Option<i32>) {
        self.decode();
        if let Some(jobs) = &mut self.jobs {
            self.driver.backlog |= jobs.check_foreground(group, self.driver.has_new_input(), now);
        }
    }

    /// For a wrapped shell, to be called when all output that was read has been judged.
    /// `reads_lines` is asked only while a reply is held for a job. True if one was released.
    pub(crate) fn check_line_mode(
        &mut self,
        now: Instant,
        reads_lines: impl FnOnce() -> bool,
    ) -> bool {
        // The job's end may be among the output that has to wait.
        let is_behind = self.port.is_blocked();
        self.port.queries.replies.check_line_mode(|| is_behind || reads_lines(), now)
    }

    /// What has happened since the last call, if the context was made
    /// [`with_events`](Context::with_events). Take them after each step: they count towards a backlog.
    pub fn events(&mut self) -> impl Iterator<Item = Event> {
        self.reporter.events.drain(..)
    }

    /// What the bridges' commands are to do. Take them after each step.
    pub(crate) fn desktop_requests(&mut self) -> &mut Vec<DesktopRequest> {
        &mut self.state.bridges.desktop_requests
    }

    /// Lets it print messages for the user, where they disturb no app.
    pub(crate) fn show_notices(&mut self) {
        self.reporter.notices.go_on_screen = true;
    }

    /// The messages that it has not printed. More may be added.
    pub(crate) fn notices(&mut self) -> &mut Vec<String> {
        &mut self.reporter.notices.waiting
    }

    /// What has been dropped since the last notice about it.
    pub(crate) fn take_drops(&mut self) -> Drops {
        std::mem::take(&mut self.reporter.notices.drops)
    }

    /// From now on, keeps a copy of the output for [`take_shown`](Self::take_shown).
    pub(crate) fn keep_shown(&mut self) {
        self.shown = Some(Vec::new());
        self.port.writer.marks_questions = true;
    }

    /// What the terminal has been given since the last call, without our own questions.
    pub(crate) fn take_shown(&mut self) -> Vec<u8> {
        self.shown.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Says that the output has an LF somewhere, so that no CR is taken for the end of a line.
    pub(crate) fn expect_line_feeds(&mut self) {
        self.filters.hint(Hint::HasLineFeeds);
    }

    /// From now on, keeps an account of every sequence for `traced`.
    pub(crate) fn trace(&mut self) {
        self.reporter.traced = Some(Vec::new());
        self.driver.trace();
    }

    pub(crate) fn traced(&mut self) -> impl Iterator<Item = Traced> {
        self.reporter.traced.iter_mut().flat_map(|traced| traced.drain(..))
    }

    /// Complete only if the session is audited.
    pub(crate) fn counts(&self) -> Counts {
        let mut counts = self.reporter.counts;
        counts.add(Outcome::Pass, self.driver.sequences_skipped());
        counts
    }
}

fn earliest(deadlines: impl IntoIterator<Item = Option<Instant>>) -> Option<Instant> {
    deadlines.into_iter().flatten().min()
}

#[cfg(test)]
impl Engine {
    /// A live engine whose parts a unit test drives by hand.
    fn with_policy(policy: &str) -> Self {
        let policy = Policy::parse(policy).unwrap_or_else(|error| panic!("{error}"));
        Self::new(policy, Context::default(), Instant::now())
    }

    /// What the terminal has been sent since the last call.
    fn sent(&mut self) -> String {
        self.port.writer.commit(&mut BytesMut::new(), 0, &mut self.to_terminal);
        String::from_utf8(self.to_terminal().take()).unwrap()
    }

    /// What the terminal is sent for this output of the app's.
    fn sent_for(&mut self, output: &str) -> String {
        self.app_output(output.as_bytes(), self.port.now);
        self.sent()
    }
}
