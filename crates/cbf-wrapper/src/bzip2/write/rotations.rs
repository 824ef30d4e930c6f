//! Sorts the rotations of a text, which is the Burrows-Wheeler transform.
//!
//! A radix sort orders them by their [keys](super::keys), with no comparison and no branch that
//! could be mispredicted. Only rotations with equal keys are left for [`ties`](super::ties).

use super::keys::OrderedCode;
use super::ties::{self, START_BITS, Tie, start_of};
use std::collections::TryReserveError;

/// The key's first bits choose a bucket, which is small enough to be sorted within the cache.
const BUCKET_BITS: u32 = 7;
const DIGITS: usize = 3;
const DIGIT_BITS: u32 = 11;
const KEY_BITS: u32 = BUCKET_BITS + DIGITS as u32 * DIGIT_BITS;
const _: () = assert!(KEY_BITS + START_BITS <= u64::BITS);

/// For a bucket with fewer rotations, clearing the counts would take longer than comparing.
const LEAST_FOR_RADIX: usize = 256;

/// The memory for sorting, which each block reuses.
#[derive(Default)]
pub(super) struct Sorter {
    /// Each rotation, with its key in the highest bits and its start in the lowest.
    rotations: Vec<u64>,
    scratch: Vec<u64>,
    ranks: Vec<u32>,
}

/// Makes a buffer at least this long, and returns that much of it.
fn room<T: Copy + Default>(
    buffer: &mut Vec<T>,
    length: usize,
) -> Result<&mut [T], TryReserveError> {
    if let Some(more) = length.checked_sub(buffer.len()) {
        buffer.try_reserve_exact(more)?;
        buffer.resize(length, T::default());
    }
    Ok(&mut buffer[..length])
}

/// Replaces each count with the total of those before it.
fn accumulate(counts: &mut [u32]) {
    let mut total = 0;
    for count in counts {
        total += std::mem::replace(count, total);
    }
}

#[inline(always)]
fn bucket_of(key: u64) -> usize {
    (key >> (u64::BITS - BUCKET_BITS)) as usize
}

/// Returns a digit of the key after the bucket's bits. The least significant is number 0.
#[inline(always)]
fn digit(rotation: u64, number: usize) -> usize {
    (rotation >> (u64::BITS - KEY_BITS + number as u32 * DIGIT_BITS)) as usize % (1 << DIGIT_BITS)
}

fn sort_bucket(bucket: &mut [u64], scratch: &mut [u64]) {
    if bucket.len() < LEAST_FOR_RADIX {
        return bucket.sort_unstable();
    }
    let mut places = [[0; 1 << DIGIT_BITS]; DIGITS];
    for (&rotation, copy) in bucket.iter().zip(&mut *scratch) {
        *copy = rotation;
        for (number, counts) in places.iter_mut().enumerate() {
            counts[digit(rotation, number)] += 1;
        }
    }
    // The number of digits is odd, so the last pass ends in the bucket.
    let (mut from, mut to) = (scratch, bucket);
    for (number, places) in places.iter_mut().enumerate() {
        accumulate(places);
        for &rotation in &*from {
            let place = &mut places[digit(rotation, number)];
            to[*place as usize] = rotation;
            *place += 1;
        }
        std::mem::swap(&mut from, &mut to);
    }
}

impl Sorter {
    /// Fills `column` with the last byte of each rotation of `text`, in their sorted order. Returns
    /// the row of the text itself. `counts` says how often each byte occurs.
    pub(super) fn last_column(
        &mut self,
        text: &[u8],
        counts: &[u32; 256],
        column: &mut Vec<u8>,
    ) -> Result<usize, TryReserveError> {
        let code = OrderedCode::new(counts);
        let rotations = room(&mut self.rotations, text.len())?;
        let mut places = [0; 1 << BUCKET_BITS];
        code.visit_keys(text, |_, key| places[bucket_of(key)] += 1);
        accumulate(&mut places);
        code.visit_keys(text, |start, key| {
            let place = &mut places[bucket_of(key)];
            rotations[*place as usize] = key & !(u64::MAX >> KEY_BITS) | start as u64;
            *place += 1;
        });

        let ranks = room(&mut self.ranks, text.len())?;
        let (mut ties, mut row) = (Vec::new(), 0);
        for end in places {
            let bucket = &mut rotations[row..end as usize];
            sort_bucket(bucket, room(&mut self.scratch, bucket.len())?);
            ties::rank(bucket, row, ranks, |rows, start| {
                ties.try_reserve(1)?;
                ties.push(Tie::new(rows, code.bytes_within(KEY_BITS, text, start)));
                Ok(())
            })?;
            row = end as usize;
        }
        ties::resolve(ties, rotations, ranks)?;

        let last_byte = |&rotation: &u64| match start_of(rotation).checked_sub(1) {
            Some(before) => text[before],
            None => text[text.len() - 1],
        };
        column.clear();
        column.try_reserve(text.len())?;
        column.extend(rotations.iter().map(last_byte));
        Ok(ranks[0] as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::collection::vec;
    use proptest::prelude::*;

    fn check(text: &[u8]) {
        let doubled = text.repeat(2);
        let mut sorted: Vec<_> = doubled.windows(text.len()).take(text.len()).collect();
        sorted.sort();
        let mut counts = [0; 256];
        text.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        let mut column = Vec::new();
        let origin = Sorter::default().last_column(text, &counts, &mut column).unwrap();
        assert!(column.iter().eq(sorted.iter().map(|rotation| &rotation[text.len() - 1])));
        assert_eq!(sorted[origin], text);
    }

    #[test]
    fn every_short_text_of_two_bytes_is_sorted() {
        for length in 1..=10 {
            for bits in 0..1u32 << length {
                check(&Vec::from_iter((0..length).map(|bit| (bits >> bit & 1) as u8)));
            }
        }
    }

    proptest! {
        #[test]
        fn a_text_that_repeats_itself_is_sorted(
            periods in vec((vec(prop_oneof![9 => 0..2u8, 1 => any::<u8>()], 1..40), 1..60usize), 1..4),
            times in 1..3usize,
        ) {
            let parts = periods.iter().flat_map(|(period, count)| period.repeat(*count));
            check(&Vec::from_iter(parts).repeat(times));
        }
    }
}
