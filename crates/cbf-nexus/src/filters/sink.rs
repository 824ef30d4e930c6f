use crate::Result;
use crate::error::malformed;

/// Where a filter puts what it decodes.
pub trait Sink {
    /// Room for the next bytes. What it gave before has been filled.
    fn room(&mut self, length: usize) -> Result<&mut [u8]>;

    /// Copies the next bytes, so few at a time that they need no large room.
    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        let copy = |part: &[u8]| self.room(part.len()).map(|room| room.copy_from_slice(part));
        bytes.chunks(8 << 10).try_for_each(copy)
    }
}

impl Sink for &mut [u8] {
    fn room(&mut self, length: usize) -> Result<&mut [u8]> {
        match self.split_off_mut(..length) {
            Some(room) => Ok(room),
            None => malformed("the chunk holds more than there is room for"),
        }
    }
}
