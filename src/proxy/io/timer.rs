//! A one-shot timer for an arm of `select!`.

use std::pin::Pin;
use std::time::Instant;

use tokio::time::{Sleep, sleep_until};

use super::if_some;

/// Stopped at first. It keeps running from one `select!` to the next.
#[derive(Default)]
pub(crate) struct Timer(Option<Pin<Box<Sleep>>>);

impl Timer {
    /// Starts it, unless it is already set for an earlier time.
    pub fn expire_by(&mut self, at: Instant) {
        if self.0.as_ref().is_none_or(|sleep| at < sleep.deadline().into_std()) {
            self.0 = Some(Box::pin(sleep_until(at.into())));
        }
    }

    pub fn stop(&mut self) {
        self.0 = None;
    }

    /// Completes once for each start. Cancel-safe.
    pub async fn expired(&mut self) {
        if_some(self.0.as_mut()).await;
        self.stop();
    }
}
