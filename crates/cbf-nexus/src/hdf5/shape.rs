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
