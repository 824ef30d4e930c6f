//! The destination of decoded bytes.

use crate::Result;
use crate::error::malformed;

/// The destination of a filter's decoded bytes.
pub trait Sink {
    /// Returns room for the next `length` bytes. The room from the previous call must have been
    /// filled.
    ///
    /// # Errors
    ///
    /// Fails if the sink cannot take that many bytes.
    fn room(&mut self, length: usize) -> Result<&mut [u8]>;

    /// Copies the next bytes, in pieces that need little room.
    ///
    /// # Errors
    ///
    /// Fails if the sink cannot take that many bytes.
    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        let copy = |part: &[u8]| self.room(part.len()).map(|room| room.copy_from_slice(part));
        bytes.chunks(8 << 10).try_for_each(copy)
    }

    /// Passes over the next `length` bytes and returns `true`, if none of them is wanted. A filter
    /// that has blocks asks before it decodes each.
    fn skips(&mut self, _length: usize) -> bool {
        false
    }

    /// Returns whether the sink has all that it wants, so that a filter may stop early.
    fn is_satisfied(&mut self) -> bool {
        false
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
