//! Turns elements into offsets from their predictions and back, a row at a time.

use super::block::is_linear;
use crate::Codec;
use crate::integer::{Integer, add, subtract};
use std::ops::Range;

/// The length of a row when the prediction uses no averages. Such rows are only units of work.
const LINEAR_ROW: usize = 4096;

/// The arrangement of the elements.
pub(super) struct Grid {
    pub row_length: usize,
    count: usize,
    /// The number of elements in a section, or `None` if the prediction uses no averages.
    section_length: Option<usize>,
    correlated: bool,
}

/// What a row is predicted from.
enum Context<'a, T> {
    /// Each element is predicted from its left neighbour, and the first one from this value.
    Left(T),
    /// Each element is predicted from the mean of its neighbours in the row above and, if there is
    /// one, in the previous section.
    Mean { above: &'a [T], previous: Option<PreviousSection<'a, T>> },
}

/// The same row in the previous section, and the one above it.
struct PreviousSection<'a, T> {
    row: &'a [T],
    above: &'a [T],
}

impl Grid {
    pub fn new(codec: &Codec, count: usize) -> Result<Self, &'static str> {
        const MISFIT: &str = "the dimensions do not multiply to the number of packed elements";
        let correlated = !codec.uncorrelated_sections;
        let linear = Self { row_length: LINEAR_ROW, count, section_length: None, correlated };
        if is_linear(codec) || count == 0 {
            return Ok(linear);
        }
        let [fast, rows, sections] = codec.dimensions;
        let all_rows = rows.max(1).checked_mul(sections.max(1)).ok_or(MISFIT)?;
        let row_length = if fast == 0 { count / all_rows } else { fast };
        if row_length.checked_mul(all_rows) != Some(count) {
            return Err(MISFIT);
        }
        if row_length == 1 && rows > 1 {
            return Err("packed data of one column lose information unless they are flagged flat");
        }
        let section_length = Some(row_length * rows.max(1));
        Ok(if all_rows == 1 { linear } else { Self { row_length, section_length, ..linear } })
    }

    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        let (count, length) = (self.count, self.row_length);
        (0..count).step_by(length).map(move |start| start..count.min(start + length))
    }

    /// Returns the context of the row that follows the elements `earlier`.
    #[inline(always)]
    fn context<'a, T: Integer>(&self, earlier: &'a [T]) -> Context<'a, T> {
        let start = earlier.len();
        let back = |distance| start.checked_sub(distance).map_or(T::wrap(0), |at| earlier[at]);
        let row_back = |distance: usize| &earlier[start - distance..][..self.row_length];
        match self.section_length {
            None => Context::Left(back(1)),
            Some(section) if start.is_multiple_of(section) => Context::Left(back(section)),
            Some(section) => Context::Mean {
                above: row_back(self.row_length),
                previous: (self.correlated && start > section).then(|| PreviousSection {
                    row: row_back(section),
                    above: row_back(section + self.row_length),
                }),
            },
        }
    }

    /// Turns the offsets in `row` into elements. `pools` is scratch space for a row.
    #[inline(always)]
    pub fn restore<T: Integer>(&self, all: &mut [T], row: Range<usize>, pools: &mut [T]) {
        let (earlier, row) = all[..row.end].split_at_mut(row.start);
        match self.context(earlier) {
            Context::Left(mut left) => {
                for element in row {
                    left = add(left, *element);
                    *element = left;
                }
            }
            Context::Mean { above, previous } => {
                sum_pools(above, previous.as_ref(), pools);
                match previous {
                    None => restore_means::<T, 2>(row, pools),
                    Some(_) => restore_means::<T, 3>(row, pools),
                }
            }
        }
    }

    /// Computes the offsets of the elements in `row`.
    #[inline(always)]
    pub fn offsets<T: Integer>(&self, all: &[T], row: Range<usize>, offsets: &mut [T]) {
        let (earlier, row) = all[..row.end].split_at(row.start);
        match self.context(earlier) {
            Context::Left(first) => {
                offsets[0] = subtract(row[0], first);
                for (offset, pair) in offsets[1..].iter_mut().zip(row.windows(2)) {
                    *offset = subtract(pair[1], pair[0]);
                }
            }
            Context::Mean { above, previous } => {
                sum_pools(above, previous.as_ref(), offsets);
                let (shift, last) = (2 + u32::from(previous.is_some()), row.len() - 1);
                offsets[0] = subtract(row[0], mean(offsets[0], shift - 1));
                for (slot, pair) in offsets[1..last].iter_mut().zip(row.windows(2)) {
                    *slot = subtract(pair[1], mean(add(*slot, pair[0]), shift));
                }
                let pool = add(offsets[last], row[last - 1]);
                offsets[last] = subtract(row[last], mean(pool, shift - 1));
            }
        }
    }
}

/// Sums each element's pool, which is the set of neighbours that predict it. The left neighbour is
/// left out, because the decoder does not know it yet.
#[inline(always)]
fn sum_pools<T: Integer>(above: &[T], previous: Option<&PreviousSection<'_, T>>, pools: &mut [T]) {
    let last = pools.len() - 1;
    let three = |window: &[T]| add(add(window[0], window[1]), window[2]);
    pools[0] = add(above[0], above[1]);
    for (pool, window) in pools[1..last].iter_mut().zip(above.windows(3)) {
        *pool = three(window);
    }
    pools[last] = above[last];

    if let Some(PreviousSection { row, above }) = previous {
        pools[0] = add(pools[0], add(above[0], above[1]));
        for ((pool, window), &same) in pools[1..].iter_mut().zip(above.windows(3)).zip(&row[1..]) {
            *pool = add(*pool, add(three(window), same));
        }
        pools[last] = add(pools[last], add(above[last], row[last]));
    }
}

/// Adds the predictions to a row of offsets. Inner pools have 2^`SHIFT` members, and the two at the
/// ends have half as many.
#[inline(always)]
fn restore_means<T: Integer, const SHIFT: u32>(row: &mut [T], pools: &[T]) {
    let last = row.len() - 1;
    let mut left = add(row[0], mean(pools[0], SHIFT - 1));
    row[0] = left;
    for (element, &pool) in row[1..last].iter_mut().zip(&pools[1..last]) {
        left = add(*element, mean(add(pool, left), SHIFT));
        *element = left;
    }
    row[last] = add(row[last], mean(add(pools[last], left), SHIFT - 1));
}

/// Returns the mean of 2^`shift` values, rounded as the format demands. Their `sum` has wrapped in
/// the signed type.
#[inline(always)]
fn mean<T: Integer>(sum: T, shift: u32) -> T {
    let rounded = sum.widen().wrapping_add(1 << (shift - 1));
    let rounded = if T::BITS < 32 { rounded } else { T::wrap(rounded).widen() };
    T::wrap(rounded >> shift)
}
