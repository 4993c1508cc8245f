//! Holds the framer against `vte`: both must find the same sequences, ending at the same bytes.
//!
//! The streams leave out the differences that `framer.rs` lists: C1 controls, `ESC k`,
//! the console's palette and wrappers. An OSC that was cut off is compared as if it were whole.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use vte::{Params, Perform};

use super::{Ending, Frame, Framer, Kind, Token};

#[derive(Debug, PartialEq)]
enum Found {
    Character(char),
    Control(u8),
    /// Its final byte, and where that is.
    Esc(u8, usize),
    Csi(u8, usize),
    Osc(Vec<u8>),
}

#[derive(Default)]
struct Reference {
    found: Vec<Found>,
    at: usize,
}

impl Perform for Reference {
    fn print(&mut self, c: char) {
        self.found.push(Found::Character(c));
    }

    fn execute(&mut self, byte: u8) {
        self.found.push(Found::Control(byte));
    }

    fn esc_dispatch(&mut self, _: &[u8], _: bool, last: u8) {
        self.found.push(Found::Esc(last, self.at));
    }

    fn csi_dispatch(&mut self, _: &Params, _: &[u8], _: bool, last: char) {
        self.found.push(Found::Csi(last as u8, self.at));
    }

    fn osc_dispatch(&mut self, fields: &[&[u8]], _: bool) {
        self.found.push(Found::Osc(fields.join(&b';')));
    }
}

fn by_vte(input: &[u8]) -> Vec<Found> {
    let (mut parser, mut reference) = (vte::Parser::new(), Reference::default());
    for (at, byte) in input.iter().enumerate() {
        reference.at = at;
        parser.advance(&mut reference, &[*byte]);
    }
    reference.found
}

/// `None` if the stream strays into a documented difference.
fn by_framer(input: &[u8]) -> Option<Vec<Found>> {
    let (mut framer, mut found, mut at) = (Framer::new(super::Charset::Utf8), Vec::new(), 0);
    while let Some(token) = framer.next(&input[at..], false) {
        at += match token {
            Token::Text(len) => {
                let text = str::from_utf8(&input[at..at + len]).unwrap();
                found.extend(text.chars().map(|c| match u8::try_from(c) {
                    Ok(byte @ ..b' ') => Found::Control(byte),
                    _ => Found::Character(c),
                }));
                len
            }
            Token::Frame(Frame { kind: Kind::Wrapper(_) | Kind::WindowName, .. }) => return None,
            Token::Frame(frame) => {
                describe(&frame, &input[at..at + frame.len], at, &mut found);
                frame.len
            }
            Token::Head { full: false, .. } => 0,
            other => panic!("{other:?} in a short stream of valid text"),
        };
    }
    framer.is_between_frames().then_some(found)
}

fn describe(frame: &Frame, raw: &[u8], at: usize, found: &mut Vec<Found>) {
    let (end, mut scratch) = (at + frame.len - 1, Vec::new());
    let body = frame.clean_body(raw, super::Charset::Utf8.scheme(), &mut scratch);
    found.extend(frame.embedded_controls(raw).map(Found::Control));
    match (frame.kind, frame.ending, body) {
        (Kind::Control, _, &[byte]) => found.push(Found::Control(byte)),
        (Kind::Osc, ..) => found.push(Found::Osc(body.to_vec())),
        (Kind::Esc, Ending::Final, &[.., last]) => found.push(Found::Esc(last, end)),
        (Kind::Csi, Ending::Final, &[.., last]) if is_well_formed(body) => {
            found.push(Found::Csi(last, end));
        }
        _ => {}
    }
    if frame.ending == Ending::St {
        found.push(Found::Esc(b'\\', end));
    }
}

/// `vte` says nothing of the others.
fn is_well_formed(csi: &[u8]) -> bool {
    let unmarked = csi.strip_prefix(b"?").unwrap_or(csi);
    let rest = unmarked.iter().skip_while(|byte| matches!(byte, b'0'..=b';'));
    rest.skip_while(|byte| matches!(byte, b' '..=b'/')).count() == 1
}

#[rustfmt::skip]
const PIECES: &[&str] = &[
    "\x1b", "\x1b[", "\x1b[", "\x1b]", "\x1bPq", "\x1b_", "\x1b^", "\x1bX", "\x1b\\", "\x07", "\x18", "\x1a",
    "\0", "\n", "\r", "\t", "[", "]", "?", "1", "23", ";", ":", " ", "(", "$", "m", "H", "t", "text", "é", "中",
];

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(23),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_framer_finds_what_vte_finds(streams in vec(vec(select(PIECES), 0..30), 20)) {
        for pieces in streams {
            // CAN closes whatever is open, in both.
            let input = pieces.concat() + "\x18";
            if let Some(found) = by_framer(input.as_bytes()) {
                prop_assert_eq!(found, by_vte(input.as_bytes()), "in {:?}", input);
            }
        }
    }
}
