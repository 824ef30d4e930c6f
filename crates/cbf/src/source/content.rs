use crate::{Result, memory};
use std::io::{self, Read};

/// The bytes of a file, at the place in their buffer that the system fills fastest.
#[derive(Default)]
pub(crate) struct Content {
    buffer: Vec<u8>,
    lead: usize,
}

impl Content {
    /// No bytes yet, and room in `buffer` for a file of this length.
    pub(super) fn with_room(mut buffer: Vec<u8>, length: usize) -> Result<Self> {
        buffer.clear();
        // One byte more lets a read find the end without growing the buffer.
        memory::reserve(&mut buffer, length.saturating_add(memory::LEAD + 1))?;
        let lead = memory::lead(&buffer, 0);
        buffer.resize(lead, 0);
        Ok(Self { buffer, lead })
    }

    pub(super) fn append(&mut self, mut input: impl Read) -> io::Result<usize> {
        input.read_to_end(&mut self.buffer)
    }

    pub(crate) fn capacity(&self) -> usize {
        self.buffer.capacity()
    }

    /// The memory, for another file.
    pub(crate) fn into_buffer(self) -> Vec<u8> {
        self.buffer
    }
}

impl From<Vec<u8>> for Content {
    fn from(buffer: Vec<u8>) -> Self {
        Self { buffer, lead: 0 }
    }
}

impl std::ops::Deref for Content {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.buffer[self.lead..]
    }
}
