//! Finds where a chunk lies in its file.
//!
//! `rust-hdf5` has no call for that. It only reads whole chunks into memory of its own, and its
//! SWMR reader makes up zeros for the bytes of a chunk that have not arrived.

mod arrays;
mod entry;
mod trees;

pub(super) use entry::ChunkPlace;

use super::file::File;
use super::raw::{LAYOUT, RawReader, damaged};
use rust_hdf5::format::messages::data_layout::{ChunkIndexType, DataLayoutMessage};
use rust_hdf5::format::messages::dataspace::DataspaceMessage;
use rust_hdf5::format::{FormatError, FormatResult};

const UNLIMITED: u64 = u64::MAX;

/// The kinds of index, by their names in the HDF5 File Format Specification.
enum Kind {
    BTreeV1,
    BTreeV2,
    /// The one chunk, whose address is the index's own.
    Single(ChunkPlace),
    Implicit,
    FixedArray,
    ExtensibleArray,
}

pub(super) struct ChunkIndex {
    kind: Kind,
    address: u64,
    chunk_shape: Vec<u64>,
    /// The size of a chunk that no filter has changed.
    chunk_bytes: u64,
    /// The greatest shape that the dataset may grow to.
    max_shape: Vec<u64>,
}

fn too_large() -> FormatError {
    damaged("its chunks are too many or too large")
}

impl ChunkIndex {
    /// Reads the header of the chunked dataset at `path`. Returns `None` if the dataset has no
    /// index yet, since it has no chunk.
    pub(super) fn read(file: &File, path: &str) -> FormatResult<Option<Self>> {
        let mut reader = RawReader::new(file);
        let space = reader.dataspace(path)?;
        let (layout, _) =
            DataLayoutMessage::decode(&reader.message(path, LAYOUT)?, &reader.sizes())?;
        Self::new(&reader, space, layout)
    }

    /// Does the same as [`read`](Self::read), for a dataset whose messages have been decoded.
    pub(super) fn new(
        reader: &RawReader<'_>,
        space: DataspaceMessage,
        layout: DataLayoutMessage,
    ) -> FormatResult<Option<Self>> {
        let (mut chunk_shape, address) = match &layout {
            DataLayoutMessage::ChunkedV3 { chunk_dims, b_tree_address: address }
            | DataLayoutMessage::ChunkedV4 { chunk_dims, index_address: address, .. } => {
                (chunk_dims.clone(), *address)
            }
            _ => return Err(damaged("it is not stored in chunks")),
        };
        // The message's last length is the size of an element.
        let chunk_bytes = chunk_shape.iter().copied().try_fold(1, u64::checked_mul);
        let chunk_bytes = chunk_bytes.filter(|&bytes| bytes > 0).ok_or_else(too_large)?;
        chunk_shape.pop();
        let max_shape = space.max_dims.unwrap_or(space.dims);
        if max_shape.len() != chunk_shape.len() {
            return Err(damaged("its chunks do not fit its shape"));
        }
        if reader.is_undefined(address) {
            return Ok(None);
        }
        let kind = match layout {
            DataLayoutMessage::ChunkedV4 { index_type, single_chunk_filter: filter, .. } => {
                match index_type {
                    ChunkIndexType::SingleChunk => Kind::Single(ChunkPlace {
                        address,
                        length: filter.as_ref().map_or(chunk_bytes, |it| it.nbytes),
                        skipped_filters: filter.map_or(0, |it| it.filter_mask),
                    }),
                    ChunkIndexType::Implicit => Kind::Implicit,
                    ChunkIndexType::FixedArray => Kind::FixedArray,
                    ChunkIndexType::ExtensibleArray => Kind::ExtensibleArray,
                    ChunkIndexType::BTreeV2 => Kind::BTreeV2,
                }
            }
            _ => Kind::BTreeV1,
        };
        Ok(Some(Self { kind, address, chunk_shape, chunk_bytes, max_shape }))
    }

    /// Returns the number of chunks along each axis of a dataset with this shape.
    pub(super) fn grid(&self, shape: &[u64]) -> Vec<u64> {
        shape.iter().zip(&self.chunk_shape).map(|(length, &side)| length.div_ceil(side)).collect()
    }

    /// Returns a chunk's position in an index that is a list. The unlimited axis, if there is one,
    /// changes slowest there.
    fn position(&self, indices: &[u64]) -> FormatResult<u64> {
        let unlimited = self.max_shape.iter().position(|&length| length == UNLIMITED);
        let mut position = unlimited.map_or(0, |axis| indices[axis]);
        for axis in (0..indices.len()).filter(|&axis| Some(axis) != unlimited) {
            let count = self.max_shape[axis].div_ceil(self.chunk_shape[axis]);
            let next = position.checked_mul(count).and_then(|it| it.checked_add(indices[axis]));
            position = next.ok_or_else(too_large)?;
        }
        Ok(position)
    }

    /// Finds the chunk with these indices in the grid of chunks. Returns `None` if it has not been
    /// written.
    pub(super) fn find(
        &self,
        reader: &mut RawReader<'_>,
        indices: &[u64],
    ) -> FormatResult<Option<ChunkPlace>> {
        if indices.len() != self.chunk_shape.len() {
            return Err(damaged("its chunks do not fit its shape"));
        }
        let entry = match self.kind {
            Kind::Single(place) => return Ok(Some(place)),
            Kind::Implicit => {
                let offset = self.position(indices)?.saturating_mul(self.chunk_bytes);
                let address = self.address.saturating_add(offset);
                return Ok(Some(ChunkPlace::unfiltered(address, self.chunk_bytes)));
            }
            Kind::BTreeV1 => {
                let sides = indices.iter().zip(&self.chunk_shape);
                let offsets: Vec<_> =
                    sides.map(|(index, side)| index.saturating_mul(*side)).collect();
                return trees::find_in_version_1(reader, self.address, &offsets);
            }
            Kind::BTreeV2 => trees::find_in_version_2(reader, self.address, indices)?,
            Kind::FixedArray => {
                arrays::find_in_fixed(reader, self.address, self.position(indices)?)?
            }
            Kind::ExtensibleArray => {
                arrays::find_in_extensible(reader, self.address, self.position(indices)?)?
            }
        };
        match entry {
            Some(entry) => ChunkPlace::of_entry(&entry, reader, self.chunk_bytes),
            None => Ok(None),
        }
    }
}
