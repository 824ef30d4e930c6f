//! Looks a chunk up in a fixed array or an extensible array.
//!
//! Both keep their entries in data blocks, and divide a large block into pages that are written
//! only when they are needed. A bitmap says which pages those are.

use crate::hdf5::block_cache::BlockId;
use crate::hdf5::raw::{RawReader, damaged, number};
use rust_hdf5::format::FormatResult;
use rust_hdf5::format::checksum::checksum_metadata;
use std::sync::Arc;

/// Every block begins with a signature, a version and the kind of its entries.
const START_BYTES: usize = 6;
const CHECKSUM_BYTES: usize = 4;
/// No real index comes near these bounds, under which none of the sums here can overflow.
const MAX_POSITION_BITS: u8 = 40;
const MAX_PAGE_BITS: u8 = 20;

type Entry = Option<Vec<u8>>;

/// Reads a block of `length` bytes, and checks its signature and the checksum that follows it.
fn read_checked(
    reader: &mut RawReader<'_>,
    address: u64,
    signature: &[u8],
    length: u64,
) -> FormatResult<Arc<Vec<u8>>> {
    let fault = || damaged("a block of its chunk index fails its checksum");
    let block = reader.remembered(BlockId { address, length }, |reader| {
        let mut block = reader.read_exact(address, length + CHECKSUM_BYTES as u64)?;
        let stated = block.split_off(block.len() - CHECKSUM_BYTES);
        if stated == checksum_metadata(&block).to_le_bytes() { Ok(block) } else { Err(fault()) }
    })?;
    if block.starts_with(signature) { Ok(block) } else { Err(fault()) }
}

fn is_set(bitmap: &[u8], bit: u64) -> bool {
    bitmap.get((bit / 8) as usize).is_some_and(|byte| byte & 0x80 >> (bit % 8) != 0)
}

/// The form of one array's data blocks.
struct DataBlocks {
    signature: &'static [u8],
    /// The number of bytes before a block's entries, or before the checksum that its pages follow.
    prefix: u64,
    entry_size: u64,
    page_entries: u64,
}

impl DataBlocks {
    fn entry_in(&self, entries: &[u8], index: u64) -> Vec<u8> {
        entries[(index * self.entry_size) as usize..][..self.entry_size as usize].to_vec()
    }

    /// Returns the number of pages of a block with `count` entries, or 0 if it is not divided.
    fn page_count(&self, count: u64) -> u64 {
        if count > self.page_entries { count.div_ceil(self.page_entries) } else { 0 }
    }

    /// Reads one of the `count` entries of a block. If it lies in a page, that must be written.
    fn read_entry(
        &self,
        reader: &mut RawReader<'_>,
        address: u64,
        count: u64,
        index: u64,
    ) -> FormatResult<Vec<u8>> {
        if self.page_count(count) == 0 {
            let length = self.prefix + count * self.entry_size;
            let block = read_checked(reader, address, self.signature, length)?;
            return Ok(self.entry_in(&block[self.prefix as usize..], index));
        }
        let page = index / self.page_entries;
        let page_bytes = self.page_entries * self.entry_size + CHECKSUM_BYTES as u64;
        let offset = self.prefix + CHECKSUM_BYTES as u64 + page * page_bytes;
        let held = self.page_entries.min(count - page * self.page_entries);
        let entries =
            read_checked(reader, address.saturating_add(offset), b"", held * self.entry_size)?;
        Ok(self.entry_in(&entries, index % self.page_entries))
    }
}

fn false_parameters<T>() -> FormatResult<T> {
    Err(damaged("its chunk index has false parameters"))
}

pub(super) fn find_in_fixed(
    reader: &mut RawReader<'_>,
    address: u64,
    position: u64,
) -> FormatResult<Entry> {
    let count_offset = START_BYTES + 2;
    let block_offset = count_offset + reader.length_size();
    let length = block_offset + reader.address_size();
    let header = read_checked(reader, address, b"FAHD", length as u64)?;
    let entry_size = header[START_BYTES].into();
    let page_bits = header[START_BYTES + 1];
    let count = number(&header, count_offset, reader.length_size())?;
    if page_bits > MAX_PAGE_BITS || count >> MAX_POSITION_BITS != 0 || position >= count {
        return false_parameters();
    }
    let Some(block) = reader.address_at(&header, block_offset)? else { return Ok(None) };
    let bitmap_offset = START_BYTES + reader.address_size();
    let mut blocks = DataBlocks {
        signature: b"FADB",
        prefix: bitmap_offset as u64,
        entry_size,
        page_entries: 1 << page_bits,
    };
    if blocks.page_count(count) > 0 {
        blocks.prefix += blocks.page_count(count).div_ceil(8);
        let start = read_checked(reader, block, blocks.signature, blocks.prefix)?;
        if !is_set(&start[bitmap_offset..], position / blocks.page_entries) {
            return Ok(None);
        }
    }
    blocks.read_entry(reader, block, count, position).map(Some)
}

/// An extensible array. Its first entries lie in its index block, and the others in data blocks.
/// These come in groups, each of which has twice the entries of the one before. The index block
/// points to the data blocks of the first groups, and to a secondary block for each later group.
struct ExtensibleArray {
    blocks: DataBlocks,
    index_block: Option<u64>,
    /// The number of entries in the index block itself.
    own_entries: u64,
    /// The number of entries in the first data block.
    least_entries: u64,
    group_count: u32,
    /// The number of groups that have no secondary block.
    direct_groups: u32,
}

fn blocks_in_group(group: u32) -> u64 {
    1 << (group / 2)
}

impl ExtensibleArray {
    fn read(reader: &mut RawReader<'_>, address: u64) -> FormatResult<Self> {
        // Six parameters and six statistics come before the address.
        let address_offset = START_BYTES + 6 + 6 * reader.length_size();
        let length = address_offset + reader.address_size();
        let header = read_checked(reader, address, b"EAHD", length as u64)?;
        let [entry_size, position_bits, own_entries, least_entries, least_pointers, page_bits] =
            std::array::from_fn(|index| header[START_BYTES + index]);
        if !least_entries.is_power_of_two()
            || !least_pointers.is_power_of_two()
            || !(8..=MAX_POSITION_BITS).contains(&position_bits)
            || page_bits > MAX_PAGE_BITS
        {
            return false_parameters();
        }
        let prefix = START_BYTES + reader.address_size() + usize::from(position_bits.div_ceil(8));
        Ok(Self {
            blocks: DataBlocks {
                signature: b"EADB",
                prefix: prefix as u64,
                entry_size: entry_size.into(),
                page_entries: 1 << page_bits,
            },
            index_block: reader.address_at(&header, address_offset)?,
            own_entries: own_entries.into(),
            least_entries: least_entries.into(),
            group_count: 1 + u32::from(position_bits) - least_entries.ilog2(),
            direct_groups: 2 * least_pointers.ilog2(),
        })
    }

    /// Returns where a group's first pointer is among those of the index block.
    fn pointers_before(&self, group: u32) -> u64 {
        let direct: u64 = (0..group.min(self.direct_groups)).map(blocks_in_group).sum();
        direct + u64::from(group.saturating_sub(self.direct_groups))
    }

    /// Finds an entry by its `position` after those of the index block, which has these `pointers`.
    fn find_in_data_blocks(
        &self,
        reader: &mut RawReader<'_>,
        pointers: &[u8],
        position: u64,
    ) -> FormatResult<Entry> {
        let group = (position / self.least_entries).saturating_add(1).ilog2();
        if group >= self.group_count {
            return false_parameters();
        }
        let in_group = position - ((1 << group) - 1) * self.least_entries;
        let count = self.least_entries << group.div_ceil(2);
        let block = in_group / count;
        let index = in_group % count;
        let size = reader.address_size() as u64;
        let pointer = |reader: &RawReader<'_>, pointers: &[u8], rank: u64| {
            reader.address_at(pointers, (rank * size) as usize)
        };
        let address = if group < self.direct_groups {
            pointer(reader, pointers, self.pointers_before(group) + block)?
        } else if let Some(secondary) = pointer(reader, pointers, self.pointers_before(group))? {
            let pages = self.blocks.page_count(count);
            let bitmap_bytes = blocks_in_group(group) * pages.div_ceil(8);
            let length = self.blocks.prefix + bitmap_bytes + blocks_in_group(group) * size;
            let secondary = read_checked(reader, secondary, b"EASB", length)?;
            let (bitmap, pointers) =
                secondary[self.blocks.prefix as usize..].split_at(bitmap_bytes as usize);
            if pages > 0 && !is_set(bitmap, block * pages + index / self.blocks.page_entries) {
                return Ok(None);
            }
            pointer(reader, pointers, block)?
        } else {
            None
        };
        address.map(|address| self.blocks.read_entry(reader, address, count, index)).transpose()
    }
}

pub(super) fn find_in_extensible(
    reader: &mut RawReader<'_>,
    address: u64,
    position: u64,
) -> FormatResult<Entry> {
    let array = ExtensibleArray::read(reader, address)?;
    let Some(index_block) = array.index_block else { return Ok(None) };
    let prefix = START_BYTES + reader.address_size();
    let entry_bytes = array.own_entries * array.blocks.entry_size;
    let pointer_bytes = array.pointers_before(array.group_count) * reader.address_size() as u64;
    let length = prefix as u64 + entry_bytes + pointer_bytes;
    let index_block = read_checked(reader, index_block, b"EAIB", length)?;
    let (entries, pointers) = index_block[prefix..].split_at(entry_bytes as usize);
    match position.checked_sub(array.own_entries) {
        Some(later) => array.find_in_data_blocks(reader, pointers, later),
        None => Ok(Some(array.blocks.entry_in(entries, position))),
    }
}
