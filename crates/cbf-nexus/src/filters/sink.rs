use crate::Result;
use crate::error::malformed;

/// Where a filter puts what it decodes.
pub trait Sink {
    /// Room for the next bytes. What it gave before has been filled.
    fn room(&mut self, length: usize) -> Result<&mut [u8]>;
}

impl Sink for &mut [u8] {
    fn room(&mut self, length: usize) -> Result<&mut [u8]> {
        match self.split_off_mut(..length) {
            Some(room) => Ok(room),
            None => malformed("the chunk holds more than there is room for"),
        }
    }
}
