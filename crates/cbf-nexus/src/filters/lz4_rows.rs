//! Compresses one of bitshuffle's blocks as LZ4.
//!
//! The rows of the low bits are noise, and those of the high bits are runs of one byte or copies of
//! the row before. So only those two kinds of match are looked for, by comparing 64 bytes at a
//! time. On frames that gives about the size of LZ4's usual search, in a fraction of its time.

use super::bitshuffle::USUAL_BLOCK_BYTES as BLOCK;
use cbf_compress::{Backend, mark_equal_bytes};

const WORD: usize = u64::BITS as usize;
const SHORTEST_MATCH: usize = 4;
/// LZ4 ends a block with this many literals, and begins no match within the last twelve bytes.
const LAST_LITERALS: usize = 5;
const LAST_WITHOUT_MATCH: usize = 12;
/// Short literals are copied at this length, which is faster than copying an exact count.
const STRIDE: usize = 16;

/// The room that a compressed block may need.
pub(super) const MAX_PACKED: usize = BLOCK + BLOCK / 255 + 16 + STRIDE;

/// A bit for each byte of a block, which says whether it equals the byte at some offset before it.
/// The last word is always 0.
struct Repeats([u64; BLOCK / WORD + 1]);

impl Repeats {
    #[inline(always)]
    fn find(block: &[u8], offset: usize, backend: Backend) -> Self {
        let mut words = [0; _];
        let first = offset.next_multiple_of(WORD).min(block.len());
        let (whole, rest) = block[first..].as_chunks::<WORD>();
        let earlier = block[first.saturating_sub(offset)..].as_chunks::<WORD>().0;
        mark_equal_bytes(backend, whole, earlier, &mut words[first / WORD..]);
        // Only some bytes of the first and the last word have one to be compared with.
        for part in [offset..first, (block.len() - rest.len()).max(offset)..block.len()] {
            if !part.is_empty() {
                let (mut own, mut earlier) = ([[0; WORD]], [[1; WORD]]);
                let (word, start) = (part.start / WORD, part.start % WORD);
                let place = start..start + part.len();
                own[0][place.clone()].copy_from_slice(&block[part.clone()]);
                earlier[0][place].copy_from_slice(&block[part.start - offset..part.end - offset]);
                mark_equal_bytes(backend, &own, &earlier, &mut words[word..]);
            }
        }
        Self(words)
    }

    /// Returns a word's bits at which a match of the shortest length begins.
    #[inline(always)]
    fn starts(&self, word: usize) -> u64 {
        let bits = u128::from(self.0[word + 1]) << WORD | u128::from(self.0[word]);
        (0..SHORTEST_MATCH).fold(u64::MAX, |all, shift| all & (bits >> shift) as u64)
    }

    /// Returns the index of the first byte from `start` on that is no repeat.
    #[inline(always)]
    fn end_of_match(&self, start: usize) -> usize {
        let mut word = start / WORD;
        let mut others = !self.0[word] & u64::MAX << (start % WORD);
        while others == 0 {
            word += 1;
            others = !self.0[word];
        }
        word * WORD + others.trailing_zeros() as usize
    }
}

struct Sequences<'a> {
    room: &'a mut [u8; MAX_PACKED],
    written: usize,
}

impl Sequences<'_> {
    #[inline(always)]
    fn put(&mut self, bytes: &[u8]) {
        self.room[self.written..][..bytes.len()].copy_from_slice(bytes);
        self.written += bytes.len();
    }

    /// Writes what a token cannot hold of a length.
    #[inline(always)]
    fn put_rest_of(&mut self, length: usize) {
        let Some(rest) = length.checked_sub(15) else { return };
        (0..rest / 255).for_each(|_| self.put(&[255]));
        self.put(&[(rest % 255) as u8]);
    }

    /// Writes a token, and the first `count` bytes of `rest` as literals. `extra` is the length of
    /// the following match beyond the shortest.
    #[inline(always)]
    fn put_literals(&mut self, rest: &[u8], count: usize, extra: usize) {
        self.put(&[(count.min(15) << 4 | extra.min(15)) as u8]);
        self.put_rest_of(count);
        match rest.first_chunk::<STRIDE>() {
            Some(stride) if count <= STRIDE => {
                self.put(stride);
                self.written -= STRIDE - count;
            }
            _ => self.put(&rest[..count]),
        }
    }
}

/// Compresses a block of at most the usual size, whose rows have `row_bytes`. Returns the length.
pub(super) fn encode(
    block: &[u8],
    row_bytes: usize,
    room: &mut [u8; MAX_PACKED],
    backend: Backend,
) -> usize {
    backend.run(
        #[inline(always)]
        || encode_matches(block, row_bytes, Sequences { room, written: 0 }, backend),
    )
}

#[inline(always)]
fn encode_matches(
    block: &[u8],
    row_bytes: usize,
    mut output: Sequences<'_>,
    backend: Backend,
) -> usize {
    let (runs, copies) =
        (Repeats::find(block, 1, backend), Repeats::find(block, row_bytes, backend));
    let mut done = 0usize;
    let mut word = 0;
    while word * WORD < block.len() {
        let is_ahead = u64::MAX << done.saturating_sub(word * WORD);
        let starts = (runs.starts(word) | copies.starts(word)) & is_ahead;
        if starts == 0 {
            word += 1;
            continue;
        }
        let start = word * WORD + starts.trailing_zeros() as usize;
        if start + LAST_WITHOUT_MATCH >= block.len() {
            break;
        }
        let (end_of_run, end_of_copy) = (runs.end_of_match(start), copies.end_of_match(start));
        let offset = if end_of_run >= end_of_copy { 1 } else { row_bytes as u16 };
        let end = end_of_run.max(end_of_copy).min(block.len() - LAST_LITERALS);
        let extra = end - start - SHORTEST_MATCH;
        output.put_literals(&block[done..], start - done, extra);
        output.put(&offset.to_le_bytes());
        output.put_rest_of(extra);
        (done, word) = (end, end / WORD);
    }
    output.put_literals(&block[done..], block.len() - done, 0);
    output.written
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encoded(block: &[u8], row_bytes: usize, backend: Backend) -> Vec<u8> {
        let mut room = [0; MAX_PACKED];
        let length = encode(block, row_bytes, &mut room, backend);
        room[..length].to_vec()
    }

    #[test]
    fn a_run_and_a_copied_row_have_the_specifications_bytes() {
        let row = [1, 2, 3, 4, 5, 6, 7, 8];
        let block = [[0; 8], row, row, row].concat();
        let expected = [0x13, 0, 1, 0, 0x87, 1, 2, 3, 4, 5, 6, 7, 8, 8, 0, 0x50, 4, 5, 6, 7, 8];
        assert_eq!(encoded(&block, 8, Backend::best()), expected);
    }

    #[test]
    fn the_oracle_decodes_blocks_of_every_density() {
        let mut random = fastrand::Rng::with_seed(3);
        for row_bytes in (1..70).chain([128, 255, 256]) {
            for rarity in [1, 3, 9, 200, 100_000] {
                let mut block = Vec::new();
                for index in 0..32 * row_bytes {
                    let usual = if rarity == 9 && index >= row_bytes {
                        block[index - row_bytes]
                    } else {
                        0
                    };
                    block.push(if random.u32(..rarity) == 0 { random.u8(..) } else { usual });
                }
                let packed = encoded(&block, row_bytes, Backend::PORTABLE);
                assert!(Backend::available().all(|it| encoded(&block, row_bytes, it) == packed));
                assert_eq!(lz4_flex::block::decompress(&packed, block.len()).unwrap(), block);
            }
        }
    }
}
