//! Looks a chunk up in the two kinds of B-tree.

use super::entry::ChunkPlace;
use crate::hdf5::block_cache::BlockId;
use crate::hdf5::raw::{RawReader, damaged, number};
use rust_hdf5::format::btree_v1::ChunkBTreeV1Node;
use rust_hdf5::format::chunk_index::btree_v2::{Bt2Header, find_record};
use rust_hdf5::format::{BlockReader, FormatResult};

/// Finds the chunk whose first element has these `offsets` in the dataset.
pub(super) fn find_in_version_1(
    reader: &mut RawReader<'_>,
    mut address: u64,
    offsets: &[u64],
) -> FormatResult<Option<ChunkPlace>> {
    let rank = offsets.len();
    let address_size = reader.address_size();
    // The reader's allowance ends the loop if the nodes form a cycle.
    loop {
        let node = reader.remembered(BlockId { address, length: 0 }, |reader| {
            reader.decode(address, |bytes| {
                ChunkBTreeV1Node::decode(bytes, address_size, rank, u16::MAX)
            })
        })?;
        // Each child has the key of its first chunk.
        let keys = &node.keys[..node.children.len().min(node.keys.len())];
        let after = keys.partition_point(|key| key.offsets.get(..rank) <= Some(offsets));
        let Some(index) = after.checked_sub(1) else { return Ok(None) };
        let (key, child) = (&keys[index], node.children[index]);
        if node.level == 0 {
            return Ok(key.offsets.starts_with(offsets).then_some(ChunkPlace {
                address: child,
                length: key.chunk_size.into(),
                skipped_filters: key.filter_mask,
            }));
        }
        address = child;
    }
}

/// Gives `rust-hdf5` the blocks of a tree from the reader's cache.
struct Remembering<'r, 'a>(&'r mut RawReader<'a>);

impl BlockReader for Remembering<'_, '_> {
    fn read_block(&mut self, address: u64, length: u64) -> FormatResult<Vec<u8>> {
        let id = BlockId { address, length };
        Ok(self.0.remembered(id, |reader| reader.read_block(address, length))?.to_vec())
    }
}

/// Returns the entry of the chunk that has these `indices` in the grid of chunks.
pub(super) fn find_in_version_2(
    reader: &mut RawReader<'_>,
    address: u64,
    indices: &[u64],
) -> FormatResult<Option<Vec<u8>>> {
    const INDEX_SIZE: usize = 8;
    let sizes = reader.sizes();
    let header = reader.remembered(BlockId { address, length: 0 }, |reader| {
        reader.decode(address, |bytes| Bt2Header::decode(bytes, &sizes))
    })?;
    // A record is an entry, followed by its chunk's indices.
    let entry_size = usize::from(header.record_size).checked_sub(indices.len() * INDEX_SIZE);
    let entry_size = entry_size.ok_or_else(|| damaged("its chunk index does not fit its shape"))?;
    let record = find_record(&header, &sizes, &mut Remembering(reader), |_, record| {
        let index = |axis| number(record, entry_size + axis * INDEX_SIZE, INDEX_SIZE);
        let own = (0..indices.len()).map(index).collect::<FormatResult<Vec<_>>>()?;
        FormatResult::Ok(indices.cmp(&own))
    })?;
    Ok(record.map(|mut record| {
        record.truncate(entry_size);
        record
    }))
}
