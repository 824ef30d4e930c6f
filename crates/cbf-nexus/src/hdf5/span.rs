//! A stretch of a file that holds a chunk or a plane, and is read only when it is needed.

use super::file::File;
use super::source::Source;
use crate::filters::{Run, Sink};
use crate::{ErrorKind, Result, memory};
use std::sync::Arc;

/// The most bytes that are read into a buffer on their way. So many stay in the cache.
const BAND_BYTES: usize = 128 << 10;
/// Reading across a gap of this many bytes takes about as long as another call to the system.
const LONGEST_GAP: usize = 8 << 10;

pub(super) struct Span {
    file: Arc<File>,
    start: u64,
    length: usize,
}

impl Span {
    /// Checks that the file has `length` bytes at an address.
    pub(super) fn new(file: &Arc<File>, address: u64, length: u64) -> Result<Self> {
        let start = address.saturating_add(file.superblock.base);
        if start.saturating_add(length) > file.end_of_data() {
            return Err(ErrorKind::Incomplete.because("the file ends before its data do"));
        }
        Ok(Self { file: file.clone(), start, length: length.try_into().unwrap_or(usize::MAX) })
    }

    pub(super) fn len(&self) -> usize {
        self.length
    }

    /// Fills `buffer` from an offset within the span.
    pub(super) fn read_at(&self, offset: usize, buffer: &mut [u8]) -> Result<()> {
        let outcome = self.file.read_exact_at(self.start + offset as u64, buffer);
        outcome.map_err(|error| self.file.unless_changed(error.into()))
    }

    /// Reads the first `length` bytes, into the memory of `buffer` if that is large enough.
    pub(super) fn read_start(&self, length: usize, mut buffer: Vec<u8>) -> Result<Vec<u8>> {
        if length > buffer.capacity() {
            buffer = memory::zeroed(length)?;
        }
        buffer.resize(length, 0);
        self.read_at(0, &mut buffer)?;
        Ok(buffer)
    }

    /// Passes all the bytes to a sink, a band at a time.
    pub(super) fn read_into(&self, sink: &mut dyn Sink) -> Result<()> {
        for offset in (0..self.length).step_by(BAND_BYTES) {
            self.read_at(offset, sink.room(BAND_BYTES.min(self.length - offset))?)?;
        }
        Ok(())
    }

    /// Fills some runs, which are in order. Those that lie close together take one read.
    pub(super) fn read_runs(&self, mut runs: &mut [Run<'_>], band: &mut Vec<u8>) -> Result<()> {
        while let Some(first) = runs.first() {
            let start = first.offset;
            let is_near = |pair: &&[Run<'_>]| {
                pair[1].offset - pair[0].end() <= LONGEST_GAP && pair[1].end() - start <= BAND_BYTES
            };
            let count = 1 + runs.windows(2).take_while(is_near).count();
            let near;
            (near, runs) = runs.split_at_mut(count);
            if let [only] = near {
                self.read_at(start, only.bytes)?;
                continue;
            }
            let length = near[count - 1].end() - start;
            band.resize(length.max(band.len()), 0);
            self.read_at(start, &mut band[..length])?;
            near.iter_mut().for_each(|run| run.copy_from(band, start));
        }
        Ok(())
    }
}
