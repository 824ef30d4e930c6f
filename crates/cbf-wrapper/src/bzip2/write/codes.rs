//! Chooses a block's Huffman codes, and which of them each group of symbols uses.
//!
//! The groups are first divided by the sizes of their symbols. Then, a few times over, each code
//! is made from its groups, and each group moves to the code that is shortest for it.

use crate::huffman;

/// The number of symbols that share a choice of code.
pub(super) const GROUP: usize = 50;
/// The two digits of a run, 255 indices, and the end of the block.
const MOST_SYMBOLS: usize = 258;
const MOST_CODES: usize = 6;
/// Since version 1.0.3, `bzip2` writes no longer word.
const LONGEST_WORD: u32 = 17;
/// The codes of a long block are improved on a sample of about this many groups.
const SAMPLED_GROUPS: usize = 2000;
const ROUNDS_ON_SAMPLE: usize = 3;
/// A selector takes about this many more bits if it differs from the one before.
const COST_OF_CHANGE: u64 = 2;

/// How often each symbol occurs, or how long its word is.
type PerSymbol = [u32; MOST_SYMBOLS];

pub(super) struct Codes {
    /// The length of each word in each code.
    pub(super) lengths: Vec<PerSymbol>,
    /// The code of each group.
    pub(super) selectors: Vec<u8>,
}

/// Makes a code in which each of the first `symbol_count` symbols has a word, as bzip2 demands.
fn lengths_for(counts: &PerSymbol, symbol_count: usize) -> PerSymbol {
    let mut weights = [0; MOST_SYMBOLS];
    for (weight, count) in weights.iter_mut().zip(&counts[..symbol_count]) {
        *weight = (*count).max(1);
    }
    huffman::lengths(weights, LONGEST_WORD)
}

/// Each code costs its table, so a short block has few.
fn code_count(symbols: usize) -> usize {
    2 + [200, 600, 1200, 2400].iter().filter(|&&least| symbols >= least).count()
}

impl Codes {
    /// Chooses the codes for symbols that are all less than `symbol_count`.
    pub(super) fn choose(symbols: &[u16], symbol_count: usize) -> Self {
        let code_count = code_count(symbols.len());
        let step = (symbols.len() / GROUP / SAMPLED_GROUPS).max(1);
        let sample: Vec<_> = symbols.chunks(GROUP).step_by(step).collect();
        let mut selectors = first_selectors(&sample, code_count);
        let mut codes = Self::for_groups(&sample, selectors, code_count, symbol_count);
        let all: Vec<_> = symbols.chunks(GROUP).collect();
        for groups in [&sample; ROUNDS_ON_SAMPLE].into_iter().chain([&all]) {
            selectors = Costs::of(&codes.lengths).selectors(groups);
            codes = Self::for_groups(groups, selectors, code_count, symbol_count);
        }
        codes
    }

    /// Makes each code from the groups that select it.
    fn for_groups(
        groups: &[&[u16]],
        selectors: Vec<u8>,
        code_count: usize,
        symbol_count: usize,
    ) -> Self {
        let mut counts = vec![[0; MOST_SYMBOLS]; code_count];
        for (group, &selector) in groups.iter().zip(&selectors) {
            let counts = &mut counts[usize::from(selector)];
            for &symbol in *group {
                counts[usize::from(symbol)] += 1;
            }
        }
        let lengths = counts.iter().map(|counts| lengths_for(counts, symbol_count)).collect();
        Self { lengths, selectors }
    }
}

/// Gives each code as many groups, from those with the least symbols to those with the greatest.
fn first_selectors(groups: &[&[u16]], code_count: usize) -> Vec<u8> {
    let size = |group: &&[u16]| group.iter().map(|&symbol| symbol.min(32)).sum::<u16>();
    let sizes: Vec<_> = groups.iter().map(size).collect();
    let mut sorted = sizes.clone();
    sorted.sort_unstable();
    let bound = |code: usize| sorted[code * sorted.len() / code_count];
    let bounds: Vec<_> = (1..code_count).map(bound).collect();
    sizes.iter().map(|size| bounds.partition_point(|bound| bound <= size) as u8).collect()
}

/// The lengths of each symbol's words, packed so that one addition totals all the codes.
struct Costs {
    packed: [u64; MOST_SYMBOLS],
    code_count: usize,
}

impl Costs {
    /// The number of bits for one code's total.
    const FIELD: usize = 10;

    fn of(lengths: &[PerSymbol]) -> Self {
        const { assert!(GROUP * (LONGEST_WORD as usize) < 1 << Self::FIELD) };
        const { assert!(MOST_CODES * Self::FIELD <= 64) };
        let mut packed = [0; MOST_SYMBOLS];
        for (code, lengths) in lengths.iter().enumerate() {
            for (all, &length) in packed.iter_mut().zip(lengths) {
                *all |= u64::from(length) << (code * Self::FIELD);
            }
        }
        Self { packed, code_count: lengths.len() }
    }

    /// Gives each group the code that takes the fewest bits for it.
    fn selectors(&self, groups: &[&[u16]]) -> Vec<u8> {
        let mut previous = 0;
        let cheapest = |group: &&[u16]| {
            let totals: u64 = group.iter().map(|&symbol| self.packed[usize::from(symbol)]).sum();
            let cost = |&code: &u8| {
                let bits = (totals >> (usize::from(code) * Self::FIELD)) % (1 << Self::FIELD);
                bits + if code == previous { 0 } else { COST_OF_CHANGE }
            };
            previous = (0..self.code_count as u8).min_by_key(cost).unwrap_or(previous);
            previous
        };
        groups.iter().map(cheapest).collect()
    }
}

/// Assigns the words of a code with these lengths. Shorter words come first.
pub(super) fn words(lengths: &PerSymbol) -> PerSymbol {
    let (mut words, mut next) = ([0; MOST_SYMBOLS], 0);
    for length in 1..=LONGEST_WORD {
        next <<= 1;
        for symbol in (0..MOST_SYMBOLS).filter(|&symbol| lengths[symbol] == length) {
            words[symbol] = next;
            next += 1;
        }
    }
    words
}
