//! Turns the app's output into UTF-8, before the rules see it.

use bytes::BytesMut;

use crate::stream::{TextDecoder, TextEncoding};

pub(in crate::engine) struct AppDecoder {
    /// The app's output, as it was read.
    pub input: BytesMut,
    decoder: TextDecoder,
    text: String,
}

impl AppDecoder {
    /// `None` if there is nothing to convert.
    pub fn new(encoding: &TextEncoding) -> Option<Self> {
        Some(Self { input: BytesMut::new(), decoder: encoding.decoder()?, text: String::new() })
    }

    /// Moves the input to `out`, but for the start of a character. A file transfer is not text.
    pub fn run(&mut self, is_binary: bool, out: &mut BytesMut) {
        match is_binary {
            true => out.extend_from_slice(&self.input),
            false => self.decode(false, out),
        }
        self.input.clear();
    }

    /// The output has ended, perhaps within a character.
    pub fn finish(&mut self, out: &mut BytesMut) {
        self.decode(true, out);
        self.input.clear();
    }

    fn decode(&mut self, is_last: bool, out: &mut BytesMut) {
        self.text.clear();
        self.decoder.decode(&self.input, is_last, &mut self.text);
        out.extend_from_slice(self.text.as_bytes());
    }
}
