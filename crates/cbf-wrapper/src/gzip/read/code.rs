//! Reads a deflate block's Huffman codes (RFC 1951 sections 3.2.2, 3.2.6 and 3.2.7).

use super::bits::Bits;
use crate::Fault;
use crate::gzip::format::{END_OF_BLOCK, LENGTH_ORDER, SYMBOLS};
use std::sync::LazyLock;

const LONGEST: usize = 15;
pub(super) const DISTANCES: usize = 30;
const BAD_CODE: Fault = Fault::Damaged("a block's Huffman codes are not valid");

/// A code word as it is in the stream, with its first bit lowest.
#[derive(Clone, Copy)]
pub(super) struct Word {
    pub(super) bits: usize,
    pub(super) length: usize,
    pub(super) symbol: usize,
}

#[derive(Clone)]
pub(super) struct Code {
    /// How many words have each length.
    counts: [u16; LONGEST + 1],
    /// The symbols, in the order of their words.
    symbols: Vec<u16>,
}

impl Code {
    /// Builds the code from its word lengths. As in zlib, the code must be complete, unless it has
    /// at most one word.
    fn new(lengths: &[u8]) -> Result<Self, Fault> {
        let mut counts = [0; LONGEST + 1];
        let used = || (0..).zip(lengths).filter(|&(_, &length)| length > 0);
        used().for_each(|(_, &length)| counts[usize::from(length)] += 1);
        let (mut starts, mut total, mut room) = ([0; LONGEST + 1], 0, 0);
        for (length, &count) in counts.iter().enumerate() {
            starts[length] = total;
            total += usize::from(count);
            room += u32::from(count) << (LONGEST - length);
        }
        if room != 1 << LONGEST && (total > 1 || total > counts[1].into()) {
            return Err(BAD_CODE);
        }
        let mut symbols = vec![0; total];
        for (symbol, &length) in used() {
            symbols[starts[usize::from(length)]] = symbol;
            starts[usize::from(length)] += 1;
        }
        Ok(Self { counts, symbols })
    }

    /// Reads the next symbol, one bit at a time.
    pub(super) fn read(&self, bits: &mut Bits<'_>) -> Result<usize, Fault> {
        let (ahead, mut shorter, mut index) = (bits.peek(), 0, 0);
        for length in 1..=LONGEST {
            let count = usize::from(self.counts[length]);
            index = 2 * index + (ahead >> (length - 1) & 1);
            if index < count {
                return bits.take(length).map(|_| self.symbols[shorter + index].into());
            }
            (shorter, index) = (shorter + count, index - count);
        }
        Err(BAD_CODE)
    }

    /// Lists the words of up to `longest` bits, shortest first.
    pub(super) fn words(&self, longest: usize) -> Vec<Word> {
        let (mut words, mut symbols, mut next) = (Vec::new(), self.symbols.iter(), 0usize);
        for length in 1..=longest {
            next *= 2;
            for &symbol in symbols.by_ref().take(self.counts[length].into()) {
                let bits = next.reverse_bits() >> (usize::BITS as usize - length);
                words.push(Word { bits, length, symbol: symbol.into() });
                next += 1;
            }
        }
        words
    }
}

#[derive(Clone)]
pub(super) struct Codes {
    /// The code for bytes, for the end of the block, and for the lengths of copies.
    pub(super) main: Code,
    pub(super) distances: Code,
}

/// The specification's fixed codes. They are built only once, since a block that uses them can be
/// as short as ten bits.
pub(super) static FIXED: LazyLock<Codes> = LazyLock::new(|| {
    let code = |lengths: &[u8]| Code::new(lengths).expect("the specification's codes are complete");
    let lengths = [&[8; 144][..], &[9; 112], &[7; 24], &[8; 8]].concat();
    Codes { main: code(&lengths), distances: code(&[5; 32]) }
});

impl Codes {
    pub(super) fn read(bits: &mut Bits<'_>) -> Result<Self, Fault> {
        let (main_count, distance_count) = (257 + bits.take(5)?, 1 + bits.take(5)?);
        let mut of_lengths = [0; LENGTH_ORDER.len()];
        for &symbol in &LENGTH_ORDER[..4 + bits.take(4)?] {
            of_lengths[symbol] = bits.take(3)? as u8;
        }
        let (code, total) = (Code::new(&of_lengths)?, main_count + distance_count);
        let mut lengths = Vec::with_capacity(total);
        while lengths.len() < total {
            let (length, count) = match code.read(bits)? {
                16 => (*lengths.last().ok_or(BAD_CODE)?, 3 + bits.take(2)?),
                17 => (0, 3 + bits.take(3)?),
                18 => (0, 11 + bits.take(7)?),
                length => (length as u8, 1),
            };
            lengths.extend(std::iter::repeat_n(length, count));
        }
        let fits = main_count <= SYMBOLS && distance_count <= DISTANCES && lengths.len() == total;
        if !fits || lengths[END_OF_BLOCK] == 0 {
            return Err(BAD_CODE);
        }
        let (main, distances) = lengths.split_at(main_count);
        Ok(Self { main: Code::new(main)?, distances: Code::new(distances)? })
    }
}
