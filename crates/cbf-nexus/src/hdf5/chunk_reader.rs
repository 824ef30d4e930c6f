//! Reads the stored bytes of a dataset's chunks, and tells an unwritten chunk from a damaged one.

use super::Node;
use super::chunk_index::{ChunkIndex, ChunkPlace};
use super::file::SWMR_ATTEMPTS;
use super::raw::RawReader;
use crate::{ErrorKind, Result};
use cbf_files::FileVersion;
use rust_hdf5::H5Dataset;
use rust_hdf5::format::FormatResult;
use std::sync::OnceLock;

/// A chunk as the file has it.
pub(super) struct RawChunk {
    pub(super) bytes: Vec<u8>,
    /// Bit k is set if filter k was not applied.
    pub(super) skipped_filters: u32,
}

pub(super) struct ChunkReader {
    node: Node,
    pub(super) dataset: H5Dataset,
    index: OnceLock<ChunkIndex>,
}

impl ChunkReader {
    pub(super) fn new(node: &Node, dataset: H5Dataset) -> Self {
        Self { node: node.clone(), dataset, index: OnceLock::new() }
    }

    fn find_once(&self, indices: &[u64]) -> FormatResult<Option<ChunkPlace>> {
        let file = &self.node.file;
        let index = match self.index.get() {
            Some(index) => index,
            None => match ChunkIndex::read(file, &self.node.path)? {
                Some(index) => self.index.get_or_init(|| index),
                None => return Ok(None),
            },
        };
        index.find(&mut RawReader::new(file), indices)
    }

    fn find(&self, indices: &[u64]) -> Result<Option<ChunkPlace>> {
        let file = &self.node.file;
        let mut attempts = 1;
        loop {
            match file.call(|| Ok(self.find_once(indices)?)) {
                // The writer may be in the middle of changing a block of the index.
                Err(_) if file.is_swmr() && attempts < SWMR_ATTEMPTS => {
                    attempts += 1;
                    std::thread::yield_now();
                }
                outcome => return outcome,
            }
        }
    }

    fn read_place(&self, place: ChunkPlace) -> Result<RawChunk> {
        let bytes = self.node.file.read_data(place.address, place.length)?;
        Ok(RawChunk { bytes, skipped_filters: place.skipped_filters })
    }

    /// Reads the chunk with these indices in the grid, or returns `None` if it has not been written.
    pub(super) fn read(&self, indices: &[u64]) -> Result<Option<RawChunk>> {
        let file = &self.node.file;
        // `rust-hdf5` would make up zeros for what has not arrived, or has not been copied.
        if file.is_swmr() || file.remainder.is_some() {
            return self.find(indices)?.map(|place| self.read_place(place)).transpose();
        }
        // This call keeps the index in memory, which is faster.
        match file.call(|| self.dataset.read_chunk_raw_at(indices)) {
            Ok((bytes, skipped_filters)) => Ok(Some(RawChunk { bytes, skipped_filters })),
            Err(error) => match self.find(indices) {
                Ok(None) => Ok(None),
                Ok(Some(_)) if FileVersion::of(&file.raw.metadata()?) != file.version => {
                    Err(ErrorKind::Incomplete.because("the file has changed since it was opened"))
                }
                _ => Err(error),
            },
        }
    }
}
