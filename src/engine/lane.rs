//! The fast lane: skims over text and over sequences that are known to pass as they are.
//!
//! It decides nothing itself. It knows the CSIs whose digits cannot matter, remembers short
//! sequences that the full path has let through, and stops at anything else.

use super::pen_log::PenLog;
use crate::emulate::Modes;
use crate::policy::{Policy, Subject};
use crate::stream::ascii::{C1_UTF8_LEAD, CAN, ESC};
use crate::stream::vector::{LANES, Lanes, run_within, word_at};
use crate::stream::{Class, Form, Key, ModeChange, Op, plain_csi_class};

const BLOCK: usize = 64;
/// How much is validated ahead at a time.
pub(super) const WINDOW: usize = 8 * 1024;
/// No CSI with parameters this short has too many of them.
const SHORT_PARAMETERS: usize = 31;
const REMEMBERED: usize = 512;

/// What a final byte means after plain digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
enum Final {
    Inert = 0,
    Pen = 1,
    Other,
}

/// Up to eight bytes that follow ESC, or one control, as a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Spelling(u64);

impl Spelling {
    pub const NONE: Self = Self(u64::MAX);

    #[inline(always)]
    pub fn at(bytes: &[u8], start: usize, len: usize) -> Option<Self> {
        (1..=8).contains(&len).then(|| Self(word_at(bytes, start) & u64::MAX >> (64 - 8 * len)))
    }

    #[inline(always)]
    pub fn bucket(self, buckets: usize) -> usize {
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        (self.0.wrapping_mul(GOLDEN_RATIO) >> (64 - buckets.ilog2())) as usize
    }
}

pub(super) struct FastLane {
    utf8: bool,
    /// The controls that count as text.
    layout: [u8; 2],
    finals: [Final; 256],
    remembered: Box<[(Spelling, Option<ModeChange>); REMEMBERED]>,
    pen_log: PenLog,
    /// The input is valid text up to here.
    valid_until: usize,
    pub sequences_passed: u64,
}

impl FastLane {
    pub fn new(policy: &Policy, utf8: bool, lone_returns_pass: bool) -> Self {
        let passes = |class: Class, last: u8| {
            policy
                .rules()
                .always_passes(Subject { class, forms: [Key::new(b"", last).map(Form::Csi), None] })
        };
        let mut finals: [Final; 256] = [Final::Other; 256];
        for last in (b'@'..=b'~')
            .filter(|&last| plain_csi_class(last).is_some_and(|class| passes(class, last)))
        {
            finals[usize::from(last)] = Final::Inert;
        }
        let mut pen_classes = Class::ALL.iter().filter(|class| class.is_sgr());
        if !policy.settings().sgr.reduce() && pen_classes.all(|&class| passes(class, b'm')) {
            finals[usize::from(b'm')] = Final::Pen;
        }
        Self {
            utf8,
            layout: [b'\n', if lone_returns_pass { b'\r' } else { b'\t' }],
            finals,
            remembered: Box::new([(Spelling::NONE, None); REMEMBERED]),
            pen_log: PenLog::new(),
            valid_until: 0,
            sequences_passed: 0,
        }
    }

    /// The full path let `raw` through, and all that came of it was `op`.
    pub fn remember(&mut self, raw: &[u8], op: Op) {
        let change: Option<ModeChange> = match op {
            // These bear on more than the modes.
            Op::Mode(ModeChange::Context(_) | ModeChange::Vt52(_)) => return,
            Op::Mode(change) => Some(change),
            Op::None if raw != [CAN] && raw != b"\r" => None,
            _ => return,
        };
        let start: usize = usize::from(raw.len() > 1);
        if let Some(spelling) = Spelling::at(raw, start, raw.len() - start) {
            self.remembered[spelling.bucket(REMEMBERED)] = (spelling, change);
        }
    }

    /// Offsets into the input no longer hold.
    pub fn forget_input(&mut self) {
        self.valid_until = 0;
    }

    /// Where the run that passes from `start` on ends.
    pub fn skim(&mut self, input: &[u8], start: usize, modes: &mut Modes) -> usize {
        if self.valid_until <= start {
            let window: &[u8] = &input[start..input.len().min(start + WINDOW)];
            self.valid_until = start
                + match self.utf8 {
                    true => simdutf8::compat::from_utf8(window)
                        .map_or_else(|error| error.valid_up_to(), str::len),
                    false => run_within(window, 1, 0x7f),
                };
        }
        let bytes: &[u8] = &input[start..self.valid_until];
        let (end, pens): (usize, usize) = self.scan(bytes, modes);
        if pens > 0 {
            self.pen_log.settle(pens, bytes, modes.pen());
        }
        start + end
    }

    /// Also says how many SGRs it logged.
    fn scan(&mut self, bytes: &[u8], modes: &mut Modes) -> (usize, usize) {
        let (mut pens, mut passed): (usize, u64) = (0, 0);
        let mut end: usize = bytes.len();
        'blocks: for base in (0..bytes.len()).step_by(BLOCK) {
            // A sequence that passes holds no control but its first byte, so each bit is a start.
            let mut starts: u64 = self.controls(bytes, base);
            while starts != 0 {
                let at: usize = base + starts.trailing_zeros() as usize;
                starts &= starts - 1;
                if let Some((len, kind)) = self.plain_csi(bytes, at) {
                    // Always written and counted only for an SGR, which saves a hard-to-predict branch.
                    self.pen_log.write(pens, at + 2, len);
                    pens += kind as usize;
                    passed += 1;
                    continue;
                }
                match bytes[at..] {
                    [b'\t', ..] | [b'\r', b'\n', ..] => {}
                    [C1_UTF8_LEAD, 0xa0..=0xff, ..] => {}
                    _ if self.replay(bytes, at, modes) => passed += 1,
                    _ => {
                        end = at;
                        break 'blocks;
                    }
                }
            }
        }
        self.sequences_passed += passed;
        (end, pens)
    }

    #[inline(always)]
    fn controls(&self, bytes: &[u8], base: usize) -> u64 {
        let of = |lanes: Lanes, n: usize| {
            u64::from(lanes.controls(self.layout, C1_UTF8_LEAD)) << (n * LANES)
        };
        match bytes[base..].first_chunk::<BLOCK>() {
            Some(block) => block
                .as_chunks::<LANES>()
                .0
                .iter()
                .enumerate()
                .fold(0, |mask, (n, lanes)| mask | of(lanes.into(), n)),
            None => (0..BLOCK / LANES)
                .fold(0, |mask, n| mask | of(Lanes::load(bytes, base + n * LANES, b' '), n)),
        }
    }

    /// For `CSI digits final` at `at`: the digits' length, if the final is one that passes.
    #[inline(always)]
    fn plain_csi(&self, bytes: &[u8], at: usize) -> Option<(usize, Final)> {
        let [ESC, b'[', ref rest @ ..] = bytes[at..] else {
            return None;
        };
        let len: usize = run_within(rest, b'0', b';');
        let kind: Final = self.finals[usize::from(*rest.get(len)?)];
        (kind != Final::Other && (len <= SHORT_PARAMETERS || has_few_parameters(rest, len)))
            .then_some((len, kind))
    }

    #[inline(always)]
    fn replay(&self, bytes: &[u8], at: usize, modes: &mut Modes) -> bool {
        let (start, len): (usize, usize) = match bytes[at..] {
            [ESC, b'[', ref rest @ ..] => (at + 1, 2 + run_within(rest, b' ', b'?')),
            [ESC, b' '..=b'/', ..] => (at + 1, 2),
            [ESC, b'0'..=b'~', ..] => (at + 1, 1),
            _ => (at, 1),
        };
        // What is not remembered, or is cut short, has a spelling that is not in the table.
        let Some(spelling) = Spelling::at(bytes, start, len) else {
            return false;
        };
        let (known, change): (Spelling, Option<ModeChange>) =
            self.remembered[spelling.bucket(REMEMBERED)];
        if let (true, Some(change)) = (known == spelling, change) {
            modes.apply(change);
        }
        known == spelling
    }
}

fn has_few_parameters(rest: &[u8], len: usize) -> bool {
    len < BLOCK
        && super::pen_log::separators(rest, len, b':').count_ones() as usize <= SHORT_PARAMETERS
}
