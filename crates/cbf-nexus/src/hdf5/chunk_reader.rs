//! Finds the stored bytes of a dataset's chunks, and tells an unwritten chunk from a damaged one.

use super::Node;
use super::block_cache::BlockCache;
use super::chunk_index::{ChunkIndex, ChunkPlace};
use super::file::SWMR_ATTEMPTS;
use super::raw::RawReader;
use super::span::Span;
use crate::Result;
use rust_hdf5::format::FormatResult;
use std::sync::OnceLock;

/// A chunk as the file has it.
pub(super) struct RawChunk {
    pub(super) span: Span,
    /// Bit k is set if filter k was not applied.
    pub(super) skipped_filters: u32,
}

pub(super) struct ChunkReader {
    node: Node,
    index: OnceLock<ChunkIndex>,
    blocks: BlockCache,
}

impl ChunkReader {
    pub(super) fn new(node: &Node) -> Self {
        Self { node: node.clone(), index: OnceLock::new(), blocks: BlockCache::default() }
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
        // A SWMR writer changes the index while it is read.
        let cache = (!file.is_swmr()).then_some(&self.blocks);
        index.find(&mut RawReader::new(file).remembering_in(cache), indices)
    }

    /// Finds the chunk with these indices in the grid, or returns `None` if it has not been written.
    pub(super) fn find(&self, indices: &[u64]) -> Result<Option<RawChunk>> {
        let file = &self.node.file;
        let mut attempts = 1;
        let found = loop {
            match file.call(|| Ok(self.find_once(indices)?)) {
                // The writer may be in the middle of changing a block of the index.
                Err(_) if file.is_swmr() && attempts < SWMR_ATTEMPTS => {
                    attempts += 1;
                    std::thread::yield_now();
                }
                outcome => break outcome.map_err(|error| file.unless_changed(error))?,
            }
        };
        let Some(ChunkPlace { address, length, skipped_filters }) = found else { return Ok(None) };
        Ok(Some(RawChunk { span: Span::new(file, address, length)?, skipped_filters }))
    }
}
