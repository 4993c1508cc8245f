//! Moves the app's output through the fast lane and the framer, and holds what is unfinished.

use std::time::{Duration, Instant};

use bytes::BytesMut;

use super::Outbox;
use super::lane::FastLane;
use super::pipeline::{Done, Phase, Pipeline, Reader};
use crate::policy::Subject;
use crate::stream::{Class, Framer, Token};

/// After this much silence, a policy that judges nothing lets go of an unfinished sequence.
const PATIENCE: Duration = Duration::from_millis(250);

pub(super) struct Pump {
    pub input: BytesMut,
    /// There is work that needs no more input.
    pub backlog: bool,
    framer: Framer,
    reader: Reader,
    lane: FastLane,
    /// The token at the front of the input, which the pipeline was not ready for.
    stalled: Option<Token>,
    /// How much input was left after the last run, and when it last grew.
    held: usize,
    last_output: Option<Instant>,
}

impl Pump {
    pub fn new(pipeline: &Pipeline) -> Self {
        let utf8 = pipeline.is_utf8();
        let lone_return = Subject { class: Class::ControlReturn, forms: [None; 2] };
        let returns_pass = pipeline.policy.rules().always_passes(lone_return);
        Self {
            input: BytesMut::new(),
            backlog: pipeline.has_chores(),
            framer: Framer::new(utf8)
                .with_lone_returns(!returns_pass)
                .with_console_palette(pipeline.ends_console_palette()),
            reader: Reader::default(),
            lane: FastLane::new(&pipeline.policy, utf8, returns_pass, pipeline.report.is_wanted()),
            stalled: None,
            held: 0,
            last_output: None,
        }
    }

    pub fn sequences_skimmed(&self) -> u64 {
        self.lane.sequences_passed.unwrap_or(0)
    }

    pub fn deadline(&self, pipeline: &Pipeline) -> Option<Instant> {
        let unreleased = self.held > pipeline.writer.released && !self.backlog;
        self.last_output.filter(|_| unreleased && pipeline.may_let_go()).map(|last| last + PATIENCE)
    }

    pub fn run(&mut self, pipeline: &mut Pipeline, outbox: &mut Outbox) {
        if self.input.len() > self.held {
            self.last_output = Some(pipeline.now);
            pipeline.transfer.output_came(pipeline.now);
        }
        self.backlog = false;
        self.lane.forget_input();
        let mut used = 0;
        if matches!(pipeline.phase, Phase::Running | Phase::Draining) {
            used = self.cut(pipeline, 0, false);
        }
        if pipeline.phase == Phase::Draining && self.is_starved(pipeline) {
            used = self.drain(pipeline, used);
        }
        pipeline.go_on_leaving();
        self.held = self.input.len() - used;
        if self.held > 0 {
            self.let_go_if_due(pipeline, used);
        }
        pipeline.report.offset += used as u64;
        pipeline.writer.commit(&mut self.input, used, outbox);
    }

    fn is_starved(&self, pipeline: &Pipeline) -> bool {
        !self.backlog && !pipeline.is_blocked()
    }

    /// Goes on from `at` until the input runs out or the pipeline cannot take more.
    fn cut(&mut self, pipeline: &mut Pipeline, mut at: usize, at_end: bool) -> usize {
        let input = &self.input;
        if pipeline.is_idle() {
            pipeline.writer.pass(at..input.len());
            return input.len();
        }
        loop {
            if pipeline.has_chores() && pipeline.is_between_sequences(at) && !pipeline.is_blocked()
            {
                pipeline.do_chores();
            }
            if pipeline.is_blocked() {
                return at;
            }
            if pipeline.is_full() {
                self.backlog = true;
                return at;
            }
            if self.stalled.is_none() && self.framer.is_between_frames() && pipeline.may_skim() {
                let end = self.lane.skim(input, at, &mut pipeline.modes);
                pipeline.writer.pass(at..end);
                at = end;
            }
            self.framer.utf8_titles = pipeline.expects_utf8_titles();
            let Some(token) =
                self.stalled.take().or_else(|| self.framer.next(&input[at..], at_end))
            else {
                return at;
            };
            match pipeline.take(&token, input, at, &mut self.reader) {
                Done::Used(len) => at += len,
                Done::Plain(len, op) => {
                    self.lane.remember(&input[at..at + len], op);
                    at += len;
                }
                Done::Streaming(len) => {
                    self.framer.stream();
                    at += len;
                }
                Done::NotYet => self.stalled = Some(token),
            }
        }
    }

    /// All that is complete has gone through. Deals with the rest before the terminal is restored.
    fn drain(&mut self, pipeline: &mut Pipeline, mut used: usize) -> usize {
        let mid_sequence = !self.framer.is_between_frames();
        if pipeline.is_ending() {
            used = self.cut(pipeline, used, true);
        }
        // Closing a sequence cannot wait for the next run, which would not know of it.
        if self.is_starved(pipeline) || used == self.input.len() && !pipeline.is_blocked() {
            pipeline.output_has_stopped(used, mid_sequence);
        }
        used
    }

    fn let_go_if_due(&mut self, pipeline: &mut Pipeline, used: usize) {
        let start = pipeline.writer.released.max(used);
        let silent = self.last_output.is_some_and(|last| last + PATIENCE <= pipeline.now);
        let urgent = start > used || pipeline.transfer.is_running();
        if (silent || urgent) && !self.backlog && pipeline.may_let_go() {
            pipeline.writer.out.extend_from_slice(&self.input[start..]);
            pipeline.writer.released = self.input.len();
        }
    }
}
