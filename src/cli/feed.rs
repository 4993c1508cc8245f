//! The input of `ptyshim filter` on its way into the engine: converted, and taken out of its recording.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Instant;

use rustix::io::Errno;

use super::encoding::Transcoder;
use super::input::InputFile;
use super::recording::{self, Chunk, Recording};
use crate::engine::{Engine, WindowSize};
use crate::stream::Charset;

pub(super) const READ_SIZE: usize = 128 * 1024;

pub(super) struct Feed {
    pub input: InputFile,
    buffer: Vec<u8>,
    transcoder: Transcoder,
    recording: Recording,
    locale: Locale,
    /// From `--columns`, which overrides a recording's width.
    columns: Option<u16>,
    has_ended: bool,
    has_reported_invalid: bool,
}

impl Feed {
    pub fn new(
        input: InputFile,
        transcoder: Transcoder,
        recording: Recording,
        charset: Charset,
        columns: Option<u16>,
    ) -> Self {
        Self {
            input,
            buffer: vec![0; READ_SIZE],
            transcoder,
            recording,
            locale: Locale { charset, offset: 0, has_reported: false },
            columns,
            has_ended: false,
            has_reported_invalid: false,
        }
    }

    /// Reads once. Follow it with [`Self::pass_on`].
    pub fn read(&mut self, engine: &mut Engine) -> io::Result<()> {
        let len = match rustix::io::read(&self.input.file, &mut self.buffer[..]) {
            Err(Errno::INTR | Errno::AGAIN) => return Ok(()),
            read => read?,
        };
        self.has_ended = len == 0;
        self.recording.feed(self.transcoder.convert(&self.buffer[..len])?);
        if self.has_ended {
            self.recording.finish();
        }
        if let Some(offset) = self.transcoder.first_invalid()
            && !std::mem::replace(&mut self.has_reported_invalid, true)
        {
            engine.notices().push(format!(
                "bytes at offset {offset} are invalid in the input's encoding, and such bytes are replaced"
            ));
        }
        Ok(())
    }

    /// Gives the engine the next thing that has been read. False if it has to read first.
    pub fn pass_on(&mut self, engine: &mut Engine, now: Instant) -> bool {
        match self.recording.next_chunk() {
            Some(Chunk::Output(bytes)) => {
                let is_utf8 = self.recording.is_cast() || self.transcoder.has_converted();
                self.locale.send(&bytes, is_utf8, engine, now)
            }
            Some(Chunk::Resize(size)) => {
                self.resize(engine, size);
                // A recording of a screen has no lines that end in CR alone.
                engine.expect_line_feeds();
            }
            Some(Chunk::BadLine(number, problem)) => {
                _ = writeln!(
                    io::stderr(),
                    "ptyshim: {}:{number}: {problem}; skipped",
                    self.input.name
                )
            }
            Some(Chunk::UnknownVersion(version)) => {
                self.warn(format_args!("{}, so it stays JSON", recording::cannot_read(version)))
            }
            None if self.has_ended => engine.finish(now),
            None => return false,
        }
        true
    }

    pub fn resize(&self, engine: &mut Engine, size: WindowSize) {
        engine.resize(WindowSize { columns: self.columns.unwrap_or(size.columns), ..size });
    }

    pub fn is_waiting_for_header(&self) -> bool {
        self.recording.is_waiting()
    }

    pub fn stop_waiting_for_header(&mut self) {
        if self.recording.is_waiting() {
            self.recording.stop_waiting();
        }
    }

    pub fn print_notices(&self, engine: &mut Engine) {
        engine.notices().drain(..).for_each(|notice| self.warn(notice));
    }

    fn warn(&self, message: impl Display) {
        _ = writeln!(io::stderr(), "ptyshim: {}: {message}", self.input.name);
    }
}

/// Puts text into the locale's encoding, in which the engine and the terminal read.
struct Locale {
    charset: Charset,
    /// How much text it has been given.
    offset: usize,
    has_reported: bool,
}

impl Locale {
    /// Unless `bytes` are known to be UTF-8, they are taken to be in the locale's encoding already.
    fn send(&mut self, bytes: &[u8], is_utf8: bool, engine: &mut Engine, now: Instant) {
        if self.charset.is_utf8() || !is_utf8 {
            return engine.app_output(bytes, now);
        }
        let mut encoded = Vec::new();
        for c in String::from_utf8_lossy(bytes).chars() {
            let (start, text) = (encoded.len(), c.to_string());
            self.charset.encode(&text, self.charset, &mut encoded);
            if c != '?'
                && encoded[start..] == *b"?"
                && !std::mem::replace(&mut self.has_reported, true)
            {
                engine.notices().push(format!(
                    "U+{:04X} at offset {} is not in the locale's encoding, and such characters become `?`",
                    u32::from(c),
                    self.offset
                ));
            }
            self.offset += text.len();
        }
        engine.app_output(&encoded, now);
    }
}
