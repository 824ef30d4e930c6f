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
