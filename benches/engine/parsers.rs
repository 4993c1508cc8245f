//! The engine and `vte` behind one interface. Each pays for a copy that stands in for the read.

use std::hint::black_box;
use std::time::{Duration, Instant};

use bytes::Buf;
use ptyshim::{Context, Engine, Outbox, Policy};
use vte::{Params, Perform};

/// glibc makes longer copies with `rep movsb`. On AMD's Zen 3 that is many times slower for some
/// pairs of addresses, and the allocator would decide the race.
const COPY_SIZE: usize = 2048;

pub trait Parser {
    fn read(&mut self, bytes: &[u8]);

    fn feed(&mut self, input: &[u8], read_size: usize) {
        input.chunks(read_size).for_each(|bytes| self.read(bytes));
    }
}

/// The engine, before a terminal that takes everything at once and answers nothing.
pub struct Shim {
    engine: Engine,
    /// Waits that were skipped instead of sat through.
    skipped: Duration,
}

impl Shim {
    pub fn new(policy: Policy) -> Self {
        Self {
            engine: Engine::new(policy, Context::default(), Instant::now()),
            skipped: Duration::ZERO,
        }
    }
}

impl Parser for Shim {
    fn read(&mut self, bytes: &[u8]) {
        let buffer = self.engine.app_buffer();
        bytes.chunks(COPY_SIZE).for_each(|piece| buffer.extend_from_slice(piece));
        loop {
            let now = Instant::now() + self.skipped;
            self.engine.advance(now);
            drain(self.engine.to_terminal());
            drain(self.engine.to_app());
            if self.engine.has_backlog() {
                continue;
            }
            if self.engine.wants_app_output() {
                break;
            }
            let deadline = self.engine.deadline().expect("every wait has a deadline");
            self.skipped += deadline.saturating_duration_since(now);
        }
    }
}

fn drain(outbox: &mut Outbox) {
    while outbox.has_remaining() {
        let len = black_box(outbox.chunk()).len();
        outbox.advance(len);
    }
}

#[derive(Default)]
pub struct Vte {
    parser: vte::Parser,
    buffer: Vec<u8>,
    tally: Tally,
}

impl Vte {
    /// How many sequences and controls it has seen.
    pub fn frames(&self) -> u64 {
        self.tally.frames
    }
}

impl Parser for Vte {
    fn read(&mut self, bytes: &[u8]) {
        self.buffer.clear();
        bytes.chunks(COPY_SIZE).for_each(|piece| self.buffer.extend_from_slice(piece));
        self.parser.advance(&mut self.tally, &self.buffer);
        black_box(&self.tally);
    }
}

/// The least that keeps the parsing from being optimized away.
#[derive(Default)]
struct Tally {
    characters: u64,
    frames: u64,
}

impl Perform for Tally {
    fn print(&mut self, _: char) {
        self.characters += 1;
    }

    fn put(&mut self, _: u8) {
        self.characters += 1;
    }

    fn execute(&mut self, _: u8) {
        self.frames += 1;
    }

    fn unhook(&mut self) {
        self.frames += 1;
    }

    fn osc_dispatch(&mut self, _: &[&[u8]], _: bool) {
        self.frames += 1;
    }

    fn csi_dispatch(&mut self, _: &Params, _: &[u8], _: bool, _: char) {
        self.frames += 1;
    }

    fn esc_dispatch(&mut self, _: &[u8], _: bool, _: u8) {
        self.frames += 1;
    }
}
