//! The thread that encodes and writes a cast, so that the relay only copies the bytes.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use super::lines::Lines;
use crate::audit::backlog::Backlog;
use crate::engine::WindowSize;
use crate::stream::TextDecoder;
use crate::wording::plainly;

/// After a smaller batch the thread pauses, so that a flood does not wake it for every read.
const LARGE_BATCH: usize = 128 * 1024;
const PAUSE: Duration = Duration::from_millis(1);

pub(super) enum Entry {
    Header(Vec<u8>),
    Output(Duration, Vec<u8>),
    Resize(Duration, WindowSize),
}

pub(super) struct Writer {
    pub backlog: Arc<Backlog<Entry>>,
    pub file: File,
    /// It keeps a character that is cut between reads.
    pub decoder: TextDecoder,
}

impl Writer {
    /// Ends at the first loss. What followed a hole could join up into a sequence that never passed.
    pub fn run(mut self) {
        let (mut lines, mut text) = (Lines::default(), String::new());
        while let Some(batch) = self.backlog.take(None) {
            let count = batch.records.len() as u64;
            for entry in batch.records {
                match entry {
                    Entry::Header(json) => lines.header(&json),
                    Entry::Resize(time, WindowSize { columns, rows, .. }) => {
                        lines.event(time, 'r', &format!("{columns}x{rows}"))
                    }
                    Entry::Output(time, bytes) => {
                        text.clear();
                        self.decoder.decode(&bytes, false, &mut text);
                        lines.event(time, 'o', &text);
                    }
                }
            }
            if let Err(error) = self.write(lines.bytes()) {
                return self.backlog.abandon(&plainly(&error));
            }
            self.backlog.count_written(count);
            if batch.rejected.count > 0 {
                return self.backlog.abandon(&batch.rejected.cause);
            }
            if lines.bytes().len() < LARGE_BATCH {
                thread::sleep(PAUSE);
            }
            lines.clear();
        }
    }

    /// After an error the file still ends in a whole line.
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let start = self.file.stream_position();
        self.file.write_all(bytes).inspect_err(|_| {
            if let (Ok(start), Ok(end)) = (start, self.file.stream_position()) {
                let written = bytes.get(..end.saturating_sub(start) as usize).unwrap_or_default();
                let whole = memchr::memrchr(b'\n', written).map_or(0, |at| at + 1);
                _ = self.file.set_len(start + whole as u64);
            }
        })
    }
}
