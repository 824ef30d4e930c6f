//! Makes a sort key for each rotation of a text.
//!
//! A byte of a frame carries only two or three bits of noise, so its first five bytes do not tell a
//! rotation from a million others. The text is therefore spelled in a code that has short words for
//! common bytes and keeps their order. The first bits of that spelling nearly always differ.

use std::ops::Range;

/// A code whose words are in the order of their bytes.
pub(super) struct OrderedCode {
    /// Each byte's word, in the highest bits.
    words: [u64; 256],
    lengths: [u8; 256],
}

/// A byte that occurs, with the total weight of the bytes before it.
struct Letter {
    byte: u8,
    weight_before: usize,
}

impl OrderedCode {
    /// Makes the code for a text in which each byte occurs so many times.
    pub(super) fn new(counts: &[u32; 256]) -> Self {
        // A least weight keeps every word well within the bits of a key.
        let least = counts.iter().sum::<u32>() as usize >> 14;
        let (mut letters, mut weight_before) = (Vec::new(), 0);
        for byte in (0..=u8::MAX).filter(|&byte| counts[usize::from(byte)] > 0) {
            letters.push(Letter { byte, weight_before });
            weight_before += least.max(counts[usize::from(byte)] as usize);
        }
        // The only byte of a text needs a word of one bit all the same.
        let mut code = Self { words: [0; 256], lengths: [1; 256] };
        if letters.len() > 1 {
            code.assign(&letters, 0..weight_before, 0, 0);
        }
        code
    }

    /// Gives words that begin with the `length` bits of `prefix` to these letters, which have this
    /// range of the total weight. Each further bit halves the weight as nearly as it can.
    fn assign(&mut self, letters: &[Letter], weights: Range<usize>, prefix: u64, length: u8) {
        if let [Letter { byte, .. }] = *letters {
            self.words[usize::from(byte)] = prefix;
            self.lengths[usize::from(byte)] = length;
            return;
        }
        let imbalance = |&index: &usize| {
            (2 * letters[index].weight_before).abs_diff(weights.start + weights.end)
        };
        let (low, high) = letters.split_at((1..letters.len()).min_by_key(imbalance).unwrap_or(1));
        let middle = high[0].weight_before;
        self.assign(low, weights.start..middle, prefix, length + 1);
        self.assign(high, middle..weights.end, prefix | 1 << (63 - length), length + 1);
    }

    #[inline(always)]
    fn prepend(&self, byte: u8, key: u64) -> u64 {
        self.words[usize::from(byte)] | key >> self.lengths[usize::from(byte)]
    }

    /// Calls `visit` with the start of each rotation and the first 64 bits of its spelling, from the
    /// last rotation to the first.
    #[inline(always)]
    pub(super) fn visit_keys(&self, text: &[u8], mut visit: impl FnMut(usize, u64)) {
        // The last rotations go on with the start of the text.
        let mut key = (0..64).rfold(0, |key, index| self.prepend(text[index % text.len()], key));
        for (start, &byte) in text.iter().enumerate().rev() {
            key = self.prepend(byte, key);
            visit(start, key);
        }
    }

    /// Counts the bytes of a rotation whose words lie wholly in its first `bits` bits.
    pub(super) fn bytes_within(&self, bits: u32, text: &[u8], start: usize) -> usize {
        let mut used = 0;
        let fits = |byte: &&u8| {
            used += u32::from(self.lengths[usize::from(**byte)]);
            used <= bits
        };
        text[start..].iter().chain(text.iter().cycle()).take_while(fits).count()
    }
}
