//! Reduces SGRs for a terminal that has fewer colours, or no notion of colons.
//!
//! It follows the pen that the app has asked for and the one that the terminal has been sent.
//! `choice` says what the second should be, from the colours in `palette` and the `page`.

mod choice;
mod page;
mod palette;
mod pens;
mod swatch;

use std::ops::Range;

use self::choice::Chooser;
use self::page::Page;
use self::pens::{Pen, PenPair, Pens};
use super::sequences::{FoundSequence, SequenceKind, Sequences, Splicer};
use super::{Filter, Run};
use crate::engine::event::Outcome;
use crate::policy::{Colons, ColourDepth, SgrSettings};
use crate::stream::{
    Attribute, ContextChange, CursorSaver, Decoder, Layer, ModeChange, Op, Reset, SgrColour,
    SgrPart, SgrParts,
};

const CSI: &[u8] = b"\x1b[";

/// What the reducer will do to the one part of an SGR that is spelt so.
pub(in crate::engine) fn outcome_of_reducing(settings: SgrSettings, spelling: &[u8]) -> Outcome {
    SgrParts::new(spelling).next().map_or(Outcome::Pass, |part| outcome(settings, &part))
}

#[inline]
fn outcome(settings: SgrSettings, part: &SgrPart) -> Outcome {
    let has_bad_colons = part.has_colons && settings.colons == Colons::Semicolons;
    match part.attribute {
        Attribute::IncompleteColour(_) => Outcome::Drop,
        Attribute::Other if has_bad_colons => Outcome::Drop,
        _ if has_bad_colons => Outcome::Rewrite,
        Attribute::Colour(..) if settings.colours == ColourDepth::None => Outcome::Rewrite,
        Attribute::Colour(_, colour) if !has(settings.colours, colour) => Outcome::Rewrite,
        _ => Outcome::Pass,
    }
}

/// Whether a terminal of this depth takes `colour` as it is spelt.
#[inline]
fn has(depth: ColourDepth, colour: SgrColour) -> bool {
    colour
        <= match depth {
            ColourDepth::Truecolor => SgrColour::rgb([u8::MAX; 3]),
            ColourDepth::Indexed => SgrColour::indexed(u8::MAX),
            ColourDepth::Basic => SgrColour::basic(15),
            ColourDepth::Eight => SgrColour::basic(7),
            ColourDepth::None => SgrColour::DEFAULT,
        }
}

pub(in crate::engine) struct ColourReducer {
    settings: SgrSettings,
    chooser: Chooser,
    pens: Pens,
    page: Page,
    decoder: Decoder,
    /// Of the current SGR. They are kept so that reducing allocates nothing.
    parts: Vec<SgrPart>,
}

impl ColourReducer {
    pub fn new(settings: SgrSettings) -> Self {
        Self {
            settings,
            chooser: Chooser::new(settings.colours),
            pens: Pens::default(),
            page: Page::default(),
            decoder: Decoder::default(),
            parts: Vec::new(),
        }
    }

    pub fn reduce(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        let (mut sequences, mut splicer) = (Sequences::new(bytes), Splicer::new(bytes, out));
        while let Some(FoundSequence { text_before, span, kind }) = sequences.next_sequence() {
            self.page.see_text(text_before, self.pens.now.asked.background);
            match kind {
                SequenceKind::Sgr(parameters) => self.reduce_sgr(parameters, span, &mut splicer),
                SequenceKind::Csi(body) => {
                    if self.page.see_csi(body, self.pens.now.asked.background) {
                        let wanted = self.wanted_pen(self.pens.now.asked);
                        let sent = std::mem::replace(&mut self.pens.now.sent, wanted);
                        write_difference(sent, wanted, splicer.replace(span.start..span.start));
                    }
                    self.follow_csi(body);
                }
                SequenceKind::Escape(b'7') => {
                    self.follow(ContextChange::SaveCursor(CursorSaver::Dec))
                }
                SequenceKind::Escape(b'8') => {
                    self.follow(ContextChange::RestoreCursor(CursorSaver::Dec))
                }
                SequenceKind::Escape(b'c') => self.follow(ContextChange::Reset(Reset::Hard)),
                _ => {}
            }
        }
        self.page.see_text(sequences.rest(), self.pens.now.asked.background);
        splicer.finish();
    }

    #[inline(always)]
    fn wanted_pen(&mut self, asked: Pen) -> Pen {
        self.chooser.choose(asked, self.page.colour(asked.background))
    }

    #[inline(always)]
    fn reduce_sgr(&mut self, parameters: &[u8], span: Range<usize>, splicer: &mut Splicer<'_>) {
        let PenPair { mut asked, sent } = self.pens.now;
        let (mut unreduced, mut passes) = (sent, true);
        self.parts.clear();
        for part in SgrParts::new(parameters) {
            asked.apply(part.attribute);
            unreduced.apply(part.attribute);
            passes &= outcome(self.settings, &part) == Outcome::Pass;
            self.parts.push(part);
        }
        let wanted = self.wanted_pen(asked);
        self.pens.now = PenPair { asked, sent: wanted };
        if !passes || unreduced != wanted {
            let out = splicer.replace(span);
            let sent = self.write_parts(parameters, sent, out);
            write_difference(sent, wanted, out);
        }
    }

    /// Writes the current SGR with the colours that have been chosen. Gives what `pen` becomes by it.
    #[inline(always)]
    fn write_parts(&self, parameters: &[u8], mut pen: Pen, out: &mut Vec<u8>) -> Pen {
        let (start, PenPair { asked, sent: wanted }) = (out.len(), self.pens.now);
        out.extend_from_slice(CSI);
        for part in &self.parts {
            let mut attribute = part.attribute;
            let outcome = outcome(self.settings, part);
            match attribute {
                _ if outcome == Outcome::Drop => continue,
                Attribute::Colour(..) if self.settings.colours == ColourDepth::None => continue,
                Attribute::Colour(layer, colour) => {
                    let is_in_force = asked.colour(layer) == Some(colour);
                    let chosen = wanted.colour(layer).filter(|_| is_in_force);
                    let chosen = chosen.unwrap_or_else(|| self.chooser.choose_alone(colour));
                    attribute = Attribute::Colour(layer, chosen);
                    match chosen == colour && outcome == Outcome::Pass {
                        true => out.extend_from_slice(&parameters[part.span.clone()]),
                        false => chosen.write(layer, out),
                    }
                }
                Attribute::UnderlineStyle(style) if outcome == Outcome::Rewrite => {
                    out.extend_from_slice(if style == 0 { b"24" } else { b"4" })
                }
                _ => out.extend_from_slice(&parameters[part.span.clone()]),
            }
            pen.apply(attribute);
            out.push(b';');
        }
        end_sgr(start, out);
        pen
    }

    /// Most CSIs cannot save or restore the pen, and are not decoded.
    #[inline]
    fn follow_csi(&mut self, body: &[u8]) {
        let may_matter = match body {
            [b'?', modes @ .., b'h' | b'l'] => modes.contains(&b'4'), // 47 and 1047 to 1049
            [.., last] => b"supq{}".contains(last),
            [] => false,
        };
        if may_matter {
            for part in &self.decoder.decode_csi(body).parts {
                if let Op::Mode(ModeChange::Context(change)) = part.op {
                    self.pens.follow(change);
                    self.page.follow(change);
                }
            }
        }
    }

    fn follow(&mut self, change: ContextChange) {
        self.pens.follow(change);
        self.page.follow(change);
    }
}

/// Sends what the terminal still lacks of `wanted`, as when a new background calls for another text
/// colour. It is an SGR of its own, since terminals limit the parameters of one.
#[inline(always)]
fn write_difference(sent: Pen, wanted: Pen, out: &mut Vec<u8>) {
    if sent == wanted {
        return;
    }
    let start = out.len();
    out.extend_from_slice(CSI);
    for layer in [Layer::Text, Layer::Background] {
        if let Some(colour) = wanted.colour(layer).filter(|&it| sent.colour(layer) != Some(it)) {
            colour.write(layer, out);
            out.push(b';');
        }
    }
    if sent.is_reverse != wanted.is_reverse {
        out.extend_from_slice(if wanted.is_reverse { b"7;" } else { b"27;" });
    }
    end_sgr(start, out);
}

/// Each parameter since `start` has been followed by `;`. An SGR with none would be a reset.
#[inline]
fn end_sgr(start: usize, out: &mut Vec<u8>) {
    match out.last_mut() {
        Some(last @ b';') => *last = b'm',
        _ => out.truncate(start),
    }
}

impl Filter for ColourReducer {
    fn feed(&mut self, bytes: &[u8], run: Run, out: &mut Vec<u8>) {
        match run.is_binary {
            true => out.extend_from_slice(bytes),
            false => self.reduce(bytes, out),
        }
    }
}
