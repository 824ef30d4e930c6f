//! The trait for what the driver loads, and the memory that it loads into.

use crate::Result;
use crate::base::options::Options;
use crate::file::external::LinkedFrame;
use crate::file::section::StoredSection;
use crate::io::bytes::FileBytes;
use crate::io::storage::OpenStorage;

/// A list of items that can be loaded by index on any thread.
pub(crate) trait Input: Sync {
    type Item: Send;

    /// Loads one item. `options` say how many threads the item itself may use.
    fn load(&self, index: usize, options: &Options, memory: &mut BatchMemory)
    -> Result<Self::Item>;

    /// Makes one small read where an item is, and returns whether its storage was slow to answer.
    fn is_slow(&self, _index: usize, _options: &Options) -> bool {
        false
    }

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
    /// The memory of the largest item so far, once there has been one.
    pub(super) largest_item: Option<usize>,
    pub(super) is_storage_slow: bool,
    /// The number of items to load before the storage is timed again.
    pub(super) items_until_timing: usize,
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

    /// Counts other memory that an item holds.
    pub(crate) fn add_bytes(&mut self, bytes: usize) {
        self.bytes += bytes;
    }

    /// Whether an item should be loaded with all its bytes, while other reads are in flight too.
    pub(crate) fn is_storage_slow(&self) -> bool {
        self.is_storage_slow
    }

    /// Splits off the memory for one item, which another thread may load.
    pub(super) fn for_one_item(&mut self) -> Self {
        let spare = Vec::from_iter(self.spare.pop());
        Self { spare, is_storage_slow: self.is_storage_slow, ..Self::default() }
    }

    /// Takes back the memory of an item that has been loaded.
    pub(super) fn add_item(&mut self, item: Self) {
        self.spare.extend(item.spare);
        self.files.extend(item.files);
        self.bytes += item.bytes;
        self.largest_item = self.largest_item.max(Some(item.bytes));
        self.items_until_timing = self.items_until_timing.saturating_sub(1);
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
