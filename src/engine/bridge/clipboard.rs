//! OSC 52: `52 ; selections ; base64`, with `?` for the last field in a read.

use base64::Engine as _;
use base64::engine::DecodePaddingMode;
use base64::engine::general_purpose::{GeneralPurpose, GeneralPurposeConfig};
use bytes::Bytes;

use super::request::Selection;

/// In decoded bytes.
pub(super) const COPY_LIMIT: usize = 8 * 1024 * 1024;
const ENCODED_LIMIT: usize = COPY_LIMIT.div_ceil(3) * 4;
/// The clipboard, the primary, secondary and configured selections, and the cut buffers.
const SELECTIONS: &str = "cpqs01234567";

/// As lenient as terminals are.
pub(super) const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// Those that `selections` name, in order. tmux names none, and means the clipboard.
fn named_selections(selections: &[u8]) -> Vec<Selection> {
    let mut named = Vec::new();
    for letter in if selections.is_empty() { b"c" } else { selections } {
        let board = match letter {
            b'c' => Selection::Clipboard,
            b'p' | b's' => Selection::Primary,
            _ => continue,
        };
        if !named.contains(&board) {
            named.push(board);
        }
    }
    named
}

fn split(payload: &[u8]) -> Option<(&[u8], &[u8])> {
    memchr::memchr(b';', payload).map(|at| (&payload[..at], &payload[at + 1..]))
}

pub(super) enum Copied {
    Contents(Bytes),
    TooLarge,
    NotBase64,
}

/// A copy that may still be arriving.
#[derive(Debug)]
pub(super) struct IncomingCopy {
    pub boards: Vec<Selection>,
    /// `None` once it is too large.
    encoded: Option<Vec<u8>>,
}

impl IncomingCopy {
    /// `None` if it is for no selection that a desktop has.
    pub fn begin(payload: &[u8]) -> Option<Self> {
        let (selections, start) = split(payload)?;
        let mut copy = Self { boards: named_selections(selections), encoded: Some(Vec::new()) };
        copy.add(start);
        Some(copy).filter(|copy| !copy.boards.is_empty())
    }

    pub fn add(&mut self, more: &[u8]) {
        if let Some(encoded) = &mut self.encoded {
            encoded.extend(more.iter().filter(|byte| !byte.is_ascii_whitespace()));
        }
        self.encoded.take_if(|encoded| encoded.len() > ENCODED_LIMIT);
    }

    pub fn decode(&self) -> Copied {
        match self.encoded.as_ref().map(|encoded| BASE64.decode(encoded)) {
            Some(Ok(contents)) if contents.len() <= COPY_LIMIT => Copied::Contents(contents.into()),
            Some(Err(_)) => Copied::NotBase64,
            Some(Ok(_)) | None => Copied::TooLarge,
        }
    }
}

/// What the session last copied to each selection.
#[derive(Debug, Default)]
pub(super) struct SessionClipboard([Bytes; Selection::ALL.len()]);

impl SessionClipboard {
    pub fn keep(&mut self, board: Selection, contents: Bytes) {
        self.0[board as usize] = contents;
    }

    /// The payload of the answer to a read. Of the app's own text it repeats only known letters.
    pub fn answer(&self, question: &[u8]) -> String {
        let selections = split(question).map_or(&[][..], |(selections, _)| selections);
        let mut answer = String::new();
        for letter in selections.iter().map(|&letter| char::from(letter)) {
            if SELECTIONS.contains(letter) && !answer.contains(letter) {
                answer.push(letter);
            }
        }
        answer.push(';');
        let mut asked =
            named_selections(selections).into_iter().map(|board| &self.0[board as usize]);
        if let Some(contents) = asked.find(|contents| !contents.is_empty()) {
            BASE64.encode_string(contents, &mut answer);
        }
        answer
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_is_taken_up_to_the_limit_and_never_cut() {
        for (length, fits) in [(COPY_LIMIT, true), (COPY_LIMIT + 1, false), (COPY_LIMIT + 9, false)]
        {
            let mut copy = IncomingCopy::begin(b"c;").unwrap();
            copy.add(&b"A".repeat((length * 4).div_ceil(3)));
            match copy.decode() {
                Copied::Contents(contents) => assert!(fits && contents.len() == length),
                other => assert!(!fits && matches!(other, Copied::TooLarge)),
            }
        }
    }
}
