//! Walks the marks of each block, and stops at the first that is not known to pass.

use fearless_simd::{Level, Simd, dispatch};

use super::byte_kinds::KindTable;
use super::marks::{BLOCK, Marker, REACH, Trusted, body_before, text_blocks};
use super::mode_pairs::ModePairs;
use super::pen_log::{PenLog, separators};
use super::spelling::Spelling;
use crate::emulate::Modes;
use crate::engine::rules::has_long_number;
use crate::policy::{Policy, Subject, Unmatched};
use crate::stream::ascii::{C1_UTF8_LEAD, CAN, ESC};
use crate::stream::vector::{run_within, window};
use crate::stream::{
    Attribute, Charset, Class, ContextChange, Form, Key, Layer, ModeChange, Op, Setting, SgrParts,
    Switch, plain_csi_class,
};

const REMEMBERED: usize = 512;

/// Whether `rest` is only the start of what may become a plain CSI, as at the end of many reads.
pub(in crate::engine) fn is_cut_short(rest: &[u8]) -> bool {
    match rest {
        [ESC] | [ESC, b'('] => true,
        [ESC, b'[', parameters @ ..] => {
            parameters.len() < Marker::LONG_PARAMETERS as usize
                && parameters.iter().all(|byte| matches!(byte, b'0'..=b';'))
        }
        _ => false,
    }
}

/// Whether an SGR gives underlines a style or a colour.
fn adorns_underline(parameters: &[u8]) -> bool {
    SgrParts::new(parameters).any(|part| match part.attribute {
        Attribute::Colour(layer, _) | Attribute::IncompleteColour(layer) => {
            layer == Layer::Underline
        }
        Attribute::UnderlineStyle(_) | Attribute::DoubleUnderline => true,
        // Such as `21:1`.
        _ => part.has_colons,
    })
}

pub(in crate::engine) struct FastPath {
    level: Level,
    utf8: bool,
    trusted: Trusted,
    /// Whether each final byte passes after plain digits.
    finals: [bool; 256],
    plain_charset_passes: bool,
    remembered: Box<[(Spelling, Option<ModeChange>); REMEMBERED]>,
    pairs: ModePairs,
    pen_log: PenLog,
    /// The scan has stopped at a remembered sequence of this length, which saves or restores the pen.
    needs_pen: Option<(usize, ModeChange)>,
    /// The input is valid text up to here.
    valid_until: usize,
    /// `None` if nobody wants to know.
    pub sequences_passed: Option<u64>,
}

impl FastPath {
    pub fn new(policy: &Policy, charset: Charset, lone_returns_pass: bool, counts: bool) -> Self {
        let passes = |class: Class, form: Option<Form>| {
            policy.rules().always_passes(Subject { class, forms: [form, None] })
        };
        let csi = |last: u8| Key::new(b"", last).map(Form::Csi);
        let mut finals = [false; 256];
        for last in b'@'..=b'~' {
            finals[usize::from(last)] =
                plain_csi_class(last).is_some_and(|class| passes(class, csi(last)));
        }
        let judged = || Class::ALL.iter().filter(|&&it| it.is_sgr() && !passes(it, csi(b'm')));
        // Only the full path counts an SGR as rewritten when a filter is going to reduce it.
        finals[usize::from(b'm')] = !(counts && policy.settings().may_reduce_sgr())
            && judged()
                .all(|it| matches!(it, Class::SgrUnderlineStyle | Class::SgrUnderlineColour));
        let layout = [b'\n', if lone_returns_pass { b'\r' } else { b'\t' }];
        Self {
            level: Level::new(),
            utf8: charset.is_utf8(),
            trusted: Trusted {
                kinds: KindTable::new(&layout, |last| finals[usize::from(last)]),
                bounds_counts: policy.settings().unmatched != Unmatched::Pass,
                checks_underlines: judged().next().is_some(),
            },
            finals,
            plain_charset_passes: passes(Class::CharsetSelect, Key::new(b"(", b'B').map(Form::Esc)),
            remembered: Box::new([(Spelling::NONE, None); REMEMBERED]),
            pairs: ModePairs::default(),
            pen_log: PenLog::new(),
            needs_pen: None,
            valid_until: 0,
            sequences_passed: counts.then_some(0),
        }
    }

    /// The full path let `raw` through, and all that came of it was `op`.
    pub fn remember(&mut self, raw: &[u8], op: Op) {
        let change = match op {
            // These change more than the modes, so the full path has to see each one.
            Op::Mode(
                ModeChange::Context(ContextChange::Reset(_))
                | ModeChange::Set(Setting::EightBitReplies, _)
                | ModeChange::Switch(Switch::REVERSE_VIDEO, _)
                | ModeChange::Restore(Switch::REVERSE_VIDEO),
            ) => {
                return;
            }
            Op::Mode(change) => Some(change),
            Op::None if raw != [CAN] && raw != b"\r" => None,
            _ => return,
        };
        let start = usize::from(raw.len() > 1);
        if let Some(spelling) = Spelling::at(raw, start, raw.len() - start) {
            self.remembered[spelling.bucket(REMEMBERED)] = (spelling, change);
        }
    }

    /// Likewise for a sequence of two parts.
    pub fn remember_pair(&mut self, raw: &[u8], changes: [ModeChange; 2]) {
        self.pairs.remember(raw, changes);
    }

    /// Has the full path see each control character once more.
    pub fn forget_controls(&mut self) {
        for spelling in (0..b' ').filter_map(|byte| Spelling::at(&[byte], 0, 1)) {
            let entry = &mut self.remembered[spelling.bucket(REMEMBERED)];
            if entry.0 == spelling {
                *entry = (Spelling::NONE, None);
            }
        }
    }

    /// Offsets into the input no longer hold.
    pub fn forget_input(&mut self) {
        self.valid_until = 0;
    }

    /// Where the run that passes from `start` on ends.
    pub fn skip(&mut self, input: &[u8], start: usize, modes: &mut Modes) -> usize {
        // No string ever passes here, and they come in floods.
        if let [] | [ESC, b']', ..] = input[start..] {
            return start;
        }
        let len = dispatch!(self.level, simd => self.skip_with(simd, input, start, modes));
        if let Some(count) = &mut self.sequences_passed {
            *count += memchr::memchr_iter(ESC, &input[start..start + len]).count() as u64;
        }
        start + len
    }

    #[inline(always)]
    fn skip_with<S: Simd>(
        &mut self,
        simd: S,
        input: &[u8],
        start: usize,
        modes: &mut Modes,
    ) -> usize {
        if self.valid_until <= start {
            let ahead = &input[start..input.len().min(start + REACH)];
            self.valid_until = start
                + match self.utf8 {
                    true => simdutf8::compat::from_utf8(ahead)
                        .map_or_else(|error| error.valid_up_to(), str::len),
                    false => run_within(simd, ahead, 1, 0x7f),
                };
        }
        let mut from = start;
        loop {
            let bytes = &input[from..self.valid_until];
            let end = self.scan(simd, bytes, modes);
            self.pen_log.settle(simd, bytes, end, modes.pen());
            let Some((len, change)) = self.needs_pen.take() else { return from + end - start };
            modes.apply(change);
            from += end + len;
        }
    }

    #[inline(always)]
    fn scan<S: Simd>(&mut self, simd: S, bytes: &[u8], modes: &mut Modes) -> usize {
        let (mut marker, trusted) = (Marker::default(), self.trusted);
        let mut spare = None;
        // A space past the end is a doubtful end to any CSI that is cut short.
        let mut next = 0;
        while next <= bytes.len() {
            let base = next;
            next += BLOCK;
            let marks = marker.mark(simd, window(bytes, base, b' ', &mut spare), trusted);
            let Some(marks) = marks else {
                next += text_blocks(simd, bytes.get(next..).unwrap_or_default(), trusted);
                continue;
            };
            self.pen_log.write(base, marks);
            let mut left = marks.controls | marks.doubtful_ends;
            loop {
                let changes_nothing = self.plain_charset_passes && modes.has_plain_charset();
                let stops = if changes_nothing {
                    left & (!marks.plain_charsets | marks.doubtful_ends)
                } else {
                    left
                };
                if stops == 0 {
                    break;
                }
                let bit = stops.trailing_zeros();
                left &= u64::MAX << bit << 1;
                let mut at = base + bit as usize;
                if marks.doubtful_ends >> bit & 1 == 1 {
                    let (body, end) = (body_before(bytes, at, marks.bodies), at);
                    if self.is_plain_csi(simd, &bytes[body..], end - body) {
                        continue;
                    }
                    at = body - 2;
                }
                if !self.passes_alone(simd, bytes, at, modes) {
                    return at;
                }
            }
        }
        bytes.len()
    }

    /// `body` starts with `len` digits and separators. [`PenLog`] needs that to be under a block.
    #[inline(always)]
    fn is_plain_csi<S: Simd>(&self, simd: S, body: &[u8], len: usize) -> bool {
        const MOST: u32 = Marker::LONG_PARAMETERS - 1;
        body.get(len).is_some_and(|&last| {
            let needs_rules = (self.trusted.bounds_counts && has_long_number(&body[..len]))
                || (self.trusted.checks_underlines
                    && last == b'm'
                    && adorns_underline(&body[..len]));
            self.finals[usize::from(last)] && !needs_rules
        }) && (len <= MOST as usize
            || len < BLOCK && separators(simd, body, len, b':').count_ones() <= MOST)
    }

    /// Whether what starts at `at` is text after all, or is remembered. If so, it is followed.
    #[inline(always)]
    fn passes_alone<S: Simd>(
        &mut self,
        simd: S,
        bytes: &[u8],
        at: usize,
        modes: &mut Modes,
    ) -> bool {
        let (start, len) = match bytes[at..] {
            [ESC, b'[', ref rest @ ..] => (at + 1, 2 + run_within(simd, rest, b' ', b'?')),
            [ESC, b' '..=b'/', ..] => (at + 1, 2),
            [ESC, b'0'..=b'~', ..] => (at + 1, 1),
            [b'\t', ..] | [b'\r', b'\n', ..] | [C1_UTF8_LEAD, 0xa0..=0xff, ..] => return true,
            _ => (at, 1),
        };
        // What is not remembered, or is cut short, has a spelling that is not in the table.
        let Some(spelling) = Spelling::at(bytes, start, len) else {
            let changes = self.pairs.at_start_of(&bytes[at..]);
            changes.into_iter().flatten().for_each(|change| modes.apply(change));
            return changes.is_some();
        };
        let (known, change) = self.remembered[spelling.bucket(REMEMBERED)];
        if known != spelling {
            return false;
        }
        match change {
            Some(change @ ModeChange::Context(_)) => {
                self.needs_pen = Some((start - at + len, change));
                return false;
            }
            Some(change) => modes.apply(change),
            None => {}
        }
        // Those that begin with ESC are counted afterwards.
        if let (true, Some(count)) = (start == at, &mut self.sequences_passed) {
            *count += 1;
        }
        true
    }
}
