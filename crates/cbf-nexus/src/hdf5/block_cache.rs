//! Remembers decoded structures, so that finding a chunk or a dataset seldom reads the file.

use std::any::Any;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The cache starts afresh when it has this many of the file's bytes.
const MOST_BYTES: u64 = 1 << 20;

/// Where a block lies. Its length is 0 if the block itself states that.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct BlockId {
    pub(super) address: u64,
    pub(super) length: u64,
}

#[derive(Default)]
struct Blocks {
    decoded: HashMap<BlockId, Arc<dyn Any + Send + Sync>>,
    bytes: u64,
}

#[derive(Default)]
pub(super) struct BlockCache(Mutex<Blocks>);

impl BlockCache {
    fn blocks(&self) -> MutexGuard<'_, Blocks> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns a block, if it has been decoded as this type.
    pub(super) fn get<T: Any + Send + Sync>(&self, id: BlockId) -> Option<Arc<T>> {
        self.blocks().decoded.get(&id)?.clone().downcast().ok()
    }

    /// Keeps a block that was decoded from so many bytes.
    pub(super) fn insert(&self, id: BlockId, decoded: Arc<dyn Any + Send + Sync>, bytes: u64) {
        let mut blocks = self.blocks();
        if blocks.bytes >= MOST_BYTES {
            *blocks = Blocks::default();
        }
        blocks.bytes += bytes;
        blocks.decoded.insert(id, decoded);
    }
}
