//! Reads a bzip2 block's header, which lies between its marker and its symbols.

use super::bits::{Bits, peek};
use super::code::{Code, LONGEST};
use crate::Fault;

pub(super) struct Header {
    pub(super) checksum: u32,
    pub(super) is_randomised: bool,
    /// The row at which the original text lies among its sorted rotations.
    pub(super) origin: usize,
    pub(super) symbols: Symbols,
}

/// The tables with which a block's symbols are read.
pub(super) struct Symbols {
    /// The bytes that occur, in order.
    pub(super) alphabet: Vec<u8>,
    /// Which code each group of symbols uses.
    pub(super) selectors: Vec<u8>,
    pub(super) codes: Vec<Code>,
}

impl Header {
    pub(super) fn read(bits: &mut Bits<'_>) -> Result<Self, Fault> {
        let checksum = bits.take(32)? as u32;
        let is_randomised = bits.flag()?;
        let origin = bits.take(24)? as usize;
        let alphabet = alphabet(bits)?;
        let code_count = bits.take(3)? as u8;
        if alphabet.is_empty() || !(2..=6).contains(&code_count) {
            return Err(Fault::Damaged("a block has no bytes, or a wrong number of codes"));
        }
        let selectors = selectors(bits, code_count)?;
        // The symbols are two run-length digits, the end of the block, and a move for each byte but
        // the front one.
        let symbols = 3 + alphabet.len() - 1;
        let codes = (0..code_count).map(|_| code(bits, symbols)).collect::<Result<_, _>>()?;
        Ok(Self {
            checksum,
            is_randomised,
            origin,
            symbols: Symbols { alphabet, selectors, codes },
        })
    }
}

/// Reads which bytes occur. The map has a bit for each group of sixteen bytes, and then a bit for
/// each byte of every group that is present.
fn alphabet(bits: &mut Bits<'_>) -> Result<Vec<u8>, Fault> {
    let set_in = |map: u64| (0..16).filter(move |at: &u8| map << at & 0x8000 != 0);
    let mut bytes = Vec::new();
    for high in set_in(bits.take(16)?) {
        bytes.extend(set_in(bits.take(16)?).map(|low| 16 * high + low));
    }
    Ok(bytes)
}

/// Reads the selectors. Each is an index into a move-to-front list of the codes, written in unary.
fn selectors(bits: &mut Bits<'_>, code_count: u8) -> Result<Vec<u8>, Fault> {
    // The list has four bits for each code, with the front in the lowest bits.
    let mut recent: u32 = 0x54_3210;
    let count = bits.take(15)?;
    let mut next = || {
        let index = peek(bits.input, bits.position).leading_ones();
        if index >= code_count.into() {
            return Err(Fault::Damaged("a block selects a code that it does not have"));
        }
        bits.take(index as usize + 1)?;
        let (code, nearer) = (recent >> (4 * index) & 0xf, (1 << (4 * index)) - 1);
        recent = recent & !(nearer << 4 | 0xf) | (recent & nearer) << 4 | code;
        Ok(code as u8)
    };
    (0..count).map(|_| next()).collect()
}

/// Reads a Huffman code. Each word's length is the previous one, moved up or down in steps of one.
fn code(bits: &mut Bits<'_>, symbols: usize) -> Result<Code, Fault> {
    let (mut lengths, mut length) = (Vec::with_capacity(symbols), bits.take(5)? as u8);
    while lengths.len() < symbols {
        if !(1..=LONGEST).contains(&length.into()) {
            return Err(Fault::Damaged("a code has a word of no allowed length"));
        }
        if !bits.flag()? {
            lengths.push(length);
        } else if bits.flag()? {
            length -= 1;
        } else {
            length += 1;
        }
    }
    Ok(Code::new(&lengths))
}
