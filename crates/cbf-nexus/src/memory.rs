//! Buffers whose refusal is an error, and no abort.

use crate::{ErrorKind, Result};

pub(crate) fn zeroed<T: bytemuck::Pod>(count: usize) -> Result<Vec<T>> {
    bytemuck::try_zeroed_vec(count).map_err(|()| {
        let size = size_of::<T>();
        ErrorKind::Limit.because(format_args!(
            "the system's memory limit leaves no room for {count} × {size} bytes"
        ))
    })
}

/// Bytes that are aligned for any number.
#[derive(Default)]
pub(crate) struct Aligned {
    words: Vec<u64>,
    length: usize,
}

impl Aligned {
    pub(crate) fn zeroed(length: usize) -> Result<Self> {
        Ok(Self { words: zeroed(length.div_ceil(8))?, length })
    }
}

impl std::ops::Deref for Aligned {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &bytemuck::cast_slice(&self.words)[..self.length]
    }
}

impl std::ops::DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut bytemuck::cast_slice_mut(&mut self.words)[..self.length]
    }
}
