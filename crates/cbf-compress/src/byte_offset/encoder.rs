//! The byte_offset encoder, which takes an array piece by piece.

use super::{kernel, plain};
use crate::{Backend, Error, Integer};

/// The number of elements that are encoded at once. Their bytes stay in the first-level cache until
/// they are appended to the output.
const CHUNK: usize = 1024;

/// Encodes a stream piece by piece.
///
/// ```
/// use cbf_compress::{Backend, byte_offset::Encoder};
///
/// let (mut encoder, mut stream) = (Encoder::new(Backend::best()), Vec::new());
/// encoder.encode(&[10i32], &mut stream)?;
/// encoder.encode(&[300i32], &mut stream)?;
/// assert_eq!(stream, [0x0a, 0x80, 0x22, 0x01]);
/// # Ok::<(), cbf_compress::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Encoder<T> {
    backend: Backend,
    last: T,
    scratch: [u8; CHUNK * plain::LONGEST + 64],
}

impl<T: Integer> Encoder<T> {
    /// Creates an encoder at the start of a stream.
    pub fn new(backend: Backend) -> Self {
        Self { backend, last: T::wrap(0), scratch: [0; _] }
    }

    /// Appends the differences of the next elements to `output`.
    ///
    /// # Errors
    ///
    /// If the system refuses the memory.
    pub fn encode(&mut self, elements: &[T], output: &mut Vec<u8>) -> Result<(), Error> {
        let (Some(&first), Some(&last)) = (elements.first(), elements.last()) else {
            return Ok(());
        };
        output.try_reserve(elements.len() + elements.len() / 32)?;
        self.append(&[self.last, first], output)?;
        self.last = last;
        (0..elements.len() - 1).step_by(CHUNK).try_for_each(|start| {
            self.append(&elements[start..elements.len().min(start + CHUNK + 1)], output)
        })
    }

    /// Appends the steps between neighbouring elements of `run`.
    fn append(&mut self, run: &[T], output: &mut Vec<u8>) -> Result<(), Error> {
        let fast = kernel::encode(self.backend, run, &mut self.scratch);
        let slow = plain::encode(&run[fast.read..], &mut self.scratch[fast.written..]);
        output.try_reserve(fast.written + slow)?;
        output.extend_from_slice(&self.scratch[..fast.written + slow]);
        Ok(())
    }
}
