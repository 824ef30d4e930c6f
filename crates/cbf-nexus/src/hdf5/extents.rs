//! Finds which bytes of a file are the elements of its large arrays.

use super::chunk_index::ChunkIndex;
use super::object_header::Placement;
use super::raw::{DATASPACE, DATATYPE, LAYOUT, Message, RawReader, damaged, number};
use super::shape::indices_of;
use super::source::Source;
use super::superblock::Superblock;
use rust_hdf5::format::FormatResult;
use rust_hdf5::format::messages::data_layout::DataLayoutMessage;
use rust_hdf5::format::messages::dataspace::DataspaceMessage;
use std::collections::HashSet;
use std::ops::Range;

/// A dataset of fewer bytes costs less to copy than to fetch later.
const LARGE_BYTES: u64 = 16 << 10;
/// No more chunks are looked up than the file has room for at this size. That bounds the work on a
/// file that declares far more chunks than it has.
const LEAST_CHUNK_BYTES: u64 = 256;

/// The ranges of a file's offsets that hold datasets' elements, in no order.
#[derive(Default)]
pub(super) struct Extents {
    /// Those of large arrays of numbers, which this crate reads by itself.
    pub(super) large: Vec<Range<u64>>,
    /// Those of the other datasets, which `rust-hdf5` may read.
    pub(super) small: Vec<Range<u64>>,
}

struct Survey<'a> {
    file: &'a dyn Source,
    superblock: Superblock,
    length: u64,
    /// The number of chunks that may still be looked up.
    lookups: u64,
    found: Extents,
}

impl Extents {
    /// Goes through every object of a file. Fails at any structure that it does not understand.
    pub(super) fn of(file: &dyn Source, length: u64) -> FormatResult<Self> {
        let superblock = Superblock::read(file, length)?;
        let lookups = length / LEAST_CHUNK_BYTES;
        let mut survey = Survey { file, superblock, length, lookups, found: Self::default() };
        let mut reader = RawReader::of_source(file, superblock, length);
        let mut waiting = vec![superblock.root_address];
        let mut seen = HashSet::new();
        while let Some(address) = waiting.pop() {
            if seen.insert(address) {
                let messages = reader.messages(address)?;
                waiting.extend(reader.hard_links(&messages)?.iter().map(|link| link.address));
                survey.add_dataset(&messages, &reader)?;
            }
        }
        Ok(survey.found)
    }
}

/// Returns whether a datatype message is that of integers or reals. A shared message begins with a
/// small version number instead, and so has no version in its upper half.
fn is_of_numbers(datatype: &[u8]) -> bool {
    datatype.first().is_some_and(|byte| byte >> 4 > 0 && byte & 0x0f <= 1)
}

impl Survey<'_> {
    /// Records the extents of the object that has these messages, if it is a dataset.
    fn add_dataset(&mut self, messages: &[Message], reader: &RawReader<'_>) -> FormatResult<()> {
        let find = |kind| messages.iter().find(|it| it.kind == kind).map(|it| &it.data[..]);
        let Some(layout) = find(LAYOUT) else { return Ok(()) };
        let (Some(space), Some(datatype)) = (find(DATASPACE), find(DATATYPE)) else {
            return Err(damaged("a dataset lacks its shape or its type"));
        };
        let (space, _) = DataspaceMessage::decode(space, &reader.sizes())?;
        let (decoded, _) = DataLayoutMessage::decode(layout, &reader.sizes())?;
        let is_large = is_of_numbers(datatype) && space.dims.len() >= 2 && {
            let element_size = number(datatype, 4, 4)?;
            space.dims.iter().copied().fold(element_size, u64::saturating_mul) >= LARGE_BYTES
        };
        match (Placement::of(layout, reader)?, decoded) {
            (Placement::At(address), DataLayoutMessage::Contiguous { size, .. }) => {
                self.add(address, size, is_large);
            }
            (Placement::At(_), _) => return Err(damaged("a dataset's size is not known")),
            (
                _,
                decoded @ (DataLayoutMessage::ChunkedV3 { .. }
                | DataLayoutMessage::ChunkedV4 { .. }),
            ) => {
                let shape = space.dims.clone();
                if let Some(index) = ChunkIndex::new(reader, space, decoded)? {
                    self.add_chunks(&index, &shape, is_large)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn add_chunks(
        &mut self,
        index: &ChunkIndex,
        shape: &[u64],
        is_large: bool,
    ) -> FormatResult<()> {
        let grid = index.grid(shape);
        let count = grid.iter().copied().fold(1, u64::saturating_mul);
        self.lookups = self.lookups.checked_sub(count).ok_or_else(|| damaged("too many chunks"))?;
        for position in 0..count {
            let mut reader = RawReader::of_source(self.file, self.superblock, self.length);
            if let Some(place) = index.find(&mut reader, &indices_of(position, &grid))? {
                self.add(place.address, place.length, is_large);
            }
        }
        Ok(())
    }

    fn add(&mut self, address: u64, length: u64, is_large: bool) {
        let start = address.saturating_add(self.superblock.base);
        let extents = if is_large { &mut self.found.large } else { &mut self.found.small };
        extents.push(start.min(self.length)..start.saturating_add(length).min(self.length));
    }
}
