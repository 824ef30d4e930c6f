//! Holds a file in memory, in a buffer that the next file can reuse.

use crate::Result;
use crate::base::memory;
use std::io::{self, Read};
use std::sync::Arc;

const LEAST_GROWTH: u64 = 16 << 10;

/// A file that is being read. It starts at the offset in its buffer that the system fills fastest.
pub(super) struct GrowingBytes {
    buffer: Vec<u8>,
    lead: usize,
}

impl GrowingBytes {
    /// Starts with no bytes, and with room in `buffer` for a file of this length.
    pub(super) fn with_room(mut buffer: Vec<u8>, length: u64) -> Result<Self> {
        let length = usize::try_from(length).unwrap_or(usize::MAX);
        buffer.clear();
        // One byte more lets a read find the end without growing the buffer.
        memory::reserve(&mut buffer, length.saturating_add(memory::LEAD + 1))?;
        let lead = memory::lead(&buffer, 0);
        buffer.resize(lead, 0);
        Ok(Self { buffer, lead })
    }

    /// Reads until there are `length` bytes, and returns whether there are. A full buffer grows to
    /// the `likely` length, or else doubles.
    pub(super) fn fill_to(
        &mut self,
        length: u64,
        likely: u64,
        input: &mut dyn Read,
    ) -> Result<bool> {
        while let wanted @ 1.. = length.saturating_sub(self.len() as u64) {
            if self.buffer.len() == self.buffer.capacity() {
                let have = self.len() as u64;
                let more = if likely > have { likely - have } else { have.min(wanted) };
                let more = more.max(LEAST_GROWTH);
                memory::reserve(&mut self.buffer, more.try_into().unwrap_or(usize::MAX))?;
            }
            let room = wanted.min((self.buffer.capacity() - self.buffer.len()) as u64);
            if (input.take(room).read_to_end(&mut self.buffer)? as u64) < room {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Frees what was reserved on a guess, except a little that the next frame may need.
    pub(super) fn shrink(&mut self) {
        self.buffer.shrink_to(self.buffer.len() + self.buffer.len() / 32);
    }

    pub(super) fn capacity(&self) -> usize {
        self.buffer.capacity()
    }

    pub(super) fn finish(self) -> FileBytes {
        FileBytes { buffer: Arc::new(self.buffer), lead: self.lead }
    }
}

impl std::ops::Deref for GrowingBytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.buffer[self.lead..]
    }
}

/// All the bytes of a file. Its clones share them.
#[derive(Clone, Default)]
pub(crate) struct FileBytes {
    buffer: Arc<Vec<u8>>,
    lead: usize,
}

impl FileBytes {
    /// Reads a file of a known length in one call, if the system allows. Returns `None` if the file
    /// turns out to have another length.
    pub(super) fn read_whole(
        length: usize,
        mut buffer: Vec<u8>,
        read_at: impl Fn(u64, &mut [u8]) -> io::Result<usize>,
    ) -> Result<Option<Self>> {
        // One byte more shows whether the file has grown.
        let room = memory::LEAD + length + 1;
        if buffer.capacity() < room {
            drop(buffer);
            // The extra room lets the next frame fit too.
            buffer = memory::zeroed(room + room / 32)?;
        }
        let lead = memory::lead(&buffer, 0);
        buffer.resize(lead + length + 1, 0);
        let mut filled = 0;
        while filled < length {
            match read_at(filled as u64, &mut buffer[lead + filled..]) {
                Ok(0) => return Ok(None),
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        buffer.truncate(lead + length);
        Ok((filled == length).then(|| Self { buffer: Arc::new(buffer), lead }))
    }

    /// The number of bytes that the buffer takes in memory.
    pub(crate) fn capacity(&self) -> usize {
        self.buffer.capacity()
    }

    /// Gives up the buffer for another file, unless a clone still uses it.
    pub(crate) fn into_buffer(self) -> Option<Vec<u8>> {
        Arc::into_inner(self.buffer)
    }
}

impl From<Vec<u8>> for FileBytes {
    fn from(buffer: Vec<u8>) -> Self {
        Self { buffer: Arc::new(buffer), lead: 0 }
    }
}

impl std::ops::Deref for FileBytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.buffer[self.lead..]
    }
}
