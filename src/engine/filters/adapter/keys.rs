//! Spells function and cursor keys as the terminal does that the app was promised.
//!
//! Both spellings of a key start with ESC. So an ESC goes to the app at once, and only what follows
//! it is ever held.

use std::time::{Duration, Instant};

use crate::emulate::quirks::{KeyMap, KeyMatch};
use crate::engine::filters::{Filter, Hint, Run};
use crate::stream::ascii::ESC;

/// How long the next byte of a key may take. At 300 baud it takes 33 ms.
const KEY_GAP: Duration = Duration::from_millis(50);
const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";

pub(in crate::engine::filters) struct KeyTranslator {
    map: KeyMap,
    has_application_cursor_keys: bool,
    /// What has followed an ESC, while it may yet become a key.
    held: Vec<u8>,
    /// Until then, more bytes belong to the last ESC.
    due: Option<Instant>,
    is_in_paste: bool,
    /// How much has come of the mark that would start or end a paste.
    mark_len: usize,
}

impl KeyTranslator {
    pub fn new(map: KeyMap) -> Self {
        Self {
            map,
            has_application_cursor_keys: false,
            held: Vec::new(),
            due: None,
            is_in_paste: false,
            mark_len: 0,
        }
    }

    fn release(&mut self, out: &mut Vec<u8>) {
        self.due = None;
        out.append(&mut self.held);
    }

    fn release_if_due(&mut self, now: Instant, out: &mut Vec<u8>) {
        if self.due.is_some_and(|due| due <= now) {
            self.release(out);
        }
    }

    fn follow_paste(&mut self, byte: u8) {
        let mark = if self.is_in_paste { PASTE_END } else { PASTE_START };
        self.mark_len =
            if byte == mark[self.mark_len] { self.mark_len + 1 } else { usize::from(byte == ESC) };
        if self.mark_len == mark.len() {
            (self.is_in_paste, self.mark_len) = (!self.is_in_paste, 0);
        }
    }

    fn continue_key(&mut self, byte: u8, now: Instant, out: &mut Vec<u8>) {
        self.held.push(byte);
        match self.map.find(&self.held) {
            KeyMatch::Start => return self.due = Some(now + KEY_GAP),
            KeyMatch::None => {}
            // terminfo lists the cursor keys as they are once the app has asked for that mode.
            KeyMatch::Whole(&[b'O', last @ (b'A'..=b'F' | b'H')])
                if !self.has_application_cursor_keys =>
            {
                self.held = vec![b'[', last]
            }
            KeyMatch::Whole(promised) => self.held = promised.to_vec(),
        }
        self.release(out);
    }
}

impl Filter for KeyTranslator {
    fn feed(&mut self, keys: &[u8], run: Run, out: &mut Vec<u8>) {
        if run.is_binary {
            self.release(out);
            return out.extend_from_slice(keys);
        }
        self.release_if_due(run.now, out);
        for &byte in keys {
            self.follow_paste(byte);
            if byte == ESC {
                self.release(out);
                out.push(ESC);
                self.due = (!self.is_in_paste).then(|| run.now + KEY_GAP);
            } else if self.due.is_some() {
                self.continue_key(byte, run.now, out);
            } else {
                out.push(byte);
            }
        }
    }

    fn end_run(&mut self, run: Run, out: &mut Vec<u8>) {
        self.release_if_due(run.now, out);
    }

    fn deadline(&self) -> Option<Instant> {
        self.due.filter(|_| !self.held.is_empty())
    }

    fn hint(&mut self, hint: Hint) {
        if let Hint::ApplicationCursorKeys(is_on) = hint {
            self.has_application_cursor_keys = is_on;
        }
    }
}
