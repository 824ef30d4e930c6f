//! Loads vectors from slices and stores them, with the bounds checked.

use bytemuck::Pod;

/// Loads a vector from the start of a slice.
#[inline(always)]
pub(crate) fn load<V: Pod, T: Pod>(from: &[T]) -> V {
    bytemuck::pod_read_unaligned(&bytemuck::cast_slice(from)[..size_of::<V>()])
}

/// Stores a vector at the start of a slice.
#[inline(always)]
pub(crate) fn store<V: Pod, T: Pod>(to: &mut [T], vector: V) {
    bytemuck::cast_slice_mut(to)[..size_of::<V>()].copy_from_slice(bytemuck::bytes_of(&vector));
}
