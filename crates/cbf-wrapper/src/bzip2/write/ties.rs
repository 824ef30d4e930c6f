//! Orders the rotations whose keys are equal, by prefix doubling.
//!
//! Rotations that share their first n bytes are in the order of the rotations that start n bytes
//! later. Each round at least doubles the bytes that the remaining ties are known to share, so no
//! text takes more than twenty rounds.

use std::collections::TryReserveError;
use std::ops::Range;

/// The number of low bits in which a rotation has its start. Its key lies above them.
pub(super) const START_BITS: u32 = 20;

#[inline(always)]
pub(super) fn start_of(rotation: u64) -> usize {
    (rotation % (1 << START_BITS)) as usize
}

/// Neighbouring rows whose order is not known yet.
pub(super) struct Tie {
    rows: Range<u32>,
    /// The number of bytes that their rotations are known to share.
    shared: u32,
}

impl Tie {
    pub(super) fn new(rows: Range<usize>, shared: usize) -> Self {
        Self { rows: rows.start as u32..rows.end as u32, shared: shared as u32 }
    }
}

/// Records the rank of each of some sorted rotations, which begin at `first_row`. The rank is the
/// first row that has the same key. `tied` is called with each range of several such rows, and with
/// the start of one of them.
#[inline(always)]
pub(super) fn rank(
    rotations: &[u64],
    first_row: usize,
    ranks: &mut [u32],
    mut tied: impl FnMut(Range<usize>, usize) -> Result<(), TryReserveError>,
) -> Result<(), TryReserveError> {
    let mut row = first_row;
    for alike in rotations.chunk_by(|one, next| (one ^ next) >> START_BITS == 0) {
        for &rotation in alike {
            ranks[start_of(rotation)] = row as u32;
        }
        if alike.len() > 1 {
            tied(row..row + alike.len(), start_of(alike[0]))?;
        }
        row += alike.len();
    }
    Ok(())
}

/// Sorts the rows of each tie, and brings `ranks` up to date.
pub(super) fn resolve(
    mut ties: Vec<Tie>,
    rotations: &mut [u64],
    ranks: &mut [u32],
) -> Result<(), TryReserveError> {
    let length = rotations.len();
    let mut remaining = Vec::new();
    // Any two rotations with one rank share at least this many bytes.
    while let Some(least_shared) = ties.iter().map(|tie| tie.shared as usize).min() {
        // Rotations that share all their bytes are the same, and may have any order.
        for Tie { rows, shared } in ties.drain(..).filter(|tie| (tie.shared as usize) < length) {
            let tied = &mut rotations[rows.start as usize..rows.end as usize];
            for rotation in &mut *tied {
                let start = start_of(*rotation);
                let later = start + shared as usize;
                let later = later.checked_sub(length).unwrap_or(later);
                *rotation = u64::from(ranks[later]) << START_BITS | start as u64;
            }
            tied.sort_unstable_by_key(|rotation| rotation >> START_BITS);
            rank(tied, rows.start as usize, ranks, |rows, _| {
                remaining.try_reserve(1)?;
                remaining.push(Tie::new(rows, shared as usize + least_shared));
                Ok(())
            })?;
        }
        std::mem::swap(&mut ties, &mut remaining);
    }
    Ok(())
}
