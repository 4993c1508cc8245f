//! Descriptors, timers, and the command's output on its way through an engine.
//!
//! Reads and writes never wait. Each type that can make progress later has a cancel-safe `wait`,
//! after which its owner tries again. So one engine can serve both directions without a lock.

pub(super) mod fail_safe;
mod newlines;
pub(super) mod output_stream;
pub(super) mod reader;
pub(super) mod recording;
pub(super) mod timer;
pub(super) mod writer;

/// Awaits `future` if there is one, and otherwise never completes. For an arm of `select!`.
pub(super) async fn if_some<F: Future>(future: Option<F>) -> F::Output {
    match future {
        Some(future) => future.await,
        None => std::future::pending().await,
    }
}
