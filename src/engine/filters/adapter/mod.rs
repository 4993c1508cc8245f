//! Gives a terminal only the sequences in its repertoire. One that is missing is respelt where the
//! terminal has an equivalent, and is otherwise dropped.
//!
//! It comes after the rules and the emulation, so it adapts ptyshim's own sequences too. The
//! questions that have an answer for "not supported" never get here: see `state::unsupported`.

mod attributes;
mod console_font;
mod csi;
mod editor;
mod keys;
mod line_drawing;
mod modes;
mod strings;

use std::ops::Range;

use self::attributes::Attributes;
use self::csi::{Csi, Fate, fate_of_csi};
use self::editor::Editor;
pub(super) use self::keys::KeyTranslator;
use self::line_drawing::LineDrawing;
use self::modes::ModeAdapter;
use self::strings::{OpenString, passing_osc};
use super::sequences::{FoundSequence, SequenceKind, Sequences, Splicer};
use super::{Filter, Hint, Run};
use crate::emulate::quirks::{Capability, Quirks, Repertoire};
use crate::stream::ascii::{BEL, ESC, SI, SO};

/// More than a line of any screen. It bounds what a few bytes of input can be respelt as.
const LARGEST_COUNT: u16 = 1024;

pub(super) struct Adapter {
    quirks: Quirks,
    repertoire: Repertoire,
    is_utf8: bool,
    /// By final byte, whether a CSI of plain numbers passes and changes nothing that we follow.
    plain_finals: [bool; 128],
    attributes: Attributes,
    editor: Editor,
    modes: ModeAdapter,
    line_drawing: LineDrawing,
    string: Option<OpenString>,
    /// The end of the text in earlier input, for REP.
    earlier_text: Vec<u8>,
}

impl Adapter {
    pub fn new(quirks: Quirks, repertoire: Repertoire, is_utf8: bool) -> Self {
        let editor = Editor::new(repertoire);
        let is_plain = |last: usize| {
            let body = [last as u8];
            !editor.follows(body[0])
                && !matches!(&body, b"J" | b"T")
                && fate_of_csi(&Csi::new(&body), repertoire) == Fate::Pass
        };
        Self {
            quirks,
            repertoire,
            is_utf8,
            plain_finals: std::array::from_fn(|last| last >= 0x40 && is_plain(last)),
            attributes: Attributes::new(repertoire),
            editor,
            modes: ModeAdapter::new(repertoire),
            line_drawing: LineDrawing::new(is_utf8 && !repertoire.has(Capability::LineDrawing)),
            string: None,
            earlier_text: Vec::new(),
        }
    }

    /// Goes as far as the first string that does not simply pass, and says how far that is.
    fn adapt_until_string(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> usize {
        let (mut sequences, mut splicer) = (Sequences::new(bytes), Splicer::new(bytes, out));
        let (mut last_text, mut used): (&[u8], usize) = (&[], bytes.len());
        while let Some(FoundSequence { text_before, span, kind }) = sequences.next_sequence() {
            if !text_before.is_empty() {
                last_text = text_before;
                self.adapt_text(text_before, span.start, &mut splicer);
            }
            let whole = &bytes[span.clone()];
            match kind {
                SequenceKind::Sgr(parameters) => {
                    if let Some(respelt) = self.attributes.adapt(parameters) {
                        splicer.replace(span).extend_from_slice(respelt);
                    }
                }
                SequenceKind::Csi(
                    [b'0'..=b'9', .., b'0'..=b';', last] | [b'0'..=b'9', last] | [last],
                ) if self.plain_finals[usize::from(*last)] => {}
                SequenceKind::Csi(body) => {
                    self.adapt_csi(&Csi::new(body), whole, last_text, splicer.replace(span))
                }
                _ if passing_osc(
                    &bytes[span.start..],
                    span.len(),
                    self.quirks,
                    self.repertoire,
                ) =>
                {
                    // urxvt 9.30 prints half of an ST that directly follows the number.
                    if bytes[span.end] == ESC && whole[2..].iter().all(u8::is_ascii_digit) {
                        splicer.replace(span.end..span.end).push(BEL);
                    }
                }
                _ => {
                    self.string =
                        OpenString::new(&bytes[span.start..], self.quirks, self.repertoire);
                    if self.string.is_some() {
                        used = span.start;
                        break;
                    }
                    self.adapt_escape(whole, splicer.replace(span));
                }
            }
        }
        if self.string.is_some() {
            splicer.replace(used..bytes.len());
        } else if !sequences.rest().is_empty() {
            last_text = sequences.rest();
            self.adapt_text(last_text, bytes.len(), &mut splicer);
        }
        splicer.finish();
        if !last_text.is_empty() {
            self.earlier_text.clear();
            self.earlier_text.extend_from_slice(last_character(last_text, self.is_utf8));
        }
        used
    }

    /// `text` stands in the splicer's input, up to `end`.
    #[inline]
    fn adapt_text(&mut self, mut text: &[u8], end: usize, splicer: &mut Splicer<'_>) {
        let start = end - text.len();
        if start > 0
            && self.repertoire.has(Capability::Padding)
            && let Some(delay) = delay_in(text)
        {
            splicer.replace(start + delay.start..start + delay.end);
            text = &text[delay.end..];
        }
        self.editor.see_text(text);
        let start = end - text.len();
        if self.line_drawing.affects(text) {
            let mut drawn = Vec::new();
            self.line_drawing.write(text, &mut drawn);
            let mut inner = Splicer::new(&drawn, splicer.replace(start..end));
            self.replace_missing_glyphs(&drawn, 0, &mut inner);
            inner.finish();
        } else {
            self.replace_missing_glyphs(text, start, splicer);
        }
    }

    /// `text` stands in the splicer's input, from `start` on.
    #[inline]
    fn replace_missing_glyphs(&self, text: &[u8], start: usize, splicer: &mut Splicer<'_>) {
        if self.is_utf8 && self.repertoire.has(Capability::ConsoleFont) {
            for (span, stand_in) in console_font::stand_ins(text) {
                splicer.replace(start + span.start..start + span.end).extend(stand_in.as_bytes());
            }
        }
    }

    fn adapt_csi(&mut self, csi: &Csi<'_>, whole: &[u8], last_text: &[u8], out: &mut Vec<u8>) {
        match (fate_of_csi(csi, self.repertoire), csi.key()) {
            (Fate::Drop, _) => return,
            (_, (Some(b'?'), b"", b'h' | b'l')) => {
                self.modes.adapt(csi, &mut self.editor, &mut self.attributes, out)
            }
            (Fate::Pass, _) => out.extend_from_slice(whole),
            (Fate::Respell, (None, b"", b'b')) => {
                let text = if last_text.is_empty() { &self.earlier_text } else { last_text };
                let character = last_character(text, self.is_utf8);
                (0..csi.count()).for_each(|_| self.line_drawing.write(character, out));
            }
            (Fate::Respell, (None, b"", b's')) => return self.adapt_escape(b"\x1b7", out),
            (Fate::Respell, (None, b"", b'u')) => return self.adapt_escape(b"\x1b8", out),
            (Fate::Respell, _) => self.editor.respell(csi, out),
        }
        self.editor.follow(csi);
        if csi.key() == (None, b"!", b'p') {
            self.attributes.reset();
            self.line_drawing.reset();
        }
    }

    fn adapt_escape(&mut self, whole: &[u8], out: &mut Vec<u8>) {
        let has = |capability: Capability| self.repertoire.has(capability);
        let passes = match whole {
            _ if has(Capability::OwnEscapes) => true,
            _ if !has(Capability::Csi) => false,
            &[ESC, bracket @ (b'(' | b')'), name] if self.line_drawing.designate(bracket, name) => false,
            [ESC, b'7' | b'8' | b'<' | b'=' | b'>' | b'D' | b'E' | b'H' | b'M' | b'Z' | b'c']
            | [ESC, b'(' | b')', b'0' | b'A' | b'B']
            | [ESC, b'#', b'3'..=b'8']
            // It ends a string that has passed.
            | [ESC, b'\\'] => true,
            [ESC, b'g'] if self.quirks.has_window_names => true,
            _ => has(Capability::AnyCsi),
        };
        if passes {
            out.extend_from_slice(whole);
        }
        match whole {
            [ESC, b'7'] => {
                self.attributes.save();
                self.line_drawing.save();
            }
            [ESC, b'8'] => {
                self.attributes.restore();
                self.line_drawing.restore();
            }
            [ESC, b'c'] => {
                self.attributes.reset();
                self.line_drawing.reset();
                self.modes = ModeAdapter::new(self.repertoire);
            }
            _ => {}
        }
        self.editor.follow_escape(whole);
    }
}

/// Where `text`, which follows a sequence, starts with one of terminfo's delays, such as `$<2>`.
fn delay_in(text: &[u8]) -> Option<Range<usize>> {
    let start = usize::from(matches!(text, [SI | SO, ..]));
    let rest = text[start..].strip_prefix(b"$<")?;
    let len =
        rest.iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'*' | b'/')).count();
    (len > 0 && rest.get(len) == Some(&b'>')).then_some(start..start + b"$<>".len() + len)
}

/// Empty if `text` ends in a control.
fn last_character(text: &[u8], is_utf8: bool) -> &[u8] {
    const LONGEST: usize = 4;
    let end = &text[text.len().saturating_sub(LONGEST)..];
    let start = end.iter().rposition(|byte| !is_utf8 || !matches!(byte, 0x80..0xc0));
    match start.map(|start| &end[start..]) {
        Some(character) if !character[0].is_ascii_control() => character,
        _ => &[],
    }
}

impl Filter for Adapter {
    fn feed(&mut self, mut bytes: &[u8], run: Run, out: &mut Vec<u8>) {
        if run.is_binary {
            return out.extend_from_slice(bytes);
        }
        while !bytes.is_empty() {
            let used = match self.string.as_mut().map(|string| string.feed(bytes, out)) {
                None => self.adapt_until_string(bytes, out),
                Some(None) => bytes.len(),
                Some(Some(end)) => {
                    self.string = None;
                    end
                }
            };
            bytes = &bytes[used..];
        }
    }

    fn hint(&mut self, hint: Hint) {
        if let Hint::Resized(size) = hint {
            self.editor.rows = size.rows;
        }
    }
}
