//! Allocates large buffers, and reports a refusal as an error.
//!
//! Touching fresh memory costs more than decoding into it, unless it is in huge pages.

use crate::{ErrorKind, Result};
use bytemuck::Pod;
use std::ops::Range;

/// A batch of files, whose digests are computed side by side, ends early once it holds this many
/// bytes.
pub(crate) const BATCH_BYTES: usize = 128 << 20;

const HUGE_PAGE: usize = 2 << 20;

fn exhausted(count: usize, size: usize) -> crate::Error {
    ErrorKind::Limit.because(format_args!(
        "the system's memory limit leaves no room for {count} × {size} bytes"
    ))
}

/// Allocates zeros. Where the allocator can, it leaves the memory untouched.
pub(crate) fn zeroed<T: Pod>(count: usize) -> Result<Vec<T>> {
    let mut buffer =
        bytemuck::try_zeroed_vec(count).map_err(|()| exhausted(count, size_of::<T>()))?;
    hint_huge_pages(&mut buffer);
    Ok(buffer)
}

/// Allocates zeros, and returns with them a range of `length` bytes that lies wholly in huge pages.
pub(crate) fn in_huge_pages(length: usize) -> Result<(Vec<u8>, Range<usize>)> {
    let buffer = zeroed::<u8>(length.saturating_add(2 * HUGE_PAGE))?;
    let start = buffer.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
    Ok((buffer, start..start + length))
}

/// Resizes `buffer`, and reuses its memory if that is large enough. Its contents mean nothing
/// afterwards.
pub(crate) fn refit<T: Pod>(buffer: &mut Vec<T>, count: usize) -> Result<()> {
    if count > buffer.capacity() {
        *buffer = Vec::new();
        *buffer = zeroed(count)?;
    }
    buffer.resize(count, T::zeroed());
    Ok(())
}

/// Checks that this much memory is available, before calling code that would abort if it were
/// refused.
pub(crate) fn check_room(bytes: usize) -> Result<()> {
    let mut trial = Vec::<u8>::new();
    trial.try_reserve_exact(bytes).map_err(|_| exhausted(bytes, 1))?;
    // Without this hint the compiler would remove the allocation.
    std::hint::black_box(&mut trial);
    Ok(())
}

/// Creates an empty vector with room for `count` elements.
pub(crate) fn room_for<T>(count: usize) -> Result<Vec<T>> {
    let mut buffer = Vec::new();
    reserve(&mut buffer, count).map(|()| buffer)
}

/// Makes room for `more` elements. A buffer that must grow gets a little extra, so that the next
/// frame fits too.
pub(crate) fn reserve<T>(buffer: &mut Vec<T>, more: usize) -> Result<()> {
    if buffer.capacity() - buffer.len() < more {
        buffer
            .try_reserve_exact(more.saturating_add(more / 32))
            .map_err(|_| exhausted(more, size_of::<T>()))?;
        hint_huge_pages(buffer.spare_capacity_mut());
    }
    Ok(())
}

/// The largest value that [`lead`] returns.
pub(crate) const LEAD: usize = 128;

/// Returns how many bytes of `buffer` to skip before reading into it from this offset of a file.
///
/// On Zen 3 the kernel's copy is four times slower if its destination lies just past its source
/// within a page. That is the usual case, since `malloc` puts a large block 16 bytes into a page.
pub(crate) fn lead(buffer: &[u8], offset: usize) -> usize {
    let distance = buffer.as_ptr().addr().wrapping_sub(offset);
    if distance.wrapping_add(LEAD / 2) % 4096 < LEAD { LEAD } else { 0 }
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
pub(crate) fn hint_huge_pages<T>(memory: &mut [T]) {
    let start = memory.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let length = size_of_val(memory).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies inside `memory`, which is borrowed exclusively, and this advice
        // changes neither its contents nor its permissions. A refusal only costs speed.
        unsafe { libc::madvise(start.wrapping_add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn hint_huge_pages<T>(_memory: &mut [T]) {}
