//! Reuses the memory of planes that were decoded ahead.
//!
//! The system's allocator keeps what was freed for the thread that allocated it. Without a pool, a
//! job would come to hold the memory of one batch for each of its threads.

use crate::{Result, memory};
use std::sync::mpsc::{Receiver, Sender, channel};

/// Bytes that go back to their pool when they are dropped, if they have one and it still exists.
#[derive(Default)]
pub(super) struct Buffer {
    pub(super) bytes: Vec<u8>,
    pool: Option<Sender<Vec<u8>>>,
}

impl From<Vec<u8>> for Buffer {
    fn from(bytes: Vec<u8>) -> Self {
        Self { bytes, pool: None }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if let Some(pool) = &self.pool {
            _ = pool.send(std::mem::take(&mut self.bytes));
        }
    }
}

pub(super) struct BufferPool {
    sender: Sender<Vec<u8>>,
    returned: Receiver<Vec<u8>>,
}

impl Default for BufferPool {
    fn default() -> Self {
        let (sender, returned) = channel();
        Self { sender, returned }
    }
}

impl BufferPool {
    /// Returns a buffer of this length, which may hold the bytes of an earlier plane.
    pub(super) fn take(&self, length: usize) -> Result<Buffer> {
        let bytes = match self.returned.try_iter().find(|bytes| bytes.len() == length) {
            Some(bytes) => bytes,
            None => memory::zeroed(length)?,
        };
        Ok(Buffer { bytes, pool: Some(self.sender.clone()) })
    }
}
