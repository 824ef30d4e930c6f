//! The trait for what the driver loads, and the memory that it loads into.

use crate::Result;
use crate::base::options::Options;
use crate::file::external::LinkedFrame;
use crate::file::section::StoredSection;
use crate::io::bytes::FileBytes;
use crate::io::storage::OpenStorage;

/// A list of items that can be loaded by index on any thread.
pub(crate) trait Input: Sync {
    type Item;

    /// Loads one item. `options` say how many threads the item itself may use.
    fn load(&self, index: usize, options: &Options, memory: &mut BatchMemory)
    -> Result<Self::Item>;

    /// Returns whether the items may have digests to check. Only then are several items loaded at a
    /// time.
    fn has_digests(&self) -> bool {
        false
    }

    /// Returns the binary sections whose digests an item needs.
    fn sections(_item: &Self::Item) -> impl Iterator<Item = &StoredSection> {
        std::iter::empty()
    }

    /// Called just before the work on an item begins, which may be long after it was loaded.
    fn hand_over(&self, item: Result<Self::Item>, _options: &Options) -> Result<Self::Item> {
        item
    }
}

/// The memory of one thread's batch, which its next batch reuses.
#[derive(Default)]
pub(crate) struct BatchMemory {
    spare: Vec<Vec<u8>>,
    files: Vec<FileBytes>,
    bytes: usize,
}

impl BatchMemory {
    /// Returns a buffer to load a file into.
    pub(crate) fn buffer(&mut self) -> Vec<u8> {
        self.spare.pop().unwrap_or_default()
    }

    /// Counts the memory of a file that belongs to one item.
    pub(crate) fn add_file(&mut self, storage: &dyn OpenStorage) {
        self.bytes += storage.bytes_in_memory();
        self.files.extend(storage.in_memory().cloned());
    }

    /// Counts the memory of the file that an item points to.
    pub(crate) fn add_linked(&mut self, linked: Option<&LinkedFrame>) {
        self.bytes += linked.map_or(0, LinkedFrame::bytes_in_memory);
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Takes back the buffers of the previous batch's files, except those that the caller still
    /// holds.
    pub(super) fn begin_batch(&mut self) {
        self.spare.extend(self.files.drain(..).filter_map(FileBytes::into_buffer));
        self.bytes = 0;
    }

    pub(super) fn free_spare(&mut self) {
        self.spare.clear();
    }
}
