//! Allocates buffers so that running out of memory is an error, not an abort.

use crate::{ErrorKind, Result};

pub(crate) fn zeroed<T: bytemuck::Pod>(count: usize) -> Result<Vec<T>> {
    bytemuck::try_zeroed_vec(count).map_err(|()| {
        let size = size_of::<T>();
        ErrorKind::Limit.because(format_args!(
            "the system's memory limit leaves no room for {count} × {size} bytes"
        ))
    })
}

/// Appends `count` zeros to a buffer that will have `final_length` bytes in the end.
pub(crate) fn grow(bytes: &mut Vec<u8>, count: usize, final_length: usize) -> Result<()> {
    let length = bytes.len() + count;
    if length > bytes.capacity() {
        let capacity = length.saturating_mul(8).min(final_length).max(length);
        bytes
            .try_reserve_exact(capacity - bytes.len())
            .map_err(|it| ErrorKind::Limit.because(it))?;
    }
    bytes.resize(length, 0);
    Ok(())
}

/// Repeats an element's bytes over `bytes`.
pub(crate) fn fill(bytes: &mut [u8], element: &[u8]) {
    if element.iter().all(|&byte| byte == element[0]) {
        bytes.fill(element[0]);
    } else {
        bytes.chunks_exact_mut(element.len()).for_each(|room| room.copy_from_slice(element));
    }
}

/// Bytes that are aligned for any number type, and so that no vector load straddles two cache
/// lines.
pub(crate) struct Aligned {
    bytes: Vec<u8>,
    aligned: std::ops::Range<usize>,
}

impl Aligned {
    pub(crate) fn zeroed(length: usize) -> Result<Self> {
        const LINE: usize = 64;
        let bytes = zeroed::<u8>(length.saturating_add(LINE))?;
        let start = bytes.as_ptr().addr().wrapping_neg() % LINE;
        Ok(Self { bytes, aligned: start..start + length })
    }
}

impl std::ops::Deref for Aligned {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[self.aligned.clone()]
    }
}

impl std::ops::DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.bytes[self.aligned.clone()]
    }
}
