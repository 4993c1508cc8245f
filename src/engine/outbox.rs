//! Bytes on their way to one side of the proxy.

use std::collections::VecDeque;
use std::io::IoSlice;
use std::ops::Range;

use bytes::{Buf, Bytes, BytesMut};

/// Bytes that wait to be written, as slices of the buffers they were read into.
///
/// Write from it through [`Buf`], best with [`Buf::chunks_vectored`], and advance it by what
/// was written.
#[derive(Debug, Default)]
pub struct Outbox {
    pieces: VecDeque<Bytes>,
    len: usize,
    /// Room for copies, reused once they are written.
    spare: BytesMut,
}

impl Outbox {
    pub(super) fn push(&mut self, piece: Bytes) {
        if !piece.is_empty() {
            self.len += piece.len();
            self.pieces.push_back(piece);
        }
    }

    /// Moves all that `other` holds to the end, without copying it.
    pub(super) fn append(&mut self, other: &mut Self) {
        self.len += std::mem::take(&mut other.len);
        self.pieces.append(&mut other.pieces);
    }

    pub(super) fn push_copy(&mut self, bytes: &[u8]) {
        self.stage(bytes);
        self.push_staged();
    }

    /// Gathers short copies into one piece, until `push_staged`.
    pub(super) fn stage(&mut self, bytes: &[u8]) {
        const ROOM: usize = 1024;
        if self.spare.capacity() - self.spare.len() < bytes.len() {
            self.spare.reserve(bytes.len().max(ROOM));
        }
        self.spare.extend_from_slice(bytes);
    }

    pub(super) fn push_staged(&mut self) {
        if !self.spare.is_empty() {
            let piece = self.spare.split().freeze();
            self.push(piece);
        }
    }

    /// Appends a copy of `range` to `copy`.
    pub(super) fn copy_range(&self, range: Range<usize>, copy: &mut Vec<u8>) {
        let mut start = 0;
        for piece in &self.pieces {
            let within = |place: usize| place.saturating_sub(start).min(piece.len());
            copy.extend_from_slice(&piece[within(range.start)..within(range.end)]);
            start += piece.len();
        }
    }

    /// Empties the outbox into a vector.
    pub fn take(&mut self) -> Vec<u8> {
        let mut all = Vec::with_capacity(self.len);
        self.pieces.drain(..).for_each(|piece| all.extend_from_slice(&piece));
        self.len = 0;
        all
    }

    pub(crate) fn clear(&mut self) {
        self.pieces.clear();
        self.len = 0;
    }
}

impl Buf for Outbox {
    fn remaining(&self) -> usize {
        self.len
    }

    fn chunk(&self) -> &[u8] {
        self.pieces.front().map_or(&[], |piece| piece)
    }

    fn chunks_vectored<'a>(&'a self, slices: &mut [IoSlice<'a>]) -> usize {
        for (slice, piece) in slices.iter_mut().zip(&self.pieces) {
            *slice = IoSlice::new(piece);
        }
        slices.len().min(self.pieces.len())
    }

    fn advance(&mut self, mut count: usize) {
        assert!(count <= self.len, "advanced past the end of the outbox");
        self.len -= count;
        while let Some(first) = self.pieces.front_mut() {
            if count < first.len() {
                return first.advance(count);
            }
            count -= first.len();
            self.pieces.pop_front();
        }
    }
}
