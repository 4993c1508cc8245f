//! The bounded queue between the session and the writer thread, and the count of what was lost.

use std::mem;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::Notify;

/// Bytes that may wait, besides the batch that is being written.
const CAPACITY: usize = 256 * 1024;

/// The writer has stalled when one batch has taken this many ticks. Counting ticks that we saw
/// pass, and not the time, keeps a spell under SIGSTOP from looking like a stall.
const STALL_TICKS: u32 = 12;
const TICK: Duration = Duration::from_millis(250);

const STALLED: &str = "writing stalled";

pub(super) struct Backlog<T = Vec<u8>> {
    state: Mutex<State<T>>,
    for_writer: Condvar,
    for_session: Condvar,
    for_watcher: Notify,
    has_room: Notify,
}

struct State<T> {
    waiting: Batch<T>,
    waiting_bytes: usize,
    /// Records that were accepted and are neither written nor lost yet.
    unwritten: u64,
    /// `None` while the writer has nothing to do.
    next_tick: Option<Instant>,
    ticks: u32,
    lost: u64,
    first_error: Option<String>,
    is_closed: bool,
}

pub(super) struct Batch<T> {
    pub records: Vec<T>,
    /// The records that did not fit in the queue. They all came after `records`.
    pub rejected: Loss,
}

#[derive(Default)]
pub(super) struct Loss {
    pub count: u64,
    pub cause: String,
}

impl Loss {
    pub fn add(&mut self, count: u64, cause: &str) {
        if self.count == 0 {
            cause.clone_into(&mut self.cause);
        }
        self.count += count;
    }
}

impl<T> Default for Batch<T> {
    fn default() -> Self {
        Self { records: Vec::new(), rejected: Loss::default() }
    }
}

impl<T> Default for Backlog<T> {
    fn default() -> Self {
        let state = State {
            waiting: Batch::default(),
            waiting_bytes: 0,
            unwritten: 0,
            next_tick: None,
            ticks: 0,
            lost: 0,
            first_error: None,
            is_closed: false,
        };
        let (for_writer, for_session, for_watcher, has_room) = Default::default();
        Self { state: Mutex::new(state), for_writer, for_session, for_watcher, has_room }
    }
}

impl<T> State<T> {
    fn is_stalled(&self) -> bool {
        self.ticks >= STALL_TICKS
    }

    fn tick(&mut self) {
        let now = Instant::now();
        if self.next_tick.is_some_and(|due| due <= now) {
            self.next_tick = Some(now + TICK);
            self.ticks = self.ticks.saturating_add(1);
        }
    }

    fn note_error(&mut self, cause: &str) {
        self.first_error.get_or_insert_with(|| cause.to_owned());
    }
}

/// The session's side.
impl<T> Backlog<T> {
    /// Never waits: check for room first. What does not fit while the writer is stalled is lost.
    pub fn push(&self, record: T, size: usize) {
        let mut state = self.lock();
        if state.waiting_bytes >= CAPACITY && state.is_stalled() {
            state.waiting.rejected.add(1, STALLED);
            state.lost += 1;
            state.note_error(STALLED);
            return self.for_watcher.notify_one();
        }
        state.waiting_bytes += size;
        state.waiting.records.push(record);
        state.unwritten += 1;
        if state.next_tick.is_none() {
            state.next_tick = Some(Instant::now() + TICK);
            drop(state);
            self.for_writer.notify_one();
            self.for_watcher.notify_one();
        }
    }

    /// Returns when it is not full.
    pub fn wait_for_room(&self) {
        drop(self.wait_while(|state| state.waiting_bytes >= CAPACITY));
    }

    /// Whether more should wait, which is never so once the writer has stalled.
    pub fn is_full(&self) -> bool {
        let mut state = self.lock();
        state.tick();
        state.waiting_bytes >= CAPACITY && !state.is_stalled()
    }

    /// Completes when it is not full.
    pub async fn room(&self) {
        while self.is_full() {
            _ = tokio::time::timeout(TICK, self.has_room.notified()).await;
        }
    }

    /// Returns when the writer has done all it can, or has stalled.
    pub fn flush(&self) {
        drop(self.wait_while(|state| state.next_tick.is_some()));
    }

    pub fn lost(&self) -> u64 {
        self.lock().lost
    }

    /// Whether a record was lost or the writer has stalled. Once true, it stays so.
    pub fn has_failed(&self) -> bool {
        let mut state = self.lock();
        state.tick();
        if state.is_stalled() {
            state.note_error(STALLED);
        }
        state.first_error.is_some()
    }

    /// Completes when `has_failed`. Sets no timer while the writer is idle.
    pub async fn failed(&self) {
        while !self.has_failed() {
            let next_tick = self.lock().next_tick;
            match next_tick {
                Some(due) => {
                    _ = tokio::time::timeout_at(due.into(), self.for_watcher.notified()).await;
                }
                None => self.for_watcher.notified().await,
            }
        }
    }

    /// Lets the writer end. Whatever it has not written by now counts as lost.
    pub fn close(&self) -> Option<Loss> {
        let mut state = self.lock();
        state.is_closed = true;
        self.for_writer.notify_one();
        if state.unwritten > 0 {
            state.note_error(STALLED);
        }
        Some(Loss { count: state.lost + state.unwritten, cause: state.first_error.clone()? })
    }

    fn wait_while(&self, must_wait: impl Fn(&State<T>) -> bool) -> MutexGuard<'_, State<T>> {
        let mut state = self.lock();
        while must_wait(&state) && !state.is_stalled() {
            (state, _) =
                self.for_session.wait_timeout(state, TICK).unwrap_or_else(PoisonError::into_inner);
            state.tick();
        }
        state
    }

    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The writer's side.
impl<T> Backlog<T> {
    /// The next batch, which is empty if `timeout` passed first. `None` after `close`.
    pub fn take(&self, timeout: Option<Duration>) -> Option<Batch<T>> {
        let is_idle = |state: &mut State<T>| state.waiting.records.is_empty() && !state.is_closed;
        let mut state = self.lock();
        state.ticks = 0;
        if is_idle(&mut state) {
            state.next_tick = None;
            self.for_session.notify_all();
            (state, _) = self
                .for_writer
                .wait_timeout_while(state, timeout.unwrap_or(Duration::MAX), is_idle)
                .unwrap_or_else(PoisonError::into_inner);
        }
        if state.is_closed {
            return None;
        }
        state.waiting_bytes = 0;
        self.has_room.notify_one();
        self.for_session.notify_all();
        Some(mem::take(&mut state.waiting))
    }

    pub fn count_written(&self, count: u64) {
        self.lock().unwritten -= count;
    }

    pub fn count_lost(&self, count: u64, cause: &str) {
        let mut state = self.lock();
        state.unwritten -= count;
        state.lost += count;
        state.note_error(cause);
        self.for_watcher.notify_one();
    }

    /// For when there will be no writer, so that nothing waits for one.
    pub fn abandon(&self, cause: &str) {
        let mut state = self.lock();
        state.ticks = STALL_TICKS;
        state.note_error(cause);
        self.for_session.notify_all();
        self.for_watcher.notify_one();
        self.has_room.notify_one();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_come_out_in_order_and_none_is_lost() {
        let backlog = Backlog::default();
        backlog.push(b"a", 1);
        backlog.push(b"b", 1);
        assert_eq!(backlog.take(None).unwrap().records, [b"a", b"b"]);
        backlog.count_written(2);
        assert!(backlog.close().is_none());
        assert!(backlog.take(None).is_none());
    }

    #[test]
    fn with_no_writer_what_waits_and_what_found_no_room_are_both_counted() {
        let backlog = Backlog::default();
        backlog.abandon("no thread");
        backlog.push((), CAPACITY);
        backlog.push((), 1);
        assert_eq!(backlog.lost(), 1);
        let loss = backlog.close().unwrap();
        assert_eq!((loss.count, loss.cause.as_str()), (2, "no thread"));
    }
}
