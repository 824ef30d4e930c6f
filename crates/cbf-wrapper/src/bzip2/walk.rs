//! The inverse of the Burrows-Wheeler transform.
//!
//! Each row points to the row of the previous byte of the text, which may be anywhere in megabytes
//! of rows. Following that chain would miss the cache at every step. So it is cut at evenly spaced
//! rows, and many stretches are followed at once, each in its own lane. Their cache misses then
//! overlap. The stretches are put in order afterwards.

use super::column::{Column, ROWS};
use crate::Fault;
use std::ops::Range;

const LANES: usize = 32;
/// The number of bytes in a lane. It is not a power of two, so that the lanes do not share a set of
/// the cache.
const LANE: usize = ROWS / LANES + 320;
/// The number of rows from one cut to the next.
const SPACING: usize = 256;

/// The text from one cut back to the next cut that the chain meets.
#[derive(Clone, Default)]
struct Stretch {
    /// The later part of the text, as a range in the lanes.
    late: Range<usize>,
    /// The earlier part, as a range in the leftovers. It is empty unless the lanes stopped before
    /// the stretch was done.
    early: Range<usize>,
    before: usize,
}

pub(super) type Lanes = [u8; LANES * LANE];

pub(super) struct Walker<'a> {
    lanes: &'a mut Lanes,
    leftovers: Vec<u8>,
    stretches: Vec<Stretch>,
}

struct Chain<'a> {
    column: &'a Column<'a>,
    starts: [u32; 256],
    origin: usize,
}

/// A stretch that is being followed, and the row that it has reached.
#[derive(Clone, Copy)]
struct Unfinished {
    stretch: usize,
    row: usize,
}

impl Chain<'_> {
    #[inline(always)]
    fn entry(&self, row: usize) -> u32 {
        self.column.rows[row % ROWS]
    }

    /// Returns the byte in a row's entry, and the row of the previous byte.
    #[inline(always)]
    fn step(&self, entry: u32) -> (u8, usize) {
        (entry as u8, (self.starts[usize::from(entry as u8)] + (entry >> 8)) as usize)
    }

    #[inline(always)]
    fn is_cut(&self, row: usize) -> bool {
        row % SPACING == self.origin % SPACING
    }

    fn cuts(&self) -> usize {
        (self.column.length - self.origin % SPACING).div_ceil(SPACING)
    }

    fn begin(&self, stretch: usize) -> Unfinished {
        Unfinished { stretch, row: stretch * SPACING + self.origin % SPACING }
    }
}

/// Returns up to `count` bytes from the end of the text, which is the rotation at the row `origin`.
pub(super) fn last_bytes(column: &Column<'_>, origin: usize, count: usize) -> Vec<u8> {
    let (chain, mut row) = (Chain { column, starts: column.starts(), origin }, origin);
    let mut bytes = vec![0; count.min(column.length)];
    for byte in bytes.iter_mut().rev() {
        (*byte, row) = chain.step(chain.entry(row));
    }
    bytes
}

impl<'a> Walker<'a> {
    pub(super) fn new(lanes: &'a mut Lanes) -> Self {
        Self { lanes, leftovers: Vec::new(), stretches: Vec::new() }
    }

    /// Restores the whole text, which is the rotation at the row `origin`.
    pub(super) fn restore(
        mut self,
        column: &Column<'_>,
        origin: usize,
        text: &mut Vec<u8>,
    ) -> Result<(), Fault> {
        let chain = Chain { column, starts: column.starts(), origin };
        self.stretches.try_reserve(chain.cuts())?;
        self.stretches.resize(chain.cuts(), Stretch::default());
        self.leftovers.try_reserve(column.length)?;
        text.try_reserve(column.length.saturating_sub(text.len()))?;
        text.resize(column.length, 0);

        let unfinished = match chain.cuts() {
            few @ ..LANES => (0..few).map(|stretch| chain.begin(stretch)).collect(),
            _ => self.follow_together(&chain),
        };
        unfinished.into_iter().for_each(|rest| self.follow_alone(&chain, rest));
        self.gather(origin / SPACING, text);
        Ok(())
    }

    /// Follows a stretch in every lane, filling the lanes from their ends, until a lane finds no
    /// stretch left to begin. No row is met twice, so the lanes have enough room.
    fn follow_together(&mut self, chain: &Chain<'_>) -> Vec<Unfinished> {
        let mut waiting = LANES..chain.cuts();
        let mut current: [_; LANES] = std::array::from_fn(Some);
        let mut rows: [_; LANES] = std::array::from_fn(|lane| chain.begin(lane).row);
        // Each entry is loaded one round before it is used, so that no step waits for memory.
        let mut entries = rows.map(|row| chain.entry(row));
        let mut ends = [LANE; LANES];
        for at in (0..LANE).rev() {
            let mut has_cut = false;
            for (lane, row) in rows.iter_mut().enumerate() {
                (self.lanes[lane * LANE + at], *row) = chain.step(entries[lane]);
                entries[lane] = chain.entry(*row);
                has_cut |= chain.is_cut(*row);
            }
            if !has_cut {
                continue;
            }
            for lane in 0..LANES {
                let Some(stretch) = current[lane].map(|it| &mut self.stretches[it]) else {
                    continue;
                };
                stretch.late = lane * LANE + at..lane * LANE + ends[lane];
                if chain.is_cut(rows[lane]) {
                    stretch.before = rows[lane] / SPACING;
                    (current[lane], ends[lane]) = (waiting.next(), at);
                    rows[lane] = current[lane].map_or(0, |next| chain.begin(next).row);
                    entries[lane] = chain.entry(rows[lane]);
                }
            }
            if current.contains(&None) {
                break;
            }
        }
        let lanes = current.into_iter().zip(rows);
        lanes.filter_map(|(stretch, row)| Some(Unfinished { stretch: stretch?, row })).collect()
    }

    fn follow_alone(&mut self, chain: &Chain<'_>, Unfinished { stretch, mut row }: Unfinished) {
        let start = self.leftovers.len();
        loop {
            let (byte, before) = chain.step(chain.entry(row));
            self.leftovers.push(byte);
            row = before;
            if chain.is_cut(row) {
                break;
            }
        }
        self.leftovers[start..].reverse();
        self.stretches[stretch].early = start..self.leftovers.len();
        self.stretches[stretch].before = row / SPACING;
    }

    /// Copies the stretches into `text` in order. A text that repeats itself has a short chain,
    /// which is gone round many times.
    fn gather(&self, last: usize, mut text: &mut [u8]) {
        let mut stretch = &self.stretches[last];
        while !text.is_empty() {
            for part in [&self.lanes[stretch.late.clone()], &self.leftovers[stretch.early.clone()]]
            {
                let count = part.len().min(text.len());
                let (rest, end) = text.split_at_mut(text.len() - count);
                end.copy_from_slice(&part[part.len() - count..]);
                text = rest;
            }
            stretch = &self.stretches[stretch.before];
        }
    }
}
