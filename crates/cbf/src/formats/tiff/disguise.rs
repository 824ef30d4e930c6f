//! A TIFF as the decoder is shown it: with the wanted page first, so that none before it is read.

use super::directories::Patch;
use crate::formats::store::Store;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

pub(super) struct Disguise<'a> {
    store: &'a Store,
    patches: Vec<Patch>,
    /// What begins in this range is read from so much further on.
    moved: (Range<u64>, u64),
    offset: u64,
}

impl<'a> Disguise<'a> {
    pub(super) fn new(store: &'a Store, patches: Vec<Patch>, moved: (Range<u64>, u64)) -> Self {
        Self { store, patches, moved, offset: 0 }
    }
}

impl Read for Disguise<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (range, distance) = &self.moved;
        let from = self.offset + if range.contains(&self.offset) { *distance } else { 0 };
        let count = self.store.read_at(from, buffer)?;
        for (offset, &byte) in
            self.patches.iter().flat_map(|patch| (patch.offset..).zip(&patch.bytes))
        {
            if let Some(at) = offset.checked_sub(from).filter(|&at| at < count as u64) {
                buffer[at as usize] = byte;
            }
        }
        self.offset += count as u64;
        Ok(count)
    }
}

impl Seek for Disguise<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.offset.checked_add_signed(step),
            SeekFrom::End(step) => self.store.len().checked_add_signed(step),
        };
        self.offset = offset.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.offset)
    }
}
