//! What an index says about one chunk.

use crate::hdf5::raw::{RawReader, damaged, number};
use rust_hdf5::format::FormatResult;

#[derive(Clone, Copy)]
pub(in crate::hdf5) struct ChunkPlace {
    pub(in crate::hdf5) address: u64,
    pub(in crate::hdf5) length: u64,
    /// Bit k is set if filter k was not applied.
    pub(in crate::hdf5) skipped_filters: u32,
}

impl ChunkPlace {
    pub(super) fn unfiltered(address: u64, length: u64) -> Self {
        Self { address, length, skipped_filters: 0 }
    }

    /// Decodes an entry of an array or of a version 2 B-tree. It is an address, which in a dataset
    /// with filters is followed by a length and by four bytes for the skipped filters.
    pub(super) fn of_entry(
        entry: &[u8],
        reader: &RawReader<'_>,
        chunk_bytes: u64,
    ) -> FormatResult<Option<Self>> {
        let Some(address) = reader.address_at(entry, 0)? else { return Ok(None) };
        let rest = &entry[reader.address_size()..];
        let length_size = match rest.len() {
            0 => return Ok(Some(Self::unfiltered(address, chunk_bytes))),
            size @ 5..=12 => size - 4,
            _ => return Err(damaged("an entry of its chunk index has a false size")),
        };
        Ok(Some(Self {
            address,
            length: number(rest, 0, length_size)?,
            skipped_filters: number(rest, length_size, 4)? as u32,
        }))
    }
}
