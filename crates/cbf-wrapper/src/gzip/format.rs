//! The constants of deflate (RFC 1951) that reading and writing share.

/// How far back a copy can reach (section 2).
pub(super) const HISTORY: usize = 32 << 10;
/// The symbol that ends a block (section 3.2.5). The symbols below it are bytes, and those above it
/// are the lengths of copies.
pub(super) const END_OF_BLOCK: usize = 256;
pub(super) const SYMBOLS: usize = 286;
pub(super) const SHORTEST_COPY: usize = 3;
pub(super) const LONGEST_COPY: usize = 258;
/// The order in which a block's header lists the lengths of its length code (section 3.2.7).
pub(super) const LENGTH_ORDER: [usize; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
