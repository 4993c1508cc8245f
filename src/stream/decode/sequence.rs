//! A sequence as the list of things that it does.

use std::ops::Range;

use crate::stream::ascii::number;
use crate::stream::{Class, Form, Op};

/// One thing that a sequence does.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Part {
    pub class: Class,
    /// Its payload, within the sequence's body.
    pub span: Range<usize>,
    pub op: Op,
    /// Its own form, if that differs from the whole sequence's, as each mode's does.
    pub form: Option<Form>,
    pub about: &'static str,
    /// It holds more than its grammar allows, and we cannot tell what a terminal makes of that.
    pub has_excess: bool,
}

impl Part {
    pub(super) fn new(class: Class, span: Range<usize>, about: &'static str) -> Self {
        Self { class, span, op: Op::None, form: None, about, has_excess: false }
    }

    pub(super) fn with_excess(self, has_excess: bool) -> Self {
        Self { has_excess, ..self }
    }

    pub(super) fn doing(self, op: Op) -> Self {
        Self { op, ..self }
    }
}

/// How to write some of a sequence's parts without the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Layout {
    /// Joined by `;`, between what comes before the first part and after the last.
    #[default]
    List,
    /// A part's place says what it sets, so each needs an OSC of its own.
    Positional,
}

#[derive(Debug, Default)]
pub(crate) struct Sequence {
    pub form: Option<Form>,
    /// Its mnemonic.
    pub name: &'static str,
    /// Never empty.
    pub parts: Vec<Part>,
    pub layout: Layout,
    /// Whether it is complete and well-formed, so that it can be written again with one meaning.
    pub sound: bool,
    /// For the head of a long string: whether the rest cannot change its class.
    pub settled: bool,
}

impl Sequence {
    pub(super) fn single(&mut self, name: &'static str, part: Part) {
        self.name = name;
        self.parts.push(part);
    }

    pub(super) fn malformed(&mut self, body: &[u8], about: &'static str) {
        self.parts.clear();
        self.sound = false;
        self.single("", Part::new(Class::Malformed, 0..body.len(), about));
    }

    pub(super) fn unknown(&mut self, name: &'static str, span: Range<usize>) {
        self.single(
            name,
            Part::new(Class::Unknown, span, "not in the catalogue").doing(Op::MaybeQuery),
        );
    }
}

/// The spans of the `;`-separated fields in `body[span]`.
pub(super) fn fields(body: &[u8], span: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let mut start = span.start;
    body[span].split(|&byte| byte == b';').map(move |field| {
        let span = start..start + field.len();
        start = span.end + 1;
        span
    })
}

/// The number in the first field of `payload`.
pub(super) fn first_number(payload: &[u8]) -> Option<u16> {
    payload.split(|&byte| byte == b';').next().and_then(number)
}
