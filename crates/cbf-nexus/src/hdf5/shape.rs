//! A plane is what lies along a dataset's last two axes, and is found by its indices along the others.

/// The lengths before a plane's own, and those. A list is a plane of one row.
pub(super) fn split(shape: &[u64]) -> (&[u64], [u64; 2]) {
    match *shape {
        [ref outer @ .., rows, columns] => (outer, [rows, columns]),
        [columns] => (&[], [1, columns]),
        [] => (&[], [1, 1]),
    }
}
