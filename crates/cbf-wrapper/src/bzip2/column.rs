//! Decodes a block's symbols into the last column of its sorted rotations, which is the input of
//! the inverse Burrows-Wheeler transform.

use super::bits::{Bits, peek};
use super::code::{Code, TABLE_BITS, Word};
use super::front::{self, Back, Front, NEAR};
use super::header::Symbols;
use crate::Fault;

/// The length of the longest block, which level 9 allows.
const LONGEST: usize = 900_000;
/// The number of rows. It is a power of two above the longest block, so that a mask can replace a
/// bounds check.
pub(super) const ROWS: usize = 1 << 20;
/// The number of symbols that share a selector.
const GROUP: usize = 50;
/// The number of table words that one [`peek`] is sure to hold.
const WORDS_PER_PEEK: usize = 57 / TABLE_BITS;
/// Every symbol writes at least this many rows, which avoids a loop. The next symbol overwrites the
/// surplus.
const FIXED_WRITE: usize = 4;
/// A row holds its byte in the low eight bits, and above them the number of times that this byte
/// has occurred before. Adding this counts one occurrence.
const ONE_MORE: u32 = 1 << 8;

pub(super) const TOO_LONG: Fault = Fault::Damaged("a block is longer than its level allows");

pub(super) type Rows = [u32; ROWS + FIXED_WRITE];

pub(super) struct Column<'a> {
    pub(super) rows: &'a mut Rows,
    pub(super) length: usize,
    /// For each byte, the value of the row that its next occurrence gets.
    next: [u32; 256],
}

/// The state that changes with every symbol. It is kept apart so that it can stay in registers.
#[derive(Clone, Copy)]
struct Cursor {
    position: usize,
    front: Front,
    length: usize,
    /// The number of run-length digits that have come in a row.
    digits: u8,
}

impl<'a> Column<'a> {
    pub(super) fn new(rows: &'a mut Rows) -> Self {
        Self { rows, length: 0, next: std::array::from_fn(|byte| byte as u32) }
    }

    /// Returns, for each byte, the index of the first rotation that begins with it.
    pub(super) fn starts(&self) -> [u32; 256] {
        let mut total = 0;
        self.next.map(|next| {
            let start = total;
            total += next / ONE_MORE;
            start
        })
    }

    /// Reads symbols up to the end of the block.
    pub(super) fn read(&mut self, bits: &mut Bits<'_>, symbols: &Symbols) -> Result<(), Fault> {
        let (front, mut back) = front::list(&symbols.alphabet);
        let mut cursor = Cursor { position: bits.position, front, length: 0, digits: 0 };
        for &selector in &symbols.selectors {
            let code = &symbols.codes[usize::from(selector)];
            let outcome = self.read_group(bits.input, code, &mut cursor, &mut back);
            (bits.position, self.length) = (cursor.position, cursor.length);
            bits.check_end()?;
            match outcome? {
                _ if self.length > LONGEST => return Err(TOO_LONG),
                Group::Last => return Ok(()),
                Group::Full => {}
            }
        }
        Err(Fault::Damaged("a block has too few selectors"))
    }

    #[inline(always)]
    fn read_group(
        &mut self,
        input: &[u8],
        code: &Code,
        cursor: &mut Cursor,
        back: &mut Back,
    ) -> Result<Group, Fault> {
        for _ in 0..GROUP / WORDS_PER_PEEK {
            let mut bits = peek(input, cursor.position);
            for _ in 0..WORDS_PER_PEEK {
                let mut word = code.look_up(bits);
                bits <<= word.length;
                cursor.position += usize::from(word.length);
                if usize::from(word.index) < NEAR {
                    let byte = cursor.front.bring_near(word.index.into());
                    self.write(byte, word, cursor)?;
                    continue;
                }
                if word.length == 0 {
                    word = (code.search(peek(input, cursor.position)))
                        .ok_or(Fault::Damaged("a block has bits that are no word of its code"))?;
                    cursor.position += usize::from(word.length);
                    bits = peek(input, cursor.position);
                }
                let byte = match word.index.into() {
                    _ if word.weight == 0 => return Ok(Group::Last),
                    index @ ..NEAR => cursor.front.bring_near(index),
                    index => cursor.front.bring_far(index, back),
                };
                self.write(byte, word, cursor)?;
            }
        }
        Ok(Group::Full)
    }

    /// Writes the rows for one symbol. Each digit of a run length counts twice as much as the
    /// previous one, so its share can be written at once.
    #[inline(always)]
    fn write(&mut self, byte: u8, word: Word, cursor: &mut Cursor) -> Result<(), Fault> {
        let count = usize::from(word.weight) << (cursor.digits & word.digit_mask);
        cursor.digits = (cursor.digits + 1) & word.digit_mask;
        let first = self.next[usize::from(byte)];
        number(&mut self.rows[cursor.length % ROWS..][..FIXED_WRITE], first);
        if count > FIXED_WRITE {
            number(self.rows.get_mut(cursor.length..cursor.length + count).ok_or(TOO_LONG)?, first);
        }
        self.next[usize::from(byte)] = first + count as u32 * ONE_MORE;
        cursor.length += count;
        Ok(())
    }
}

enum Group {
    Full,
    Last,
}

#[inline(always)]
fn number(rows: &mut [u32], first: u32) {
    for (index, row) in rows.iter_mut().enumerate() {
        *row = first + index as u32 * ONE_MORE;
    }
}
