//! The thread that writes records, so that a slow disk does not hold up the session.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use super::backlog::{Backlog, Loss};
use super::record::Record;
use crate::wording::plainly;

/// How often an idle writer tries again to record a loss.
const RETRY: Duration = Duration::from_secs(1);

pub(super) trait Sink: Send {
    /// Writes some of `records`, each whole and at least one, and says how many. May block.
    fn write(&mut self, records: &[Vec<u8>]) -> io::Result<usize>;
}

pub(super) struct Writer {
    pub session: String,
    pub encode: fn(&Record) -> Vec<u8>,
    pub backlog: Arc<Backlog>,
    pub destination: Box<dyn Sink>,
    /// Lost records for which no `audit.lost` has been written yet.
    pub gap: Loss,
    /// How many records have been written or lost.
    pub handled: u64,
}

impl Writer {
    pub fn run(mut self) {
        while let Some(batch) = self.backlog.take((self.gap.count > 0).then_some(RETRY)) {
            let mut rest: &[Vec<u8>] = &batch.records;
            // Nothing may follow a gap until the gap is on record.
            if let Err(error) = self.record_gap().and_then(|()| self.write(&mut rest))
                && !rest.is_empty()
            {
                let cause = plainly(&error);
                self.gap.add(rest.len() as u64, &cause);
                self.backlog.count_lost(rest.len() as u64, &cause);
            }
            self.handled += batch.records.len() as u64 + batch.rejected.count;
            if batch.rejected.count > 0 {
                self.gap.add(batch.rejected.count, &batch.rejected.cause);
                // On failure the gap stays, for the next round.
                _ = self.record_gap();
            }
        }
    }

    /// Leaves in `records` those that were not written.
    fn write(&mut self, records: &mut &[Vec<u8>]) -> io::Result<()> {
        while !records.is_empty() {
            let count = self.destination.write(records)?;
            self.backlog.count_written(count as u64);
            *records = &records[count..];
        }
        Ok(())
    }

    /// This record bypasses the layer, whose queue may be the very thing that is full. It takes the
    /// number of the last record that was lost.
    fn record_gap(&mut self) -> io::Result<()> {
        if self.gap.count > 0 {
            let mut record = Record::now(&self.session, self.handled, "audit.lost");
            record.set("count", self.gap.count);
            record.set("cause", self.gap.cause.as_str());
            self.destination.write(&[(self.encode)(&record)])?;
            self.gap = Loss::default();
        }
        Ok(())
    }
}
