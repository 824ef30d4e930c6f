//! Reads a plane of a dataset that is stored in chunks.

use super::shape::split;
use super::tiles::Tiles;
use super::{Node, Options, guarded};
use crate::error::malformed;
use crate::filters::{Chunk, Filter};
use crate::{Layout, Result};
use cbf_files::Cache;
use rust_hdf5::H5Dataset;
use std::path::PathBuf;
use std::sync::Arc;

/// Decoded chunks that hold several planes, by dataset and position, so that they are not decoded
/// again for each plane.
#[derive(Default)]
pub(super) struct TileCache(Cache<(PathBuf, String, Vec<u64>), Arc<Tiles>, 4>);

pub(super) struct Chunked {
    node: Node,
    dataset: H5Dataset,
    /// The shape of a chunk.
    shape: Vec<u64>,
    /// The filter pipeline. An unknown filter is an error only for the chunks that used it.
    filters: Vec<Result<Filter>>,
}

impl Chunked {
    /// Reads the dataset's filters. `shape` is that of a chunk.
    pub(super) fn new(node: &Node, dataset: H5Dataset, shape: Vec<u64>) -> Result<Self> {
        let filter = |it: &rust_hdf5::Filter| Filter::new(it.id, &it.cd_values, it.name.as_deref());
        let filters = guarded(|| dataset.filters())?.iter().map(filter).collect();
        Ok(Self { node: node.clone(), dataset, shape, filters })
    }

    /// Returns the plane at these indices as a chunk of its own.
    pub(super) fn plane(
        &self,
        at: &[u64],
        layout: Layout,
        options: &Options,
        cache: &TileCache,
    ) -> Result<Chunk> {
        let ((depths, tile), size) = (split(&self.shape), layout.number.size);
        let position: Vec<_> = at.iter().zip(depths).map(|(index, depth)| index / depth).collect();
        let (bytes, plane) =
            (options.checked_size(&self.shape, size)?, layout.shape.map(|it| it as u64));
        if tile == plane && bytes == layout.bytes() {
            return self.chunk(&position, [0, 0], bytes);
        }
        let grid = [0, 1].map(|axis| plane[axis].div_ceil(tile[axis]));
        options.checked_size(&[&grid, &self.shape[..]].concat(), size)?;
        let decode = || {
            Tiles::decode(
                self.chunks(&position, grid, bytes)?,
                tile.map(|it| it as usize),
                bytes,
                options.backend,
            )
        };
        let tiles = if depths.iter().all(|&depth| depth == 1) {
            decode()?.into()
        } else {
            cache.0.get(
                (self.node.file.path.clone(), self.node.path.clone(), position.clone()),
                || decode().map(Arc::new),
            )?
        };
        let depth =
            at.iter().zip(depths).fold(0, |before, (index, depth)| before * depth + index % depth);
        Chunk::new(tiles.plane(depth as usize, layout)?, &[], layout.bytes())
    }

    /// Reads the chunks that cover a plane, row by row.
    fn chunks(
        &self,
        position: &[u64],
        [down, across]: [u64; 2],
        bytes: usize,
    ) -> Result<Vec<Chunk>> {
        let (mut chunks, mut stored) = (Vec::new(), 0);
        for index in 0..down * across {
            let chunk = self.chunk(position, [index / across, index % across], bytes)?;
            stored += chunk.stored_bytes() as u64;
            if stored > self.node.file.length {
                return malformed("its chunks take more bytes than the file has");
            }
            chunks.push(chunk);
        }
        Ok(chunks)
    }

    fn chunk(&self, position: &[u64], tile: [u64; 2], bytes: usize) -> Result<Chunk> {
        let indices = [position, &tile].concat();
        let indices = &indices[indices.len() - self.shape.len()..];
        let (stored, skipped) = guarded(|| self.dataset.read_chunk_raw_at(indices))?;
        let applied =
            self.filters.iter().zip(0..u32::BITS).filter(|(_, bit)| skipped >> bit & 1 == 0);
        let filters = applied.map(|(filter, _)| filter.clone()).collect::<Result<Vec<_>>>()?;
        Chunk::new(stored, &filters, bytes)
    }
}
