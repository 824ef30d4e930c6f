//! Turns a block's last column into the symbols that are Huffman-coded.
//!
//! Each byte becomes its index in a move-to-front list. A run of zeros is written as its length, in
//! the digits 1 and 2 of base two, which are the symbols 0 and 1. Any other index is the symbol one
//! greater, and the greatest symbol ends the block.

use crate::bzip2::front::{self, NEAR};
use std::collections::TryReserveError;

/// The number of digits that are written for every byte, whether it ends a run or not. In noise a
/// branch on that would often be mispredicted.
const USUAL_DIGITS: usize = 4;

/// For each length of a short run, its digits with the least significant first.
static DIGITS: [[u16; USUAL_DIGITS]; 2 << USUAL_DIGITS] = {
    let (mut digits, mut index) = ([[0; USUAL_DIGITS]; 2 << USUAL_DIGITS], 0);
    while index < digits.len() * USUAL_DIGITS {
        let (length, place) = (index / USUAL_DIGITS, index % USUAL_DIGITS);
        digits[length][place] = ((length + 1) >> place & 1) as u16;
        index += 1;
    }
    digits
};

/// Writes the digits of a run's length, which are the bits of the next number without its highest.
/// Returns their count.
#[inline(always)]
fn put_run(length: usize, room: &mut [u16]) -> usize {
    let count = (length + 1).ilog2() as usize;
    if count <= USUAL_DIGITS {
        room[..USUAL_DIGITS].copy_from_slice(&DIGITS[length % DIGITS.len()]);
    } else {
        for (place, digit) in room[..count].iter_mut().enumerate() {
            *digit = ((length + 1) >> place & 1) as u16;
        }
    }
    count
}

/// Fills `symbols` from a column. `alphabet` has the bytes that occur in it, in order.
pub(super) fn of_column(
    column: &[u8],
    alphabet: &[u8],
    symbols: &mut Vec<u16>,
) -> Result<(), TryReserveError> {
    let most = column.len() + USUAL_DIGITS + 1;
    symbols.try_reserve(most.saturating_sub(symbols.len()))?;
    symbols.resize(most, 0);
    let room = &mut symbols[..];
    let (mut front, mut back) = front::list(alphabet);
    let (mut written, mut run) = (0, 0);
    for &byte in column {
        let mut index = front.bring_if_near(byte);
        if index == NEAR {
            index += memchr::memchr(byte, &back).unwrap_or_default();
            front.bring_far(index, &mut back);
        }
        let digits = put_run(run, &mut room[written..]);
        room[written + digits] = index as u16 + 1;
        written += std::hint::select_unpredictable(index == 0, 0, digits + 1);
        run = std::hint::select_unpredictable(index == 0, run + 1, 0);
    }
    written += put_run(run, &mut room[written..]);
    room[written] = alphabet.len() as u16 + 1;
    symbols.truncate(written + 1);
    Ok(())
}
