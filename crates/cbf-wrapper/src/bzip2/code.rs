//! One of a block's Huffman codes, as a table that says what each word does.

pub(super) const LONGEST: usize = 20;
/// A word of up to this many bits takes one lookup. Six such tables fit in the first-level cache.
pub(super) const TABLE_BITS: usize = 10;

/// The meaning of a code word.
///
/// A symbol either moves the byte at `index` to the front of the list and writes it once, or is a
/// digit of the number of times that the front byte is repeated. Both take this one form, so that
/// the decoder needs no branch.
#[derive(Clone, Copy)]
#[repr(align(4))]
pub(super) struct Word {
    pub(super) length: u8,
    pub(super) index: u8,
    /// The digit, 1 or 2. It is 1 for a move, and 0 for the end of the block.
    pub(super) weight: u8,
    /// All ones for a digit, and 0 otherwise.
    pub(super) digit_mask: u8,
}

impl Word {
    /// The table's entry for a word that is too long for it, and for the end of the block.
    const RARE: Self = Self { length: 0, index: u8::MAX, weight: 0, digit_mask: 0 };

    fn of(symbol: usize, symbols: usize, length: u8) -> Self {
        match symbol {
            0 | 1 => Self { length, index: 0, weight: symbol as u8 + 1, digit_mask: u8::MAX },
            _ if symbol + 1 == symbols => Self { length, ..Self::RARE },
            _ => Self { length, index: (symbol - 1) as u8, weight: 1, digit_mask: 0 },
        }
    }
}

pub(super) struct Code {
    table: [Word; 1 << TABLE_BITS],
    /// The words, shortest first. Each comes with the smallest [`LONGEST`]-bit number that begins
    /// with it.
    words: Vec<(u32, Word)>,
    /// The smallest [`LONGEST`]-bit number that begins with no word.
    end: u32,
}

impl Code {
    /// Builds the code from word lengths between 1 and [`LONGEST`]. As in `bzip2` itself, the code
    /// need not be complete.
    pub(super) fn new(lengths: &[u8]) -> Self {
        let word = |(symbol, &length)| (0, Word::of(symbol, lengths.len(), length));
        let mut words: Vec<_> = lengths.iter().enumerate().map(word).collect();
        words.sort_by_key(|(_, word)| word.length);

        let (mut table, mut end) = ([Word::RARE; 1 << TABLE_BITS], 0);
        let slot = |bits: u32| (bits as usize >> (LONGEST - TABLE_BITS)).min(1 << TABLE_BITS);
        for (start, word) in &mut words {
            *start = end;
            end += 1 << (LONGEST - usize::from(word.length));
            if usize::from(word.length) <= TABLE_BITS {
                table[slot(*start)..slot(end)].fill(*word);
            }
        }
        Self { table, words, end }
    }

    /// Looks up the word that `bits` begin with. A weight of 0 means that the table does not have
    /// it.
    #[inline(always)]
    pub(super) fn look_up(&self, bits: u64) -> Word {
        self.table[(bits >> (64 - TABLE_BITS)) as usize]
    }

    /// Searches for the word that `bits` begin with, whatever its length.
    pub(super) fn search(&self, bits: u64) -> Option<Word> {
        let bits = (bits >> (64 - LONGEST)) as u32;
        let after = self.words.partition_point(|&(start, _)| start <= bits);
        (bits < self.end).then(|| self.words[after - 1].1)
    }
}
