//! Writes one bzip2 stream, block by block.

use super::bits::BitWriter;
use super::codes::{self, Codes, GROUP};
use super::rotations::Sorter;
use super::symbols;
use super::text::{LOOKAHEAD, Text};
use crate::bzip2::markers;
use std::io::{self, Write};

/// The stream's header, whose last digit allows blocks of 900,000 bytes.
const HEADER: &[u8] = b"BZh9";
/// The most bytes that one call takes, so that a large write is not copied whole.
const PIECE: usize = 64 << 10;

pub(crate) struct Encoder<W> {
    output: W,
    /// The bytes that are not yet in the text, since a run among them may go on.
    waiting: Vec<u8>,
    text: Text,
    sorter: Sorter,
    column: Vec<u8>,
    symbols: Vec<u16>,
    bits: BitWriter,
    /// The checksums of the blocks so far, combined.
    checksum: u32,
}

impl<W: Write> Encoder<W> {
    pub(crate) fn new(output: W) -> Self {
        let mut bits = BitWriter::default();
        bits.bytes.extend_from_slice(HEADER);
        Self {
            output,
            waiting: Vec::new(),
            text: Text::new(),
            sorter: Sorter::default(),
            column: Vec::new(),
            symbols: Vec::new(),
            bits,
            checksum: 0,
        }
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.take_waiting(0)?;
        if !self.text.bytes.is_empty() {
            self.write_block()?;
        }
        self.bits.put(markers::END, markers::BITS as u32);
        self.bits.put(self.checksum, 32);
        self.output.write_all(&self.bits.finish())
    }

    /// Moves the waiting bytes into the text until at most `kept` are left, and writes each block
    /// that becomes full.
    fn take_waiting(&mut self, kept: usize) -> io::Result<()> {
        while self.waiting.len() > kept {
            let taken = self.text.take(&self.waiting, kept)?;
            self.waiting.drain(..taken);
            if self.text.is_full() {
                self.write_block()?;
            }
        }
        Ok(())
    }

    fn write_block(&mut self) -> io::Result<()> {
        let counts = byte_counts(&self.text.bytes);
        let alphabet: Vec<_> = (0..=u8::MAX).filter(|&it| counts[usize::from(it)] > 0).collect();
        let origin = self.sorter.last_column(&self.text.bytes, &counts, &mut self.column)?;
        symbols::of_column(&self.column, &alphabet, &mut self.symbols)?;
        let symbol_count = alphabet.len() + 2;
        let codes = Codes::choose(&self.symbols, symbol_count);
        let checksum = self.text.end_block();
        self.checksum = self.checksum.rotate_left(1) ^ checksum;

        let bits = &mut self.bits;
        // A symbol takes less than two bytes on average, and the tables less than this many.
        bits.bytes.try_reserve(2 * self.symbols.len() + (16 << 10))?;
        bits.put(markers::BLOCK, markers::BITS as u32);
        bits.put(checksum, 32);
        // The first of these bits says that the block is not randomised.
        bits.put(origin as u32, 1 + 24);
        put_alphabet(bits, &alphabet);
        bits.put(codes.lengths.len() as u32, 3);
        put_selectors(bits, &codes.selectors);
        for lengths in &codes.lengths {
            put_lengths(bits, &lengths[..symbol_count]);
        }
        put_symbols(bits, &self.symbols, &codes);
        self.output.write_all(&bits.bytes)?;
        bits.bytes.clear();
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(PIECE)];
        self.waiting.extend_from_slice(piece);
        if self.waiting.len() >= PIECE {
            self.take_waiting(LOOKAHEAD)?;
        }
        Ok(piece.len())
    }

    /// Does nothing, since ending a block early would only make the file larger.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn byte_counts(text: &[u8]) -> [u32; 256] {
    // With one table, each count of a common byte would wait for the one before.
    let mut tables = [[0; 256]; 4];
    for bytes in text.chunks(tables.len()) {
        for (table, &byte) in tables.iter_mut().zip(bytes) {
            table[usize::from(byte)] += 1;
        }
    }
    std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum())
}

/// Writes which bytes occur: a bit for each group of sixteen, and then a bit for each byte of every
/// group that is present.
fn put_alphabet(bits: &mut BitWriter, alphabet: &[u8]) {
    let mut groups = [0u16; 16];
    for byte in alphabet {
        groups[usize::from(byte / 16)] |= 0x8000 >> (byte % 16);
    }
    for group in groups {
        bits.put(group != 0, 1);
    }
    for group in groups.into_iter().filter(|&group| group != 0) {
        bits.put(group, 16);
    }
}

/// Writes each selector as its index in a move-to-front list of the codes, in unary.
fn put_selectors(bits: &mut BitWriter, selectors: &[u8]) {
    bits.put(selectors.len() as u32, 15);
    let mut recent = [0, 1, 2, 3, 4, 5];
    for selector in selectors {
        let index = recent.iter().position(|code| code == selector).unwrap_or_default();
        recent[..=index].rotate_right(1);
        bits.put((2u32 << index) - 2, index as u32 + 1);
    }
}

/// Writes each length of a code as steps up or down from the one before.
fn put_lengths(bits: &mut BitWriter, lengths: &[u32]) {
    const UP: u32 = 0b10;
    const DOWN: u32 = 0b11;
    let mut previous = lengths[0];
    bits.put(previous, 5);
    for &length in lengths {
        for _ in 0..length.abs_diff(previous) {
            bits.put(if length > previous { UP } else { DOWN }, 2);
        }
        bits.put(false, 1);
        previous = length;
    }
}

fn put_symbols(bits: &mut BitWriter, symbols: &[u16], codes: &Codes) {
    let words: Vec<_> = codes.lengths.iter().map(codes::words).collect();
    for (group, &selector) in symbols.chunks(GROUP).zip(&codes.selectors) {
        let (words, lengths) =
            (&words[usize::from(selector)], &codes.lengths[usize::from(selector)]);
        let spelled = |symbols: &[u16]| {
            let (mut number, mut length) = (0, 0);
            for symbol in symbols.iter().map(|&symbol| usize::from(symbol)) {
                number = number << lengths[symbol] | u64::from(words[symbol]);
                length += lengths[symbol];
            }
            (number, length)
        };
        // Three of the longest words fit one write.
        let (triples, rest) = group.as_chunks::<3>();
        for triple in triples {
            let (number, length) = spelled(triple);
            bits.put(number, length);
        }
        if let (number, length @ 1..) = spelled(rest) {
            bits.put(number, length);
        }
    }
}
