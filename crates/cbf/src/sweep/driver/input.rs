//! What the driver goes through.

use crate::Result;
use crate::base::options::Options;
use crate::file::external::LinkedFrame;
use crate::file::section::Stored;
use crate::io::bytes::FileBytes;
use crate::io::storage::Storage;

/// Items that can be loaded by their indices, on any thread.
pub(crate) trait Input: Sync {
    type Item;

    /// `options` leave the item the threads that no other item keeps busy.
    fn load(&self, index: usize, options: &Options, memory: &mut BatchMemory)
    -> Result<Self::Item>;

    /// Whether the items may have digests to check. Only then are several loaded at a time.
    fn has_digests(&self) -> bool {
        false
    }

    /// The binary sections whose digests an item needs.
    fn sections(_item: &Self::Item) -> impl Iterator<Item = &Stored> {
        std::iter::empty()
    }

    /// Is called when an item's turn has come, which may be long after it was loaded.
    fn hand_over(&self, item: Result<Self::Item>, _options: &Options) -> Result<Self::Item> {
        item
    }
}

/// The memory of one thread's batch, which the next batch uses again.
#[derive(Default)]
pub(crate) struct BatchMemory {
    spare: Vec<Vec<u8>>,
    files: Vec<FileBytes>,
    bytes: usize,
}

impl BatchMemory {
    /// A buffer into which a file can be loaded.
    pub(crate) fn buffer(&mut self) -> Vec<u8> {
        self.spare.pop().unwrap_or_default()
    }

    /// Counts a file that an item has to itself.
    pub(crate) fn add_file(&mut self, storage: &dyn Storage) {
        self.bytes += storage.bytes_in_memory();
        self.files.extend(storage.in_memory().cloned());
    }

    /// Counts the file that an item points to.
    pub(crate) fn add_linked(&mut self, linked: Option<&LinkedFrame>) {
        self.bytes += linked.map_or(0, LinkedFrame::bytes_in_memory);
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Takes back the buffers of the last batch's files, except those that the caller has kept.
    pub(super) fn begin_batch(&mut self) {
        self.spare.extend(self.files.drain(..).filter_map(FileBytes::into_buffer));
        self.bytes = 0;
    }

    pub(super) fn free_spare(&mut self) {
        self.spare.clear();
    }
}
