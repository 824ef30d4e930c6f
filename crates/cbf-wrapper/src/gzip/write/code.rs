//! Builds a Huffman code from the counts of its symbols (RFC 1951 section 3.2.2).

use super::bits::Word;
use crate::huffman;

/// Gives each symbol that occurs a word of at most `longest` bits. At least two symbols must occur.
pub(super) fn words<const N: usize>(counts: [u32; N], longest: u32) -> [Word; N] {
    in_order(huffman::lengths(counts, longest), longest)
}

/// Assigns words to the lengths. Shorter words come first, and a word is written from its most
/// significant bit.
fn in_order<const N: usize>(lengths: [u32; N], longest: u32) -> [Word; N] {
    let (mut words, mut next) = ([Word::default(); N], 0u32);
    for length in 1..=longest {
        next <<= 1;
        for symbol in (0..N).filter(|&symbol| lengths[symbol] == length) {
            words[symbol] = Word { bits: next.reverse_bits() >> (32 - length), length };
            next += 1;
        }
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_words_are_those_of_the_specification() {
        let spelled = in_order([3, 3, 3, 3, 3, 2, 4, 4], 4).map(|Word { bits, length }| {
            (0..length).map(|at| (bits >> at & 1).to_string()).collect::<String>()
        });
        assert_eq!(spelled, ["010", "011", "100", "101", "110", "00", "1110", "1111"]);
    }

    #[test]
    fn a_code_that_is_shortened_stays_complete() {
        let words = words::<19>(std::array::from_fn(|symbol| 1 << symbol), 7);
        assert_eq!(words.iter().map(|word| 128 >> word.length).sum::<u32>(), 128);
    }
}
