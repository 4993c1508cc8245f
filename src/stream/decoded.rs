//! A frame together with its bytes and its meaning.

use std::borrow::Cow;

use super::charset::Charset;
use super::class::Class;
use super::decode::{Decoder, Part, Sequence};
use super::form::Form;
use super::frame::{Frame, Kind};
use super::meaning::{Op, TitleOp};

#[derive(Clone, Copy)]
pub(crate) struct DecodedFrame<'a> {
    pub frame: &'a Frame,
    pub raw: &'a [u8],
    /// Between the introducer and the terminator, without the controls that fell in between.
    pub body: &'a [u8],
    pub sequence: &'a Sequence,
    /// Its place in the input buffer; `None` if it does not stand there as it is.
    pub at: Option<usize>,
}

impl<'a> DecodedFrame<'a> {
    pub fn parts(&self) -> &'a [Part] {
        &self.sequence.parts
    }

    pub fn first(&self) -> &'a Part {
        &self.sequence.parts[0]
    }

    /// The part as the app spelt it.
    pub fn spelling(&self, part: &Part) -> &'a [u8] {
        &self.body[part.span.clone()]
    }

    /// What a rule's `text` is matched against. Numbers count by their value.
    pub fn payload(&self, part: &Part) -> Cow<'a, [u8]> {
        let spelling = self.spelling(part);
        match (self.frame.kind, part.class) {
            (Kind::Csi, _) => without_leading_zeros(spelling, usize::MAX),
            (_, Class::PaletteSet | Class::PaletteQuery) => without_leading_zeros(spelling, 1),
            _ => Cow::Borrowed(spelling),
        }
    }

    /// The text in it that is meant for the screen, as in kitty's sized text.
    pub fn drawn_text(&self) -> Option<&'a [u8]> {
        let payload =
            (self.sequence.form == Some(Form::Osc(66))).then(|| self.spelling(self.first()))?;
        payload.splitn(2, |&byte| byte == b';').nth(1)
    }

    /// How it sets a title, if it does.
    pub fn title_set(&self) -> Option<TitleOp> {
        match self.first().op {
            Op::Title(op @ (TitleOp::Set(_) | TitleOp::SetElsewhere)) => Some(op),
            _ => None,
        }
    }
}

/// Working space for decoding one frame at a time.
#[derive(Default)]
pub(crate) struct FrameReader {
    decoder: Decoder,
    body: Vec<u8>,
}

impl FrameReader {
    /// `bytes` start with the frame.
    pub fn read<'a>(
        &'a mut self,
        frame: &'a Frame,
        bytes: &'a [u8],
        charset: Charset,
        at: Option<usize>,
    ) -> DecodedFrame<'a> {
        let raw = &bytes[..frame.len];
        let body = frame.clean_body(raw, charset.scheme(), &mut self.body);
        DecodedFrame { frame, raw, body, sequence: self.decoder.decode(frame, body), at }
    }
}

/// Takes the leading zeros off the first `fields` numbers of a list.
fn without_leading_zeros(list: &[u8], fields: usize) -> Cow<'_, [u8]> {
    let is_padded = |field: &[u8]| matches!(field, [b'0', b'0'..=b'9', ..]);
    let split = || list.split_inclusive(|byte| matches!(byte, b';' | b':'));
    if !split().take(fields).any(is_padded) {
        return Cow::Borrowed(list);
    }
    let mut plain = Vec::with_capacity(list.len());
    for (n, mut field) in split().enumerate() {
        while n < fields && is_padded(field) {
            field = &field[1..];
        }
        plain.extend_from_slice(field);
    }
    Cow::Owned(plain)
}

/// Gives a test the decoded first frame of `bytes`.
#[cfg(test)]
pub(crate) fn decoding<T>(bytes: &str, test: impl FnOnce(DecodedFrame<'_>) -> T) -> T {
    let Some(super::Token::Frame(frame)) =
        super::Framer::new(Charset::Utf8).next(bytes.as_bytes(), true)
    else {
        panic!("{bytes:?} does not start with a frame");
    };
    test(FrameReader::default().read(&frame, bytes.as_bytes(), Charset::Utf8, None))
}
