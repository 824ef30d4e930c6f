//! Reads a plane of a dataset that is stored in chunks.
//!
//! The chunks that cover a plane are called a row of chunks. If they are deeper than one plane,
//! the row holds several planes, and a plane's depth is its index among those.

use super::batch::Batch;
use super::batch_cache::{BatchCache, PlaneRequest, RowId};
use super::buffer_pool::Buffer;
use super::chunk_reader::ChunkReader;
use super::datatype::Element;
use super::plane::PlaneBytes;
use super::shape::split;
use super::span::Span;
use super::{Node, Options, Unwritten, guarded};
use crate::filters::{Chunk, Filter};
use crate::{Error, ErrorKind, Layout, Result, memory};
use rust_hdf5::H5Dataset;
use std::sync::OnceLock;

/// The frames that are decoded ahead may take the array limit divided by this.
const SHARE_OF_LIMIT: u64 = 4;

pub(super) struct Chunked {
    node: Node,
    dataset: H5Dataset,
    reader: ChunkReader,
    element: Element,
    dataset_shape: Vec<u64>,
    chunk_shape: Vec<u64>,
    /// The filter pipeline. An unknown filter is an error only for the chunks that used it.
    filters: Vec<Result<Filter>>,
    has_unfiltered_edges: OnceLock<Result<bool>>,
}

/// One row of chunks, as it is being read.
pub(super) struct Row<'a> {
    chunked: &'a Chunked,
    /// The row's indices in the grid of chunks, along the outer axes.
    position: Vec<u64>,
    pub(super) layout: Layout,
    /// The decoded size of a chunk.
    pub(super) chunk_bytes: usize,
    unwritten: Unwritten,
    options: &'a Options,
}

/// A chunk that has been found in its file.
pub(super) struct StoredChunk {
    pub(super) span: Span,
    /// The filters that were applied to it, in the order of writing.
    filters: Vec<Filter>,
    decoded_bytes: usize,
}

impl StoredChunk {
    /// Returns whether the stored bytes are the elements themselves.
    pub(super) fn is_plain(&self) -> bool {
        self.filters.is_empty() && self.span.len() == self.decoded_bytes
    }

    /// Returns how many of the stored bytes are probably enough for so many decoded ones.
    pub(super) fn likely_length(&self, decoded: usize) -> usize {
        const MARGIN: usize = 32 << 10;
        if !matches!(self.filters[..], [only] if only.decodes_start_alone()) {
            return self.span.len();
        }
        let even_share = self.span.len() as u128 * decoded as u128 / self.decoded_bytes as u128;
        self.span.len().min((even_share + even_share / 8) as usize + MARGIN)
    }

    /// Reads the first `length` stored bytes, into the memory of `buffer` if that is large enough.
    pub(super) fn read_start(&self, length: usize, buffer: Vec<u8>) -> Result<Chunk> {
        Chunk::new(self.span.read_start(length, buffer)?, &self.filters, self.decoded_bytes)
    }

    fn read(&self) -> Result<Chunk> {
        self.read_start(self.span.len(), Vec::new())
    }
}

fn not_written() -> Error {
    ErrorKind::Incomplete.because("its chunk has not been written")
}

impl Chunked {
    pub(super) fn new(
        node: &Node,
        dataset: H5Dataset,
        element: Element,
        dataset_shape: &[u64],
        chunk_shape: Vec<u64>,
    ) -> Result<Self> {
        let filter = |it: &rust_hdf5::Filter| Filter::new(it.id, &it.cd_values, it.name.as_deref());
        Ok(Self {
            node: node.clone(),
            filters: guarded(|| dataset.filters())?.iter().map(filter).collect(),
            dataset,
            reader: ChunkReader::new(node),
            element,
            dataset_shape: dataset_shape.to_vec(),
            chunk_shape,
            has_unfiltered_edges: OnceLock::new(),
        })
    }

    pub(super) fn has_dectris_filter(&self) -> bool {
        self.filters.iter().flatten().any(|filter| filter.is_of_dectris())
    }

    /// The rows and the columns of a chunk.
    pub(super) fn tile(&self) -> [usize; 2] {
        split(&self.chunk_shape).1.map(|length| length as usize)
    }

    /// The number of planes in a chunk.
    pub(super) fn row_depth(&self) -> usize {
        split(&self.chunk_shape).0.iter().product::<u64>() as usize
    }

    /// Returns the depth of the plane at these indices within its chunks.
    pub(super) fn depth_of(&self, at: &[u64]) -> usize {
        let deeper = |before: u64, (index, side): (&u64, &u64)| {
            before.saturating_mul(*side).saturating_add(index % side)
        };
        at.iter().zip(&self.chunk_shape).fold(0, deeper) as usize
    }

    pub(super) fn are_in_one_row(&self, one: &[u64], other: &[u64]) -> bool {
        let mut axes = one.iter().zip(other).zip(&self.chunk_shape);
        axes.all(|((one, other), side)| one / side == other / side)
    }

    /// Returns the row of chunks that holds the plane at these indices.
    pub(super) fn row<'a>(
        &'a self,
        at: &[u64],
        layout: Layout,
        unwritten: Unwritten,
        options: &'a Options,
    ) -> Result<Row<'a>> {
        let position = at.iter().zip(&self.chunk_shape).map(|(index, side)| index / side).collect();
        let chunk_bytes =
            options.checked_size(&self.chunk_shape, layout.number.size).map_err(|error| Error {
                cause: format!("a chunk is too large: {}", error.cause),
                ..error
            })?;
        Ok(Row { chunked: self, position, layout, chunk_bytes, unwritten, options })
    }

    pub(super) fn plane(
        &self,
        at: &[u64],
        layout: Layout,
        unwritten: Unwritten,
        options: &Options,
        batches: &BatchCache,
    ) -> Result<PlaneBytes> {
        let row = self.row(at, layout, unwritten, options)?;
        let is_one_chunk = self.tile() == layout.shape && row.chunk_bytes == layout.bytes();
        if is_one_chunk && let Some(chunk) = row.chunk([0, 0])? {
            if chunk.is_plain() {
                return Ok(PlaneBytes::InFile(chunk.span));
            }
            return Ok(PlaneBytes::Chunk(chunk.read()?, options.backend));
        }
        row.plane(self.depth_of(at), batches).map(PlaneBytes::Decoded)
    }

    /// Returns whether the chunk at these indices was stored as it is, because it overhangs an edge.
    fn is_unfiltered_edge(&self, indices: &[u64]) -> Result<bool> {
        let mut axes = indices.iter().zip(&self.chunk_shape).zip(&self.dataset_shape);
        let overhangs =
            axes.any(|((index, side), &length)| (index + 1).saturating_mul(*side) > length);
        if !overhangs || self.filters.is_empty() {
            return Ok(false);
        }
        self.has_unfiltered_edges.get_or_init(|| self.node.has_unfiltered_edges()).clone()
    }

    /// Returns the greatest number of bytes that the whole file could decode to.
    fn most_bytes(&self) -> u64 {
        let growth = self.filters.iter().flatten().map(|filter| filter.most_growth()).max();
        self.node.file.length().saturating_mul(growth.unwrap_or(1) as u64)
    }
}

impl Row<'_> {
    pub(super) fn id(&self) -> RowId {
        RowId {
            file: self.chunked.node.file.path.clone(),
            dataset: self.chunked.node.path.clone(),
            position: self.position.clone(),
            unwritten: self.unwritten,
        }
    }

    /// Does the same as [`chunk`](Self::chunk), but an unwritten chunk is always an error.
    pub(super) fn written_chunk(&self, tile: [u64; 2]) -> Result<StoredChunk> {
        self.chunk(tile)?.ok_or_else(not_written)
    }

    /// Finds the chunk that is so many chunks down and across. Returns `None` if it stands for the
    /// fill value.
    fn chunk(&self, tile: [u64; 2]) -> Result<Option<StoredChunk>> {
        let Chunked { reader, chunk_shape, filters, .. } = self.chunked;
        let indices = [&self.position[..], &tile].concat();
        let indices = &indices[indices.len() - chunk_shape.len()..];
        let Some(raw) = reader.find(indices)? else {
            return if self.unwritten == Unwritten::IsFill { Ok(None) } else { Err(not_written()) };
        };
        let mut applied = Vec::new();
        if !self.chunked.is_unfiltered_edge(indices)? {
            for (filter, bit) in filters.iter().zip(0..u32::BITS) {
                if raw.skipped_filters >> bit & 1 == 0 {
                    applied.push(filter.clone()?);
                }
            }
        }
        Ok(Some(StoredChunk { span: raw.span, filters: applied, decoded_bytes: self.chunk_bytes }))
    }

    /// Returns whether the plane at this depth lies inside the dataset, whose edge the chunks may
    /// overhang.
    fn has_plane(&self, depth: usize) -> bool {
        let depths = split(&self.chunked.chunk_shape).0;
        let mut rest = depth as u64;
        for (axis, side) in depths.iter().enumerate().rev() {
            if self.position[axis] * side + rest % side >= self.chunked.dataset_shape[axis] {
                return false;
            }
            rest /= side;
        }
        true
    }

    /// Returns whether the dataset has no row of chunks after this one.
    fn is_last(&self) -> bool {
        let Chunked { chunk_shape, dataset_shape, .. } = self.chunked;
        let mut axes = self.position.iter().zip(chunk_shape).zip(dataset_shape);
        axes.all(|((index, side), &length)| (index + 1).saturating_mul(*side) >= length)
    }

    /// Assembles the plane at a depth. Later planes may be assembled with it, and wait in `batches`.
    pub(super) fn plane(&self, depth: usize, batches: &BatchCache) -> Result<Buffer> {
        let chunked = self.chunked;
        let most_bytes = chunked.most_bytes();
        if self.unwritten == Unwritten::IsError && self.layout.bytes() as u64 > most_bytes {
            // The first chunk's own fault, such as an unknown filter, says more.
            self.written_chunk([0, 0])?.read()?;
            return Err(not_written());
        }
        let request = PlaneRequest {
            row: self.id(),
            depth,
            row_depth: chunked.row_depth(),
            has_plane: &|depth| self.has_plane(depth),
            is_last_row: self.is_last(),
            plane_bytes: self.layout.bytes(),
            most_planes: usize::try_from(most_bytes / self.layout.bytes() as u64)
                .unwrap_or(usize::MAX),
            cache_bytes: usize::try_from(self.options.array_bytes / SHARE_OF_LIMIT)
                .unwrap_or(usize::MAX),
        };
        let tile = chunked.tile();
        let batch =
            batches.claim(request, |depths, pool| Batch::new(depths, self.layout, tile, pool))?;
        batch.take(depth, &|tile, buffer| self.decode(tile, buffer))
    }

    /// Decodes a chunk into a buffer, which is allocated once the chunk has been found to need it.
    pub(super) fn decode(&self, tile: [u64; 2], buffer: &mut Vec<u8>) -> Result<()> {
        let chunk = match self.chunk(tile)? {
            Some(chunk) if chunk.is_plain() => {
                *buffer = chunk.span.read_start(self.chunk_bytes, std::mem::take(buffer))?;
                return Ok(());
            }
            found => found.as_ref().map(StoredChunk::read).transpose()?,
        };
        if buffer.is_empty() {
            *buffer = memory::zeroed(self.chunk_bytes)?;
        }
        match chunk {
            Some(chunk) => chunk.decode(&mut &mut buffer[..], self.options.backend),
            None => {
                memory::fill(buffer, &self.chunked.element.fill_value(&self.chunked.dataset));
                Ok(())
            }
        }
    }
}
