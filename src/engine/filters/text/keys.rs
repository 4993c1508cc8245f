//! Converts what is typed and pasted from the terminal's encoding to the app's.

use memchr::memmem;

use super::Encodings;
use crate::engine::filters::{Filter, Run};
use crate::stream::{TextDecoder, TextEncoding, Utf8Reader};

/// The oldest form of mouse report is this and three bytes, which are numbers and not text.
const MOUSE_REPORT: &[u8] = b"\x1b[M";
const MOUSE_REPORT_LEN: usize = MOUSE_REPORT.len() + 3;

pub(in crate::engine::filters) struct KeyTranscoder {
    decoder: Option<TextDecoder>,
    reader: Utf8Reader,
    app: TextEncoding,
}

impl KeyTranscoder {
    pub fn new(Encodings { app, terminal }: &Encodings) -> Self {
        // Where a terminal that shows only ASCII sends more, nothing is gained by replacing it.
        let decoder = terminal.decoder().filter(|_| *terminal != TextEncoding::Ascii);
        Self { decoder, reader: Utf8Reader::default(), app: app.clone() }
    }

    fn convert(&mut self, keys: &[u8], out: &mut Vec<u8>) {
        match &mut self.decoder {
            Some(decoder) => {
                let mut text = String::new();
                decoder.decode(keys, false, &mut text);
                self.app.encode_text(&text, out);
            }
            None if self.app == TextEncoding::Utf8 => out.extend_from_slice(keys),
            None => self.reader.read(keys, |run| match run {
                Ok(text) => self.app.encode_text(text, out),
                Err(bytes) => out.extend_from_slice(bytes),
            }),
        }
    }
}

impl Filter for KeyTranscoder {
    fn feed(&mut self, mut keys: &[u8], run: Run, out: &mut Vec<u8>) {
        if run.is_binary {
            return out.extend_from_slice(keys);
        }
        while let Some(start) = memmem::find(keys, MOUSE_REPORT) {
            let (numbers, end) =
                (start + MOUSE_REPORT.len(), keys.len().min(start + MOUSE_REPORT_LEN));
            self.convert(&keys[..numbers], out);
            out.extend_from_slice(&keys[numbers..end]);
            keys = &keys[end..];
        }
        self.convert(keys, out);
    }
}
