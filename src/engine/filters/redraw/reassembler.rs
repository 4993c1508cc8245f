//! Gives the screen whole actions, wherever the reads were cut.

use std::mem;
use std::time::{Duration, Instant};

use super::line_buffer::MAX_LINES;
use super::parser::{Action, Parser, string_len};
use super::prefix;
use super::screen::{LONGEST_LINE, Screen};
use crate::stream::Decoder;

/// How long to wait for the rest of a possible prefix or padding. Any line is held for longer.
const LOOKAHEAD_WAIT: Duration = Duration::from_millis(250);
/// What zsh and fish send once they have padded a row, to get their prompt onto a new line.
const AFTER_PADDING: [&[u8]; 2] = [b"\r \r", "\r⏎ \r".as_bytes()];

pub(super) struct Reassembler {
    pub screen: Screen,
    unfinished: Vec<u8>,
    /// A string too long to hold is being passed on in parts. `unfinished` keeps its introducer.
    is_streaming: bool,
    /// That string is one that is not sent on.
    drops_string: bool,
    /// Since when `unfinished` has held bytes whose meaning depends on what follows them.
    waits_since: Option<Instant>,
    decoder: Decoder,
    others_seen: u64,
}

impl Reassembler {
    const INTRODUCER: usize = 2;

    pub fn new(screen: Screen) -> Self {
        Self {
            screen,
            unfinished: Vec::new(),
            is_streaming: false,
            drops_string: false,
            waits_since: None,
            decoder: Decoder::default(),
            others_seen: 0,
        }
    }

    /// Changes when a sequence may have come that is neither an attribute nor a redraw.
    pub fn others_seen(&self) -> u64 {
        self.others_seen + self.waits_since.map_or(0, |_| self.unfinished.len() as u64)
    }

    /// When to call [`Self::stop_waiting`].
    pub fn deadline(&self) -> Option<Instant> {
        self.waits_since.map(|since| since + LOOKAHEAD_WAIT)
    }

    pub fn feed(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        if self.unfinished.is_empty() {
            let rest = self.draw(bytes, true, out);
            self.unfinished.extend_from_slice(rest);
        } else {
            let mut joined = mem::take(&mut self.unfinished);
            joined.extend_from_slice(bytes);
            if self.is_streaming {
                self.stream(&mut joined, Self::INTRODUCER, out);
            }
            let rest =
                if self.is_streaming { joined.len() } else { self.draw(&joined, true, out).len() };
            joined.drain(..joined.len() - rest);
            self.unfinished = joined;
        }
        if self.unfinished.len() > LONGEST_LINE + 1 {
            let mut string = mem::take(&mut self.unfinished);
            self.stream(&mut string, 0, out);
            self.unfinished = string;
        }
    }

    pub fn stop_waiting(&mut self, out: &mut Vec<u8>) {
        if self.waits_since.is_some() {
            let held = mem::take(&mut self.unfinished);
            self.unfinished = self.draw(&held, false, out).to_vec();
        }
    }

    /// Returns the end of `bytes` that cannot be drawn yet.
    fn draw<'a>(&mut self, bytes: &'a [u8], may_wait: bool, out: &mut Vec<u8>) -> &'a [u8] {
        let mut waited_since = self.waits_since.take();
        let mut parser = Parser::new(bytes);
        let mut lines = 0;
        loop {
            let Some(taken) = self.look_ahead(parser.rest(), may_wait, out) else {
                self.waits_since = waited_since.or(Some(self.screen.now));
                break;
            };
            waited_since = None;
            if taken > 0 {
                parser.consume(taken);
                continue;
            }
            let Some(action) = parser.next() else { break };
            if matches!(action, Action::Other(sequence) if self.is_settled(sequence)) {
                continue;
            }
            self.others_seen += u64::from(matches!(action, Action::Other(_)));
            self.screen.draw(action, out);
            if matches!(action, Action::LineFeed) {
                // Looking ahead costs a pass of its own, so it is done only now and then.
                if lines % (2 * MAX_LINES) == 0 {
                    parser.consume(self.screen.print_directly(parser.rest(), out));
                }
                lines += 1;
            }
        }
        parser.rest()
    }

    /// Finds a shell's padding or a CI system's prefix, which each span several actions. Returns
    /// how many bytes of `rest` it took, or `None` to wait for more.
    #[inline]
    fn look_ahead(&mut self, rest: &[u8], may_wait: bool, out: &mut Vec<u8>) -> Option<usize> {
        if matches!(rest, [b'\r'] | [b'\r', b' '..=0xff, ..]) && self.screen.may_have_wrapped() {
            if AFTER_PADDING.iter().any(|sent| rest.starts_with(sent)) {
                self.screen.end_padded_row(out);
            } else if may_wait && AFTER_PADDING.iter().any(|sent| sent.starts_with(rest)) {
                return None;
            }
        } else if self.screen.expects_prefix() && prefix::may_start(rest) {
            if may_wait && !prefix::can_tell(rest) {
                return None;
            }
            return Some(self.screen.take_prefix(rest, out));
        }
        Some(0)
    }

    /// Whether `sequence` is in a class that the rules pass only for this filter to carry out. It
    /// must not be sent on, even if it means nothing here.
    fn is_settled(&mut self, sequence: &[u8]) -> bool {
        match sequence {
            [_, b'[', body @ ..] if !body.is_empty() => {
                self.decoder.decode_csi(body).parts.iter().all(|part| part.class.is_settled())
            }
            // DECAUPSS, which names a character set.
            [_, b'P', body @ ..] => {
                let parameters = body.iter().take_while(|byte| matches!(byte, b'0'..=b';')).count();
                body[parameters..].starts_with(b"!u")
            }
            _ => false,
        }
    }

    /// `bytes` starts with a string. Passes on as much of it as has come, and removes that.
    fn stream(&mut self, bytes: &mut Vec<u8>, sent: usize, out: &mut Vec<u8>) {
        let found = string_len(bytes);
        let (Ok(len) | Err(len)) = found;
        if sent == 0 {
            self.drops_string = self.is_settled(bytes);
        }
        if !self.drops_string {
            self.screen.draw(Action::Other(&bytes[sent..len]), out);
        }
        self.is_streaming = found.is_err();
        bytes.drain(if self.is_streaming { Self::INTRODUCER } else { 0 }..len);
    }
}
