//! The four 64-bit words that start a packed or canonical stream: the count, the minimum, the
//! maximum and a reserved word.

use crate::Error;

pub(crate) const LENGTH: usize = 32;

pub(crate) fn write(count: usize, minimum: i64, maximum: i64, output: &mut Vec<u8>) {
    output.extend([count as i64, minimum, maximum, 0].into_iter().flat_map(i64::to_le_bytes));
}

pub(crate) fn stated_count(stream: &[u8]) -> Option<u64> {
    stream.first_chunk().map(|word| u64::from_le_bytes(*word))
}

/// Checks that the preamble states `expected` elements, and returns the rest of the stream.
pub(crate) fn strip(stream: &[u8], expected: usize) -> Result<&[u8], Error> {
    match (stated_count(stream), stream.get(LENGTH..)) {
        (Some(stated), Some(body)) if stated == expected as u64 => Ok(body),
        (Some(stated), Some(_)) => Err(Error::CountMismatch { stated, expected }),
        _ => Err(Error::TooShort { expected }),
    }
}

/// Returns the least and the greatest element that a canonical stream states, or `None` if its
/// writer left both 0.
pub fn stated_range(stream: &[u8]) -> Option<[i64; 2]> {
    let word = |at: usize| Some(i64::from_le_bytes(*stream.get(at..)?.first_chunk()?));
    Some([word(8)?, word(16)?]).filter(|&ends| ends != [0; 2])
}
