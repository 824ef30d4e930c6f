//! Shows the decoder a TIFF in which the wanted page comes first, so that no earlier page is read.

use super::directories::Patch;
use crate::io::storage::{OpenStorage, StorageReader};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

pub(super) struct PatchedReader<'a> {
    reader: StorageReader<&'a dyn OpenStorage>,
    patches: Vec<Patch>,
    /// A read that begins in this range is moved this many bytes further on.
    moved: (Range<u64>, u64),
}

impl<'a> PatchedReader<'a> {
    pub(super) fn new(
        storage: &'a dyn OpenStorage,
        patches: Vec<Patch>,
        moved: (Range<u64>, u64),
    ) -> Self {
        Self { reader: StorageReader::new(storage, 0), patches, moved }
    }
}

impl Read for PatchedReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (range, distance) = &self.moved;
        let StorageReader { storage, offset: start } = self.reader;
        let from = start + if range.contains(&start) { *distance } else { 0 };
        let count = storage.read_at(from, buffer)?;
        for (offset, &byte) in
            self.patches.iter().flat_map(|patch| (patch.offset..).zip(&patch.bytes))
        {
            if let Some(at) = offset.checked_sub(from).filter(|&at| at < count as u64) {
                buffer[at as usize] = byte;
            }
        }
        self.reader.offset += count as u64;
        Ok(count)
    }
}

impl Seek for PatchedReader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.reader.seek(to)
    }
}
