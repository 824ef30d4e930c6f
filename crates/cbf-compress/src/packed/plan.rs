//! Chooses the blocks that take the fewest bits.
//!
//! It is a shortest-path search from the end of a segment to its start. Each step depends on the
//! one before, so many segments are searched side by side, one in each vector lane.

use super::block::{LENGTH_BITS, LONGEST_BLOCK};

/// The number of offsets in a segment. With this many, a cost fits sixteen bits.
pub(super) const SEGMENT: usize = 512;
pub(super) const LANES: usize = 32;

/// The cost beyond a segment's end. No real path costs as much, and adding a block to it cannot
/// overflow.
const UNREACHABLE: u16 = 50_000;

type Lanes = [u16; LANES];

pub(super) struct Planner {
    /// The width of each offset. `search` replaces it with the best block that starts there.
    pub widths: Vec<Lanes>,
    /// The fewest bits from each position to the end.
    costs: Vec<Lanes>,
    /// For each block length n from 1 to 64, the entry `n + position % n` holds the widest of the n
    /// offsets from that position.
    widest: Vec<Lanes>,
}

impl Planner {
    pub fn new() -> Self {
        let mut costs = vec![[UNREACHABLE; LANES]; SEGMENT + LONGEST_BLOCK];
        costs[SEGMENT] = [0; LANES];
        let table = |length| vec![[0; LANES]; length];
        Self { widths: table(SEGMENT), costs, widest: table(LONGEST_BLOCK) }
    }

    #[inline(always)]
    pub fn search(&mut self, header_bits: u16) {
        let (costs, widest) = (&mut self.costs[..SEGMENT + LONGEST_BLOCK], &mut self.widest[..128]);
        widest.fill([0; LANES]);
        for at in (0..SEGMENT).rev() {
            let mut width = self.widths[at];
            let (mut best_cost, mut best_block) = ([u16::MAX; LANES], [0; LANES]);
            for log in 0..8 {
                let length = 1 << log;
                let rest = &costs[at + length];
                for lane in 0..LANES {
                    let cost = (width[lane] << log) + rest[lane];
                    best_cost[lane] = best_cost[lane].min(cost);
                    // A longer block is never narrower, so the latest of the best is the greatest.
                    // AVX2 finds a maximum much faster than it selects.
                    let is_best = u16::from(cost == best_cost[lane]).wrapping_neg();
                    best_block[lane] =
                        best_block[lane].max((width[lane] << LENGTH_BITS | log) & is_best);
                }
                if length < LONGEST_BLOCK {
                    let following = std::mem::replace(&mut widest[length + at % length], width);
                    for lane in 0..LANES {
                        width[lane] = width[lane].max(following[lane]);
                    }
                }
            }
            for lane in 0..LANES {
                costs[at][lane] = best_cost[lane] + header_bits;
            }
            self.widths[at] = best_block;
        }
    }

    /// Returns the width and the length of the best block that starts here. Call `search` first.
    #[inline(always)]
    pub fn block(&self, at: usize, lane: usize) -> (u16, usize) {
        let block = self.widths[at][lane];
        (block >> LENGTH_BITS, 1 << (block % (1 << LENGTH_BITS)))
    }
}
