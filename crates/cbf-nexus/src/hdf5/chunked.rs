//! A plane of a dataset that is stored in chunks.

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

/// Chunks of several planes, by their dataset and place, so that each plane need not decode them again.
#[derive(Default)]
pub(super) struct TileCache(Cache<(PathBuf, String, Vec<u64>), Arc<Tiles>, 4>);

pub(super) struct Chunked {
    node: Node,
    dataset: H5Dataset,
    /// That of a chunk.
    shape: Vec<u64>,
    /// One that is unknown harms only the chunks that used it.
    filters: Vec<Result<Filter>>,
}

impl Chunked {
    /// `shape` is a chunk's.
    pub(super) fn new(node: &Node, dataset: H5Dataset, shape: Vec<u64>) -> Result<Self> {
        let filter = |it: &rust_hdf5::Filter| Filter::new(it.id, &it.cd_values, it.name.as_deref());
        let filters = guarded(|| dataset.filters())?.iter().map(filter).collect();
        Ok(Self { node: node.clone(), dataset, shape, filters })
    }

    /// The plane at these indices, as a chunk of its own.
    pub(super) fn plane(
        &self,
        at: &[u64],
        layout: Layout,
        options: &Options,
        cache: &TileCache,
    ) -> Result<Chunk> {
        let ((depths, tile), size) = (split(&self.shape), layout.number.size);
        let place: Vec<_> = at.iter().zip(depths).map(|(index, depth)| index / depth).collect();
        let (bytes, plane) = (options.admit(&self.shape, size)?, layout.shape.map(|it| it as u64));
        if tile == plane && bytes == layout.bytes() {
            return self.chunk(&place, [0, 0], bytes);
        }
        let grid = [0, 1].map(|axis| plane[axis].div_ceil(tile[axis]));
        options.admit(&[&grid, &self.shape[..]].concat(), size)?;
        let decode = || {
            Tiles::decode(
                self.chunks(&place, grid, bytes)?,
                tile.map(|it| it as usize),
                bytes,
                options.backend,
            )
        };
        let tiles = match depths.iter().all(|&depth| depth == 1) {
            true => decode()?.into(),
            false => cache.0.get(
                (self.node.file.path.clone(), self.node.path.clone(), place.clone()),
                || decode().map(Arc::new),
            )?,
        };
        let depth =
            at.iter().zip(depths).fold(0, |before, (index, depth)| before * depth + index % depth);
        Chunk::new(tiles.plane(depth as usize, layout)?, &[], layout.bytes())
    }

    /// Those that cover a plane, row by row.
    fn chunks(&self, place: &[u64], [down, across]: [u64; 2], bytes: usize) -> Result<Vec<Chunk>> {
        let (mut chunks, mut stored) = (Vec::new(), 0);
        for index in 0..down * across {
            let chunk = self.chunk(place, [index / across, index % across], bytes)?;
            stored += chunk.stored_bytes() as u64;
            if stored > self.node.file.length {
                return malformed("its chunks take more bytes than the file has");
            }
            chunks.push(chunk);
        }
        Ok(chunks)
    }

    fn chunk(&self, place: &[u64], tile: [u64; 2], bytes: usize) -> Result<Chunk> {
        let indices = [place, &tile].concat();
        let indices = &indices[indices.len() - self.shape.len()..];
        let (stored, skipped) = guarded(|| self.dataset.read_chunk_raw_at(indices))?;
        let applied =
            self.filters.iter().zip(0..u32::BITS).filter(|(_, bit)| skipped >> bit & 1 == 0);
        let filters = applied.map(|(filter, _)| filter.clone()).collect::<Result<Vec<_>>>()?;
        Chunk::new(stored, &filters, bytes)
    }
}
