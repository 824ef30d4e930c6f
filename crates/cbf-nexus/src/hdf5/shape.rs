//! A plane is what lies along a dataset's last two axes. It is identified by its indices along the
//! other axes.

/// Splits a shape into the outer lengths and those of a plane. A list counts as a plane of one row.
pub(super) fn split(shape: &[u64]) -> (&[u64], [u64; 2]) {
    match *shape {
        [ref outer @ .., rows, columns] => (outer, [rows, columns]),
        [columns] => (&[], [1, columns]),
        [] => (&[], [1, 1]),
    }
}

/// Returns the indices of the element at `index` in the order of storage. No length may be 0. The
/// first index is past its axis if `index` is past the last element.
pub(crate) fn indices_of(mut index: u64, lengths: &[u64]) -> Vec<u64> {
    let mut indices = vec![0; lengths.len()];
    for axis in (1..lengths.len()).rev() {
        indices[axis] = index % lengths[axis];
        index /= lengths[axis];
    }
    if let Some(first) = indices.first_mut() {
        *first = index;
    }
    indices
}
