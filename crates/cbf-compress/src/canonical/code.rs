//! The Huffman code of the `canonical` compression. The lengths of its words follow from the counts
//! of the symbols, and the words follow from their lengths.

use crate::Error;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The code words that have one length.
#[derive(Clone, Copy, Default)]
struct Level {
    first_word: u32,
    count: u32,
    /// The index in [`Code::symbols`] of the first symbol with this length.
    start: u32,
}

/// A prefix code in which the longest words start at zero.
pub(super) struct Code {
    /// The words of each length, starting with length 1.
    levels: Vec<Level>,
    /// The symbols, sorted by the length of their word and then by value.
    symbols: Vec<u32>,
}

impl Code {
    /// Builds the code from the length of each symbol's word. An unused symbol has the length 0.
    pub fn new(lengths: &[u8]) -> Result<Self, Error> {
        const INVALID: Error =
            Error::Invalid("the canonical stream's code lengths do not form a prefix code");
        let length_of = |symbol: &u32| usize::from(lengths[*symbol as usize]);
        let mut symbols: Vec<u32> =
            (0..lengths.len() as u32).filter(|s| length_of(s) > 0).collect();
        symbols.sort_by_key(length_of);
        let mut levels = vec![Level::default(); symbols.last().map_or(0, length_of)];
        for symbol in &symbols {
            levels[length_of(symbol) - 1].count += 1;
        }

        // `taken` counts the values that begin longer words; the format's rule rounds it down.
        let (mut first_word, mut taken, mut start) = (0, 0, symbols.len() as u32);
        for level in levels.iter_mut().rev() {
            if level.count > 0 && first_word < taken {
                return Err(INVALID);
            }
            start -= level.count;
            (level.first_word, level.start) = (first_word, start);
            first_word = (first_word + level.count) / 2;
            taken = (taken + level.count).div_ceil(2);
        }
        if taken > 1 { Err(INVALID) } else { Ok(Self { levels, symbols }) }
    }

    /// Reads one word. Returns its symbol and its length in bits, or `None` if the code has no such
    /// word.
    #[inline]
    pub fn read(&self, mut next_bit: impl FnMut() -> u32) -> Option<(u32, u32)> {
        let mut word = 0u32;
        for (length, level) in (1..).zip(&self.levels) {
            word = word.checked_mul(2)? | next_bit();
            let rank = word.wrapping_sub(level.first_word);
            if rank < level.count {
                return Some((self.symbols[(level.start + rank) as usize], length));
            }
        }
        None
    }

    /// Lists each symbol with its word and the word's length. The word's bits are in the order of
    /// the stream.
    pub fn words(&self) -> impl Iterator<Item = (usize, u64, u32)> {
        (1..=64).zip(&self.levels).flat_map(move |(length, level)| {
            (0..level.count).map(move |rank| {
                let word = u64::from(level.first_word + rank).reverse_bits() >> (64 - length);
                (self.symbols[(level.start + rank) as usize] as usize, word, length)
            })
        })
    }
}

/// Computes the word lengths of a Huffman code. No length reaches 64, since that would take more
/// elements than any memory holds.
pub(super) fn optimal_lengths(counts: &[u64]) -> Vec<u8> {
    let used = counts.iter().enumerate().filter(|(_, count)| **count > 0);
    let mut trees: BinaryHeap<_> = used.map(|(node, &count)| Reverse((count, node))).collect();
    let mut parents: Vec<Option<usize>> = vec![None; counts.len()];
    while let (Some(Reverse(first)), Some(Reverse(second))) = (trees.pop(), trees.pop()) {
        let parent = parents.len();
        parents.push(None);
        (parents[first.1], parents[second.1]) = (Some(parent), Some(parent));
        trees.push(Reverse((first.0 + second.0, parent)));
    }
    let depth = |leaf: usize| std::iter::successors(parents[leaf], |&node| parents[node]).count();
    (0..counts.len()).map(|leaf| depth(leaf) as u8).collect()
}
