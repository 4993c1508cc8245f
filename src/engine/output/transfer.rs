//! Notices a ZMODEM transfer, whose data must not be taken for sequences.
//!
//! What the app prints proves nothing, since any file can hold a greeting. A transfer runs only
//! once the terminal's side has answered one, and it is over as soon as a key is pressed.

use std::time::{Duration, Instant};

use tracing::debug;

use crate::engine::terminal::Writer;
use crate::stream::ascii::{CAN, XON};

/// A transfer that is silent for this long has died. Its programs retry every ten seconds.
const LONGEST_SILENCE: Duration = Duration::from_secs(30);
/// A hex header is `**`, CAN, `B`, fourteen digits, CR, LF and XON.
const HEADER_LEN: usize = 21;
/// From its CAN to its last digit.
const HEADER_DIGITS_END: usize = 16;
/// Greetings closer together than this are retries.
const RETRY_INTERVAL: Duration = Duration::from_secs(15);
const REFUSAL: &str = "ptyshim: this policy's rules break ZMODEM transfers. To let them through, set zmodem = \"pass\" under [transfer].";
/// How the header that ends a session (ZFIN) begins.
const END_OF_SESSION: &[u8] = b"*\x18B08";
const ANY_HEADER: &[u8] = b"*\x18B0";
const ABORT: &[u8] = &[CAN; 2];

/// The last eight bytes of one direction.
#[derive(Clone, Copy, Debug, Default)]
struct Tail(u64);

impl Tail {
    fn push(&mut self, byte: u8) {
        self.0 = self.0 << 8 | u64::from(byte);
    }

    fn ends_with(self, bytes: &[u8]) -> bool {
        self.0.to_be_bytes().ends_with(bytes)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum TransferState {
    #[default]
    Idle,
    Offered,
    Running,
}

#[derive(Debug, Default)]
pub(in crate::engine) struct Transfer {
    /// The policy goes on judging, so that no transfer can work.
    is_guarded: bool,
    state: TransferState,
    last_heard: Option<Instant>,
    last_greeting: Option<Instant>,
    owes_refusal: bool,
    from_app: Tail,
    from_terminal: Tail,
    /// What the app has printed of a hex header, from its CAN on.
    header: Vec<u8>,
    /// How many bytes have come from the terminal since its last header began.
    since_header: usize,
}

/// Whether `byte` can stand at `place` in a hex header, counted from its CAN.
fn fits_header(place: usize, byte: u8) -> bool {
    match place {
        0 => byte == CAN,
        1 => byte == b'B',
        2..HEADER_DIGITS_END => byte.is_ascii_hexdigit(),
        _ => matches!((place - HEADER_DIGITS_END, byte), (0, b'\r') | (1, b'\n' | 0x8a) | (2, XON)),
    }
}

impl Transfer {
    pub fn new(is_guarded: bool) -> Self {
        Self { is_guarded, ..Self::default() }
    }

    /// Whether the app's bytes are to be relayed unparsed.
    pub fn is_running(&self) -> bool {
        self.state == TransferState::Running && !self.is_guarded
    }

    /// Whether every byte must be shown to [`Self::app_printed`]. Otherwise only CAN must.
    pub fn is_watching(&self) -> bool {
        !self.header.is_empty()
    }

    /// Whether `token` is a control that a header needs, and that rules must not touch.
    pub fn needs(&self, token: &[u8]) -> bool {
        let place = self.header.len();
        !self.is_guarded
            && matches!(*token, [byte] if byte == CAN || (place >= HEADER_DIGITS_END && fits_header(place, byte)))
    }

    /// Tells the user why a transfer fails, if that is owed.
    pub fn print_refusal(&mut self, writer: &mut Writer) {
        if std::mem::take(&mut self.owes_refusal) {
            writer.copy_text(format!("\r\n{REFUSAL}\r\n").as_bytes());
        }
    }

    pub fn owes_refusal(&self) -> bool {
        self.owes_refusal
    }

    /// The app that may have been sending is gone.
    pub fn end(&mut self) {
        self.enter(TransferState::Idle);
        self.last_greeting = None;
    }

    fn enter(&mut self, state: TransferState) {
        // The receiver has swallowed the first refusal along with the data.
        self.owes_refusal |=
            self.is_guarded && (self.state, state) == (TransferState::Running, TransferState::Idle);
        if std::mem::replace(&mut self.state, state) != state {
            debug!(?state, "ZMODEM");
        }
    }

    /// To be called whenever either side has sent anything.
    pub fn tick(&mut self, now: Instant) {
        if self
            .last_heard
            .replace(now)
            .is_some_and(|last| now.saturating_duration_since(last) >= LONGEST_SILENCE)
        {
            self.enter(TransferState::Idle);
        }
    }

    /// Takes each token's bytes. CAN is always a token of its own.
    pub fn app_printed(&mut self, token: &[u8], now: Instant) {
        if token == [CAN] {
            self.header.clear();
        }
        for &byte in token {
            if !fits_header(self.header.len(), byte) {
                return self.header.clear();
            }
            self.header.push(byte);
            // The sender's greeting, or the receiver's.
            if let (HEADER_DIGITS_END, [CAN, b'B', b'0', side @ (b'0' | b'1'), ..]) =
                (self.header.len(), &self.header[..])
            {
                if *side == b'0' && self.state == TransferState::Idle {
                    self.enter(TransferState::Offered);
                }
                let is_retry =
                    self.last_greeting.replace(now).is_some_and(|last| now < last + RETRY_INTERVAL);
                self.owes_refusal |= self.is_guarded && !is_retry;
            }
        }
    }

    /// While it runs: how many of the app's `bytes` still belong to it.
    pub fn relay(&mut self, bytes: &[u8]) -> usize {
        for (at, &byte) in bytes.iter().enumerate() {
            self.from_app.push(byte);
            if self.from_app.ends_with(END_OF_SESSION) || self.from_app.ends_with(ABORT) {
                self.enter(TransferState::Idle);
                return at + 1;
            }
        }
        bytes.len()
    }

    /// A receiver sends nothing but hex headers. Anything else is the user, or a terminal's reply.
    pub fn terminal_sent(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            if self.state == TransferState::Idle {
                return;
            }
            self.from_terminal.push(byte);
            self.since_header += 1;
            let has_ended =
                self.from_terminal.ends_with(END_OF_SESSION) || self.from_terminal.ends_with(ABORT);
            let is_between_headers = self.since_header > HEADER_LEN
                || self.from_terminal.0 >> 8 & 0xff == u64::from(XON);
            if self.from_terminal.ends_with(ANY_HEADER) {
                self.since_header = ANY_HEADER.len() + 1;
                self.enter(TransferState::Running);
            } else if has_ended
                || (self.state == TransferState::Running
                    && is_between_headers
                    && !b"*\x18B".contains(&byte))
            {
                self.enter(TransferState::Idle);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const READY: &[u8] = b"**\x18B0100000023be50\r\x8a\x11";

    fn offered() -> Transfer {
        let mut transfer = Transfer::default();
        [&b"**"[..], b"\x18", b"B00000000000000"]
            .into_iter()
            .for_each(|token| transfer.app_printed(token, Instant::now()));
        transfer
    }

    #[test]
    fn it_takes_both_sides_to_start_one() {
        let mut unasked = Transfer::default();
        unasked.terminal_sent(READY);
        let mut transfer = offered();
        assert!(!transfer.is_running() && !unasked.is_running());
        transfer.terminal_sent(&READY.repeat(3));
        assert!(transfer.is_running());
    }

    #[test]
    fn the_last_header_a_key_or_silence_ends_it() {
        let endings: [fn(&mut Transfer); 3] = [
            |transfer| assert_eq!(transfer.relay(b"data**\x18B08rest"), 10),
            |transfer| transfer.terminal_sent(b"q"),
            |transfer| {
                [Duration::ZERO, LONGEST_SILENCE]
                    .into_iter()
                    .for_each(|wait| transfer.tick(Instant::now() + wait))
            },
        ];
        for end in endings {
            let mut transfer = offered();
            transfer.terminal_sent(READY);
            end(&mut transfer);
            assert!(!transfer.is_running());
        }
    }
}
