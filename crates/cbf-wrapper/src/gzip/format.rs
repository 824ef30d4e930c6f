//! The numbers of RFC 1951 that reading and writing share.

/// How far back a copy can reach (section 2).
pub(super) const HISTORY: usize = 32 << 10;
/// Section 3.2.5. The symbols below it are bytes, and those above it the lengths of copies.
pub(super) const END_OF_BLOCK: usize = 256;
pub(super) const SYMBOLS: usize = 286;
pub(super) const SHORTEST_COPY: usize = 3;
pub(super) const LONGEST_COPY: usize = 258;
/// Section 3.2.7.
pub(super) const LENGTH_ORDER: [usize; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
