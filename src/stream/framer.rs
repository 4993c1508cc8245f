//! Finds where sequences begin and end, without copying and in linear time.
//!
//! The caller keeps unconsumed bytes at the front of its buffer and appends to them; the framer
//! remembers how far it has looked.
//!
//! `vte` alone would not do. It gives no offsets, buffers an OSC without limit, ends a DCS inside a
//! UTF-8 character, and does not report APC, PM, SOS or malformed CSIs. Property tests check that
//! the framer agrees with it, except on these inputs, which some terminal reads differently:
//!
//! | Input | The framer |
//! |---|---|
//! | A C1 introducer, raw or in UTF-8 | Begins a sequence, and cancels one that is open. Such a string ends with its line |
//! | `ESC k text ST` | Takes it for one string, which ends with its line |
//! | `OSC R`, `OSC P nrrggbb` | Ends them by their length, as the Linux console does, if `TERM` says so or the policy is restrictive |
//! | BEL in a string other than an OSC | Ends the string, in a log |
//! | LF or a non-ASCII character in a CSI or an escape sequence | Cancels the sequence, if the policy settles redraws |
//! | 0x9C | Ends a string, unless it is inside a character |
//! | An OSC ended by CAN, SUB or another ESC | Marks it as cancelled |
//! | A tmux or screen wrapper | Takes it for one frame, whose contents are judged as a stream of their own |

use memchr::{memchr, memchr3};

use super::ascii::{CAN, ESC};
use super::charset::{ByteScheme, Charset, Unit};
use super::frame::{Ending, Frame, Kind, Lead, Token, Wrapper};
use super::string_scan::{
    ConsolePalette, HOLD_LIMIT, InString, aborts, console_palette, in_string, is_cut_osc,
};
use super::unterminated::{Alphabet, CutFinder};
use super::vector::printable_run;

/// A string this long is offered for streaming.
const STREAM_THRESHOLD: usize = 256;
/// A wrapper is judged whole. Multiplexers discard longer ones themselves.
const WRAPPER_LIMIT: usize = 1024 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Ground,
    Escape,
    EscapeIntermediate,
    Csi,
    DcsEntry,
    OscEntry,
    /// Holding a string, up to this length.
    String(usize),
    Streaming,
    Wrapper(Wrapper),
}

/// What the next byte of the stream would be part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Text,
    Parameters,
    Payload,
    /// Where the next byte decides what kind of sequence it is.
    Introducer,
}

#[derive(Debug)]
pub(crate) struct Framer {
    scheme: ByteScheme,
    /// In any locale, a title mode can make titles UTF-8.
    pub utf8_titles: bool,
    pairs_return: bool,
    ends_console_palette: bool,
    bell_ends_strings: bool,
    text_ends_headers: bool,
    state: State,
    /// The sequence so far; its `len` is how far we have looked.
    frame: Frame,
    /// `None` if strings are never given up.
    cut: Option<CutFinder>,
}

impl Framer {
    pub fn new(charset: Charset) -> Self {
        let frame = Frame::new(Kind::Stray, 0, Lead::SevenBit);
        Self {
            scheme: charset.scheme(),
            utf8_titles: false,
            pairs_return: false,
            ends_console_palette: false,
            bell_ends_strings: false,
            text_ends_headers: false,
            state: State::Ground,
            frame,
            cut: None,
        }
    }

    /// Makes CR a control of its own unless LF follows, at the price of waiting to see.
    pub fn with_lone_returns(mut self, as_controls: bool) -> Self {
        self.pairs_return = as_controls;
        self
    }

    /// Like [`Self::with_lone_returns`], for a framer that is in use.
    pub fn frame_lone_returns(&mut self) {
        self.pairs_return = true;
    }

    /// Ends `OSC R` and `OSC P nrrggbb` where the Linux console does, with no terminator.
    pub fn with_console_palette(mut self, ends_itself: bool) -> Self {
        self.ends_console_palette = ends_itself;
        self
    }

    /// Ends a string that nothing closes where the text after it seems to begin.
    pub fn giving_up_strings(mut self, gives_up: bool) -> Self {
        self.cut = gives_up.then(CutFinder::default);
        self
    }

    /// Lets BEL end any string, as Buildkite's timestamps expect. In a terminal it ends only an OSC.
    pub fn ending_strings_at_bell(mut self, ends: bool) -> Self {
        self.bell_ends_strings = ends;
        self
    }

    /// Ends an unfinished CSI or escape sequence at an LF or a non-ASCII character. A terminal goes
    /// on, and takes a letter of the text that follows for the final byte.
    pub fn ending_headers_at_text(mut self, ends: bool) -> Self {
        self.text_ends_headers = ends;
        self
    }

    /// Whether what is held as part of a string looks like text.
    pub fn holds_text(&self) -> bool {
        self.cut.as_ref().is_some_and(|cut| cut.lines.has_text)
    }

    /// Whether only a pause, and no line break, sets that text apart from the string.
    pub fn is_after_pause(&self) -> bool {
        self.cut.as_ref().is_some_and(|cut| cut.lines.is_after_pause)
    }

    /// The app was silent for a while after all that we have seen, so it may have been cut off.
    pub fn note_pause(&mut self) {
        use State::{DcsEntry, OscEntry, Streaming, String};
        let at = match self.state {
            DcsEntry | OscEntry | String(_) | State::Wrapper(Wrapper::Doubled) => self.frame.len,
            Streaming => 0,
            _ => return,
        };
        self.cut.iter_mut().for_each(|cut| cut.lines.pause(at));
    }

    /// Stops waiting for the end of a string that [`Self::holds_text`].
    pub fn give_up(&mut self) {
        self.cut.iter_mut().for_each(|cut| cut.is_overdue = cut.lines.has_text);
    }

    pub fn is_between_frames(&self) -> bool {
        self.state == State::Ground
    }

    pub fn place(&self) -> Place {
        match self.state {
            State::Ground => Place::Text,
            State::Csi => Place::Parameters,
            State::String(_) | State::Streaming => Place::Payload,
            _ => Place::Introducer,
        }
    }

    /// The token at the start of `input`, or `None` until more arrives. With `at_end`, nothing
    /// more will, and only an empty input gives `None`.
    pub fn next(&mut self, input: &[u8], at_end: bool) -> Option<Token> {
        loop {
            let before = self.state;
            let token = match self.state {
                State::Ground => self.ground(input, at_end),
                State::Escape | State::EscapeIntermediate | State::Csi => self.header(input),
                State::DcsEntry => self.dcs_entry(input),
                State::OscEntry => self.osc_entry(input),
                State::String(limit) => self.string(input, limit),
                State::Streaming => return self.streaming(input, at_end),
                State::Wrapper(wrapper) => self.wrapper(input, wrapper, at_end),
            };
            if token.is_some() {
                return token;
            }
            if self.state == before {
                let is_overdue = self.cut.as_ref().is_some_and(|cut| cut.is_overdue);
                let cut_short = (at_end || is_overdue) && before != State::Ground;
                return cut_short.then(|| self.end(input.len(), 0, Ending::Aborted));
            }
        }
    }

    /// Accepts the head that was just offered. The caller consumes it.
    pub fn stream(&mut self) {
        self.state = State::Streaming;
        self.cut.iter_mut().for_each(|cut| cut.lines.restart());
    }

    fn ground(&mut self, input: &[u8], at_end: bool) -> Option<Token> {
        let text = self.text_run(input);
        if text > 0 {
            return Some(Token::Text(text));
        }
        let Some(unit) = Unit::first(input, self.scheme) else {
            return (at_end && !input.is_empty()).then_some(Token::Invalid);
        };
        let (kind, lead) = match unit {
            Unit::Ascii(b'\r') if input.len() == 1 && !at_end => return None,
            Unit::Ascii(ESC) => (Kind::Esc, Lead::SevenBit),
            Unit::Ascii(_) => (Kind::Control, Lead::SevenBit),
            Unit::C1 { code, len } => (
                Kind::introduced_by_c1(code).unwrap_or(Kind::Stray),
                if self.scheme == ByteScheme::Utf8 && len == 1 { Lead::StrayC1 } else { Lead::C1 },
            ),
            Unit::NonAscii(_) | Unit::Invalid => return Some(Token::Invalid),
        };
        self.frame = Frame::new(kind, unit.len(), lead);
        if matches!(kind, Kind::Control | Kind::Stray) {
            self.frame.body.start = 0;
            return Some(self.end(unit.len(), 0, Ending::Final));
        }
        self.begin(kind);
        None
    }

    fn text_run(&self, input: &[u8]) -> usize {
        let mut at = 0;
        loop {
            at += match Unit::first(&input[at..], self.scheme) {
                Some(Unit::Ascii(b' '..=b'~')) => printable_run(&input[at..]),
                Some(Unit::Ascii(b'\n' | b'\t')) => 1,
                Some(Unit::Ascii(b'\r')) if !self.pairs_return => 1,
                Some(Unit::Ascii(b'\r')) if input.get(at + 1) == Some(&b'\n') => 2,
                Some(Unit::NonAscii(len)) => len,
                _ => return at,
            };
        }
    }

    /// Starts the body of a sequence of this `kind` at the end of the frame so far.
    fn begin(&mut self, kind: Kind) {
        self.frame.kind = kind;
        self.frame.ends_at_bell = self.bell_ends_strings;
        self.frame.body.start = self.frame.len;
        self.state = match kind {
            Kind::Esc => State::Escape,
            Kind::Csi => State::Csi,
            Kind::Dcs if self.frame.is_canonical() => State::DcsEntry,
            Kind::Osc if self.ends_console_palette && self.frame.is_canonical() => State::OscEntry,
            Kind::Wrapper(wrapper) => {
                self.reset_detector();
                State::Wrapper(wrapper)
            }
            _ => State::String(STREAM_THRESHOLD),
        };
    }

    fn leave_sequence(&mut self) {
        self.state = State::Ground;
        self.reset_detector();
    }

    fn reset_detector(&mut self) {
        self.cut.iter_mut().for_each(|cut| *cut = CutFinder::default());
    }

    /// Looks for lines of text in `input`, from `start` up to the end of the frame so far.
    #[inline]
    fn detect_text(&mut self, input: &[u8], start: usize) {
        if let Self { cut: Some(cut), frame, .. } = self {
            let alphabet = || Alphabet::of(frame.kind, &input[frame.body.start..frame.len]);
            cut.lines.see(&input[start..frame.len], start, alphabet);
        }
    }

    /// Offers the string so far for streaming.
    fn head(&mut self, input: &[u8], full: bool) -> Token {
        self.frame.body.end = self.frame.len;
        if let Some(cut) = &mut self.cut {
            cut.alphabet = Alphabet::of(self.frame.kind, &input[self.frame.body.clone()]);
        }
        Token::Head { frame: self.frame.clone(), full }
    }

    fn end(&mut self, mut body_end: usize, terminator: usize, ending: Ending) -> Token {
        if ending == Ending::Aborted {
            body_end =
                self.cut.as_ref().and_then(|cut| cut.end_of_body(&self.frame)).unwrap_or(body_end);
        }
        self.leave_sequence();
        self.frame.body.end = body_end;
        self.frame.len = body_end + terminator;
        self.frame.ending = ending;
        Token::Frame(self.frame.clone())
    }

    /// Discards the bytes held so far but stays inside the sequence, so that an app cannot get
    /// a sequence past the rules by padding it beyond the limit.
    fn discard_padding(&mut self) -> Token {
        self.reset_detector();
        let mut padding = Frame::new(Kind::Stray, self.frame.len, Lead::SevenBit);
        padding.ending = Ending::Aborted;
        self.frame = Frame { broken: true, ..Frame::new(self.frame.kind, 0, self.frame.lead) };
        Token::Frame(padding)
    }

    /// An escape sequence or a CSI, up to its final byte.
    fn header(&mut self, input: &[u8]) -> Option<Token> {
        loop {
            let at = self.frame.len;
            if at >= HOLD_LIMIT {
                return Some(self.discard_padding());
            }
            let unit = Unit::first(&input[at..], self.scheme)?;
            let is_text = matches!(unit, Unit::Ascii(b'\n') | Unit::NonAscii(_));
            if aborts(unit) || (self.text_ends_headers && is_text) {
                return Some(self.end(at, 0, Ending::Aborted));
            }
            self.frame.len += unit.len();
            match (unit, self.state) {
                (Unit::Ascii(b' '..=b'?'), State::Csi) => {}
                (Unit::Ascii(b' '..=b'/'), _) => self.state = State::EscapeIntermediate,
                (Unit::Ascii(byte @ b'0'..=b'~'), state) => match Kind::introduced_by(byte) {
                    Some(kind) if state == State::Escape => {
                        self.begin(kind);
                        return None;
                    }
                    _ => return Some(self.end(at + 1, 0, Ending::Final)),
                },
                (Unit::Ascii(_), _) => self.frame.noisy = true,
                _ => (self.frame.noisy, self.frame.broken) = (true, true),
            }
        }
    }

    fn dcs_entry(&mut self, input: &[u8]) -> Option<Token> {
        let rest = &input[self.frame.len..];
        match rest {
            [ESC] => {}
            [ESC, next, ..] if *next != b'\\' => self.begin(Kind::Wrapper(Wrapper::Bare)),
            _ if rest.starts_with(Wrapper::DOUBLED_PREFIX) => {
                self.frame.len += Wrapper::DOUBLED_PREFIX.len();
                self.begin(Kind::Wrapper(Wrapper::Doubled));
            }
            _ if Wrapper::DOUBLED_PREFIX.starts_with(rest) => {}
            _ => self.state = State::String(STREAM_THRESHOLD),
        }
        None
    }

    fn osc_entry(&mut self, input: &[u8]) -> Option<Token> {
        match console_palette(&input[self.frame.len..]) {
            ConsolePalette::Whole(len) => {
                return Some(self.end(self.frame.len + len, 0, Ending::Implied));
            }
            ConsolePalette::TooShortToTell => {}
            ConsolePalette::Other => self.state = State::String(STREAM_THRESHOLD),
        }
        None
    }

    fn string(&mut self, input: &[u8], limit: usize) -> Option<Token> {
        self.frame.utf8_title = self.utf8_titles
            && matches!(
                (self.frame.kind, &input[self.frame.body.start..]),
                (Kind::Osc, [b'0'..=b'2', b';', ..])
            );
        while self.frame.len < limit {
            let at = self.frame.len;
            // A run of ASCII stops at the limit, so that a head is the same however reads fell.
            let rest = match input.get(at) {
                Some(b' '..=b'~') => &input[at..input.len().min(limit)],
                _ => &input[at..],
            };
            self.frame.len += match in_string(&self.frame, self.scheme, rest)? {
                InString::Text(len) => len,
                InString::End(len, ending) => return Some(self.end(at, len, ending)),
                InString::Noise(len) => {
                    self.frame.noisy = true;
                    len
                }
                InString::Invalid => {
                    self.frame.invalid_text = true;
                    1
                }
            };
            self.detect_text(input, at);
        }
        self.frame.body.end = self.frame.len;
        let full = limit == HOLD_LIMIT;
        if self.holds_text() && full {
            return Some(self.end(self.frame.len, 0, Ending::Aborted));
        }
        let is_padding = |byte: &u8| *byte == b'0' || !byte.is_ascii_graphic();
        if full
            && self.frame.kind == Kind::Osc
            && input[self.frame.body.clone()].iter().all(is_padding)
        {
            return Some(self.discard_padding());
        }
        self.state = State::String(HOLD_LIMIT);
        // What has streamed cannot be taken back, and these lines may yet turn out to be text.
        let is_suspect =
            !full && self.cut.as_ref().is_some_and(|cut| cut.lines.suspect_from.is_some());
        (!is_suspect).then(|| self.head(input, full))
    }

    fn streaming(&mut self, input: &[u8], at_end: bool) -> Option<Token> {
        let cut_short = at_end.then_some(InString::End(input.len(), Ending::Aborted));
        let mut next = in_string(&self.frame, self.scheme, input).or(cut_short)?;
        if let Some(cut) = &mut self.cut {
            next = cut.confirm(next, (&self.frame, self.scheme), input, at_end)?;
        }
        Some(match next {
            InString::Text(len) => Token::Payload(len),
            InString::Noise(len) => Token::Noise(len),
            InString::Invalid => Token::Noise(1),
            InString::End(len, ending) => {
                self.leave_sequence();
                Token::End(len, ending)
            }
        })
    }

    fn wrapper(&mut self, input: &[u8], wrapper: Wrapper, at_end: bool) -> Option<Token> {
        while self.frame.len < WRAPPER_LIMIT {
            let window = &input[..input.len().min(WRAPPER_LIMIT)];
            let found = match wrapper {
                Wrapper::Doubled => memchr(ESC, &window[self.frame.len..]),
                // It may be no wrapper at all, just a DCS that was cut off.
                Wrapper::Bare => memchr3(ESC, CAN, b'\n', &window[self.frame.len..]),
            };
            let start = self.frame.len;
            self.frame.len = found.map_or(window.len(), |found| start + found);
            if wrapper == Wrapper::Doubled {
                self.detect_text(input, start);
            }
            if found.is_none() {
                if window.len() < WRAPPER_LIMIT {
                    return None;
                }
                break;
            }
            let at = self.frame.len;
            if input[at] != ESC {
                return Some(self.end(at, 0, Ending::Aborted));
            }
            self.frame.len += match (*input.get(at + 1)?, wrapper) {
                (b'\\', Wrapper::Bare) if is_cut_osc(&input[self.frame.body.start..at]) => {
                    match input[at + 2..] {
                        [] | [ESC] if !at_end => return None,
                        [ESC, b'P', ..] => Wrapper::SEAM.len(),
                        _ => return Some(self.end(at, 2, Ending::St)),
                    }
                }
                (b'\\', _) => return Some(self.end(at, 2, Ending::St)),
                (ESC, Wrapper::Doubled) => {
                    // Only a wrapper doubles them, so it has not been cut off yet.
                    self.reset_detector();
                    2
                }
                (_, Wrapper::Doubled) => return Some(self.end(at, 0, Ending::Aborted)),
                (_, Wrapper::Bare) => 1,
            };
        }
        if self.holds_text() {
            return Some(self.end(self.frame.len, 0, Ending::Aborted));
        }
        Some(self.head(input, true))
    }
}
