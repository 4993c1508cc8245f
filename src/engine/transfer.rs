//! Notices a ZMODEM transfer, whose data must not be taken for sequences to emulate.

use std::time::{Duration, Instant};

use crate::stream::ascii::CAN;

/// A transfer that is silent for this long has died. Its programs retry every ten seconds.
const LONGEST_SILENCE: Duration = Duration::from_secs(30);

#[derive(Debug, Default)]
pub(super) struct Transfer {
    /// How much of `CAN B 0`, with which a hex header begins, has just gone by.
    matched: usize,
    last_data: Option<Instant>,
}

impl Transfer {
    const HEX_HEADER: [u8; 3] = [CAN, b'B', b'0'];

    pub fn is_running(&self) -> bool {
        self.last_data.is_some()
    }

    /// Whether every byte must be shown to `see`. Otherwise only CAN must.
    pub fn is_watching(&self) -> bool {
        self.matched > 0 || self.is_running()
    }

    pub fn output_came(&mut self, now: Instant) {
        self.last_data = self
            .last_data
            .filter(|&last| now.saturating_duration_since(last) < LONGEST_SILENCE)
            .map(|_| now);
    }

    /// Takes each token's bytes. CAN is always a token of its own.
    pub fn see(&mut self, token: &[u8], now: Instant) {
        for &byte in token {
            self.matched = match (self.matched, byte) {
                // The sender's or the receiver's greeting.
                (3, b'0' | b'1') => {
                    self.last_data = Some(now);
                    0
                }
                // Its farewell, or the run of CANs that aborts it.
                (3, b'8') | (1, CAN) => {
                    self.last_data = None;
                    0
                }
                (matched, _) if Self::HEX_HEADER.get(matched) == Some(&byte) => matched + 1,
                _ => usize::from(byte == CAN),
            };
            if self.matched == 0 {
                return;
            }
        }
    }
}
