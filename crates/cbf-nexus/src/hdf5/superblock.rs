//! Reads what the superblock at the start of a file says about that file.

use super::source::Source;
use rust_hdf5::format::superblock::{SuperblockV0V1, SuperblockV2V3};
use rust_hdf5::format::{FormatContext, FormatError, FormatResult};

/// No superblock is longer than this.
const MAX_BYTES: u64 = 512;
const VERSION_OFFSET: usize = 8;
/// The bit of the file consistency flags that a SWMR writer sets until it closes the file.
const OPEN_FOR_SWMR: u8 = 0x04;

#[derive(Clone, Copy)]
pub(super) struct Superblock {
    /// The offset that addresses count from, which is the end of the user block.
    pub(super) base: u64,
    pub(super) sizes: FormatContext,
    pub(super) root_address: u64,
    /// The length that the file should have. A SWMR writer does not keep it up to date.
    pub(super) stated_length: u64,
    /// Whether a SWMR writer has the file open, or died before it could close it.
    pub(super) is_swmr: bool,
}

/// Finds the signature, which is at the start or after a user block of 512, 1024, 2048 or more
/// bytes.
fn find_signature(file: &dyn Source) -> Option<u64> {
    for offset in [0].into_iter().chain((9..63).map(|power| 1 << power)) {
        let mut bytes = [0; 8];
        file.read_exact_at(offset, &mut bytes).ok()?;
        if bytes == *b"\x89HDF\r\n\x1a\n" {
            return Some(offset);
        }
    }
    None
}

/// Returns whether a file is HDF5.
pub fn has_signature(file: &std::fs::File) -> bool {
    find_signature(file).is_some()
}

impl Superblock {
    /// Reads the superblock of a file that has `length` bytes.
    pub(super) fn read(file: &dyn Source, length: u64) -> FormatResult<Self> {
        let unreadable = || FormatError::InvalidData("the file has no HDF5 signature".into());
        let base = find_signature(file).ok_or_else(unreadable)?;
        let mut block = vec![0; length.saturating_sub(base).min(MAX_BYTES) as usize];
        file.read_exact_at(base, &mut block).map_err(|_| unreadable())?;
        if block.get(VERSION_OFFSET).is_some_and(|&version| version < 2) {
            let old = SuperblockV0V1::decode(&block)?;
            return Ok(Self {
                base,
                sizes: FormatContext {
                    sizeof_addr: old.sizeof_offsets,
                    sizeof_size: old.sizeof_lengths,
                },
                root_address: old.root_symbol_table_entry.obj_header_addr,
                stated_length: old.end_of_file_address,
                is_swmr: false,
            });
        }
        let new = SuperblockV2V3::decode(&block)?;
        Ok(Self {
            base,
            sizes: FormatContext {
                sizeof_addr: new.sizeof_offsets,
                sizeof_size: new.sizeof_lengths,
            },
            root_address: new.root_group_object_header_address,
            stated_length: new.end_of_file_address,
            is_swmr: new.version >= 3 && new.file_consistency_flags & OPEN_FOR_SWMR != 0,
        })
    }
}
