//! Answers the questions about a dataset for which `rust-hdf5` has no call.

use super::Node;
use super::raw::{LAYOUT, RawReader, number};
use crate::Result;
use rust_hdf5::format::FormatResult;
use std::path::PathBuf;

/// What tells an object from all others, by whichever links it was reached.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct ObjectId {
    file: PathBuf,
    address: u64,
}

/// Where a dataset's bytes are, if they are in one block.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Placement {
    At(u64),
    /// The dataset was never written. For such a one, `rust-hdf5` returns the fill value.
    Unallocated,
    /// The bytes are in the dataset's header, in chunks, or in other datasets.
    NotContiguous,
}

impl Placement {
    /// Reads the placement from a layout message.
    pub(super) fn of(layout: &[u8], reader: &RawReader<'_>) -> FormatResult<Self> {
        const CONTIGUOUS: u64 = 1;
        let (class_offset, address_offset) =
            if number(layout, 0, 1)? < 3 { (2, 8) } else { (1, 2) };
        if number(layout, class_offset, 1)? != CONTIGUOUS {
            return Ok(Self::NotContiguous);
        }
        Ok(reader.address_at(layout, address_offset)?.map_or(Self::Unallocated, Self::At))
    }
}

impl Node {
    pub(crate) fn id(&self) -> Result<ObjectId> {
        let address = self.call(|| Ok(RawReader::new(&self.file).address_of(&self.path)?))?;
        Ok(ObjectId { file: self.file.path.clone(), address })
    }

    /// Returns where the bytes of a dataset without chunks are.
    pub(super) fn placement(&self) -> Result<Placement> {
        self.call(|| {
            let mut reader = RawReader::new(&self.file);
            let layout = reader.message(&self.path, LAYOUT)?;
            Ok(Placement::of(&layout, &reader)?)
        })
    }

    /// Returns whether the chunks that overhang a chunked dataset's edge are stored without its
    /// filters.
    pub(super) fn has_unfiltered_edges(&self) -> Result<bool> {
        const DONT_FILTER_PARTIAL_BOUND_CHUNKS: u64 = 0x01;
        self.call(|| {
            let layout = RawReader::new(&self.file).message(&self.path, LAYOUT)?;
            let has_flags = number(&layout, 0, 1)? >= 4;
            Ok(has_flags && number(&layout, 2, 1)? & DONT_FILTER_PARTIAL_BOUND_CHUNKS != 0)
        })
    }

    /// Returns a virtual dataset's shape as it was written. To find the present shape of one with
    /// an unlimited mapping, `rust-hdf5` would open files wherever they lie.
    pub(super) fn written_shape(&self) -> Result<Vec<u64>> {
        self.call(|| Ok(RawReader::new(&self.file).dataspace(&self.path)?.dims))
    }
}
