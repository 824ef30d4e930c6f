//! Decodes deflate one symbol at a time (RFC 1951 sections 3.2.3 and 3.2.5).

use super::bits::Bits;
use super::code::{Codes, DISTANCES};
use super::history::{self, History};
use crate::Fault;
use crate::gzip::format::{END_OF_BLOCK, LONGEST_COPY, SHORTEST_COPY, SYMBOLS};

/// The range of lengths or distances that a symbol stands for: the smallest, and the number of
/// extra bits that are added to it.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) least: usize,
    pub(super) extra: usize,
}

impl Span {
    /// After the first two groups of symbols, each group has spans twice as wide.
    fn in_groups(index: usize, group: usize, first: usize) -> Self {
        match (index / group).checked_sub(1) {
            Some(extra) => Self { least: first + ((group + index % group) << extra), extra },
            None => Self { least: first + index, extra: 0 },
        }
    }

    pub(super) fn of_length(symbol: usize) -> Option<Self> {
        match symbol {
            ..=END_OF_BLOCK | SYMBOLS.. => None,
            _ if symbol + 1 == SYMBOLS => Some(Self { least: LONGEST_COPY, extra: 0 }),
            _ => Some(Self::in_groups(symbol - END_OF_BLOCK - 1, 4, SHORTEST_COPY)),
        }
    }

    pub(super) fn of_distance(symbol: usize) -> Option<Self> {
        (symbol < DISTANCES).then(|| Self::in_groups(symbol, 2, 1))
    }

    fn read(span: Option<Self>, bits: &mut Bits<'_>) -> Result<usize, Fault> {
        let span = span.ok_or(Fault::Damaged("a block has a symbol that means nothing"))?;
        Ok(span.least + bits.take(span.extra)?)
    }
}

/// Decodes one symbol. Returns false at the end of the block.
pub(super) fn step(
    codes: &Codes,
    bits: &mut Bits<'_>,
    history: &mut History,
) -> Result<bool, Fault> {
    match codes.main.read(bits)? {
        END_OF_BLOCK => return Ok(false),
        byte @ ..END_OF_BLOCK => history.append(&[byte as u8]),
        symbol => {
            let length = Span::read(Span::of_length(symbol), bits)?;
            let distance = Span::read(Span::of_distance(codes.distances.read(bits)?), bits)?;
            let from = (history.length.checked_sub(distance))
                .ok_or(Fault::Damaged("a copy reaches back past its beginning"))?;
            history::copy(&mut history.bytes, from, history.length, length);
            history.length += length;
        }
    }
    Ok(true)
}
