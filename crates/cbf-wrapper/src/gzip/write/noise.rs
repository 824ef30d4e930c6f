//! A deflate encoder for counting noise.
//!
//! Strings in noise repeat only by chance. Searching for them takes nearly all of zlib's time, and
//! makes the result larger. Here bytes get a Huffman code, and only long runs, such as a detector's
//! gaps, become copies.

use super::bits::{SLACK, Word, Writer};
use super::code;
use crate::gzip::format::{END_OF_BLOCK, LENGTH_ORDER, LONGEST_COPY, SHORTEST_COPY, SYMBOLS};
use std::io;
use std::ops::Range;

/// The number of bytes that share a Huffman code.
pub(super) const BLOCK: usize = 128 << 10;
/// The longest word is one bit shorter than the format allows, so that four words can be written at
/// once.
const LONGEST_WORD: u32 = 14;
/// A block's header and its end take fewer bytes than this.
const OVERHEAD: usize = 320;
/// A block with fixed codes that holds nothing, and is marked as the last.
pub(super) const LAST_BLOCK: [u8; 2] = [0x03, 0x00];

/// Appends a raw deflate stream of `bytes` to `output`. On noisy pixels it is ten times as fast as
/// zlib, and smaller. It compresses text poorly.
///
/// ```
/// let mut stream = Vec::new();
/// cbf_wrapper::deflate_noise(&[0; 10_000], &mut stream)?;
/// assert!(stream.len() < 100);
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
///
/// If there is no memory for the output.
pub fn deflate_noise(bytes: &[u8], output: &mut Vec<u8>) -> io::Result<()> {
    bytes.chunks(BLOCK).try_for_each(|block| append_block(block, output))?;
    output.extend(LAST_BLOCK);
    Ok(())
}

/// Appends one block for `bytes`, and an empty block that brings the stream to a whole byte.
pub(super) fn append_block(bytes: &[u8], output: &mut Vec<u8>) -> io::Result<()> {
    let copies = copies_in(bytes);
    let counts = count_symbols(bytes, &copies);
    let words = code::words(counts, LONGEST_WORD);
    let bits =
        counts.iter().zip(&words).map(|(&count, word)| count as usize * word.length as usize);
    let room = bits.sum::<usize>() / 8 + copies.len() + OVERHEAD + SLACK;
    let start = output.len();
    output.try_reserve(room)?;
    output.resize(start + room, 0);

    let mut writer = Writer::new(&mut output[start..]);
    write_header(&words, &mut writer);
    let mut done = 0;
    for copy in copies {
        write_literals(&bytes[done..copy.start], &words, &mut writer);
        let (symbol, extra) = spell_length(copy.len());
        // The distance code has two words of one bit, and the first means a distance of 1.
        writer.put([words[symbol], extra, Word::new(0, 1)]);
        done = copy.end;
    }
    write_literals(&bytes[done..], &words, &mut writer);
    // The empty block is a stored one, so its header is followed by a length of 0 (section 3.2.4).
    writer.put([words[END_OF_BLOCK], Word::new(0, 3)]);
    let end = start + writer.finish();
    output.truncate(end);
    output.extend([0, 0, 0xff, 0xff]);
    Ok(())
}

/// Finds the stretches that repeat the byte before them. A run is found if it covers an aligned
/// 8-byte word.
fn copies_in(bytes: &[u8]) -> Vec<Range<usize>> {
    let (words, mut copies, mut done) = (bytes.as_chunks::<8>().0, Vec::new(), 0usize);
    let is_even =
        |word: &[u8; 8]| u64::from_ne_bytes(*word).rotate_left(8) == u64::from_ne_bytes(*word);
    while let Some(rest) = words.get(done.div_ceil(8)..)
        && let Some(skipped) = rest.iter().position(is_even)
    {
        let (at, word) = (8 * (done.div_ceil(8) + skipped), rest[skipped]);
        let is_same = |byte: &&u8| **byte == word[0];
        let whole = at + 8 * rest[skipped..].iter().take_while(|&&next| next == word).count();
        let start = at - bytes[done..at].iter().rev().take_while(is_same).count();
        done = whole + bytes[whole..].iter().take_while(is_same).count();
        let pieces =
            (start + 1..done).step_by(LONGEST_COPY).map(|at| at..done.min(at + LONGEST_COPY));
        copies.extend(pieces.filter(|piece| piece.len() >= SHORTEST_COPY));
    }
    copies
}

/// Returns the symbol and the extra bits for a copy's length.
fn spell_length(length: usize) -> (usize, Word) {
    let excess = length - SHORTEST_COPY;
    if length == LONGEST_COPY {
        return (SYMBOLS - 1, Word::default());
    }
    let extra = (excess | 4).ilog2() - 2;
    let symbol = END_OF_BLOCK + 1 + 4 * extra as usize + (excess >> extra);
    (symbol, Word::new(excess % (1 << extra), extra))
}

fn count_symbols(bytes: &[u8], copies: &[Range<usize>]) -> [u32; SYMBOLS] {
    // With a single table, the increments for equal bytes would wait for one another.
    let mut tables = [[0; SYMBOLS]; 4];
    let mut done = 0;
    for copy in copies.iter().chain([&(bytes.len()..bytes.len())]) {
        let (quads, rest) = bytes[done..copy.start].as_chunks::<4>();
        for quad in quads {
            tables.iter_mut().zip(quad).for_each(|(table, &byte)| table[usize::from(byte)] += 1);
        }
        rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
        tables[0][if copy.is_empty() { END_OF_BLOCK } else { spell_length(copy.len()).0 }] += 1;
        done = copy.end;
    }
    std::array::from_fn(|symbol| tables.iter().map(|table| table[symbol]).sum())
}

/// Writes a block's header (RFC 1951 section 3.2.7). The word lengths are written one by one,
/// without the repeat codes.
fn write_header(words: &[Word; SYMBOLS], writer: &mut Writer<'_>) {
    let distances = [1, 1];
    let lengths = || words.iter().map(|word| word.length as usize).chain(distances);
    let mut counts = [0; LENGTH_ORDER.len()];
    lengths().for_each(|length| counts[length] += 1);
    let length_words = code::words(counts, 7);

    let (is_last, has_own_codes) = (Word::new(0, 1), Word::new(2, 2));
    writer.put([is_last, has_own_codes]);
    writer.put([Word::new(SYMBOLS - 257, 5), Word::new(distances.len() - 1, 5)]);
    writer.put([Word::new(LENGTH_ORDER.len() - 4, 4)]);
    for symbol in LENGTH_ORDER {
        writer.put([Word { bits: length_words[symbol].length, length: 3 }]);
    }
    lengths().for_each(|length| writer.put([length_words[length]]));
}

#[inline(always)]
fn write_literals(bytes: &[u8], words: &[Word; SYMBOLS], writer: &mut Writer<'_>) {
    let word = |byte: u8| words[usize::from(byte)];
    let (quads, rest) = bytes.as_chunks::<4>();
    for &[a, b, c, d] in quads {
        writer.put([word(a), word(b), word(c), word(d)]);
    }
    rest.iter().for_each(|&byte| writer.put([word(byte)]));
}
