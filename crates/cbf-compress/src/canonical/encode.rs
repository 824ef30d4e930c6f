//! The encoder of the `canonical` compression.

use super::code::{Code, optimal_lengths};
use crate::bits::BitWriter;
use crate::integer::{Integer, signed_width, step};
use crate::{Backend, Error, preamble};

const DIRECT_BITS: u32 = 8;
const STOP: usize = 1 << DIRECT_BITS;
/// The size of the symbol tables. It is a power of two, so that an index needs no bounds check.
const SYMBOLS: usize = 512;
const CHUNK: usize = 1024;

pub(crate) fn encode<T: Integer>(
    backend: Backend,
    elements: &[T],
    output: &mut Vec<u8>,
) -> Result<(), Error> {
    backend.run(
        #[inline(always)]
        || {
            let histogram = Histogram::of(elements);
            let lengths = optimal_lengths(&histogram.counts);
            let last_symbol = lengths.iter().rposition(|&length| length > 0).unwrap_or(STOP);
            preamble::write(
                elements.len(),
                histogram.least.widen(),
                histogram.greatest.widen(),
                output,
            );
            output.extend([DIRECT_BITS as u8, field_width(last_symbol) as u8]);
            output.extend(&lengths[..=last_symbol]);

            let code = Code::new(&lengths).expect("Huffman lengths make a prefix code");
            let mut words = [(0, 0); SYMBOLS];
            code.words().for_each(|(symbol, word, length)| words[symbol] = (word, length));
            write_words(elements, &words, output)
        },
    )
}

struct Histogram<T> {
    counts: [u64; SYMBOLS],
    least: T,
    greatest: T,
}

impl<T: Integer> Histogram<T> {
    #[inline(always)]
    fn of(elements: &[T]) -> Self {
        let first = elements.first().copied().unwrap_or(T::wrap(0));
        let (mut least, mut greatest) = (first, first);
        // Neighbours often have the same symbol. With a single table, each increment would wait for
        // the previous one.
        let mut tables = [[0u64; SYMBOLS]; 4];
        let mut buffer = [0; CHUNK];
        for start in (0..elements.len()).step_by(CHUNK) {
            let symbols = symbols(elements, start, &mut buffer);
            for &element in &elements[start..start + symbols.len()] {
                (least, greatest) = (least.min(element), greatest.max(element));
            }
            let (quads, rest) = symbols.as_chunks::<4>();
            for quad in quads {
                for (table, &symbol) in tables.iter_mut().zip(quad) {
                    table[usize::from(symbol) % SYMBOLS] += 1;
                }
            }
            rest.iter().for_each(|&symbol| tables[0][usize::from(symbol)] += 1);
        }
        let mut counts =
            std::array::from_fn(|symbol| tables.iter().map(|table| table[symbol]).sum());
        // A complete code needs two symbols.
        counts[STOP] = 1;
        counts[0] += u64::from(elements.is_empty());
        Self { counts, least, greatest }
    }
}

#[inline(always)]
fn write_words<T: Integer>(
    elements: &[T],
    words: &[(u64, u32); SYMBOLS],
    output: &mut Vec<u8>,
) -> Result<(), Error> {
    let mut bits = BitWriter::new(output);
    let mut buffer = [0; CHUNK];
    for start in (0..elements.len()).step_by(CHUNK) {
        let symbols = symbols(elements, start, &mut buffer);
        let mut at = 0;
        while at < symbols.len() {
            if let Some(quad) = symbols[at..].first_chunk::<4>() {
                let (mut joined, mut total, mut all_symbols) = (0, 0, 0);
                for &symbol in quad {
                    let (word, length) = words[usize::from(symbol) % SYMBOLS];
                    joined |= word.wrapping_shl(total);
                    total += length;
                    all_symbols |= usize::from(symbol);
                }
                if total <= 64 && all_symbols < STOP {
                    bits.unsigned(joined, total);
                    at += 4;
                    continue;
                }
            }
            let symbol = usize::from(symbols[at]);
            bits.unsigned(words[symbol].0, words[symbol].1);
            if symbol > STOP {
                bits.signed(step_to(elements, start + at), field_width(symbol));
            }
            at += 1;
        }
    }
    bits.unsigned(words[STOP].0, words[STOP].1);
    bits.finish()
}

/// Returns the symbols of the chunk of elements that begins at `start`.
#[inline(always)]
fn symbols<'a, T: Integer>(
    elements: &[T],
    start: usize,
    buffer: &'a mut [u16; CHUNK],
) -> &'a [u16] {
    let chunk = &elements[start..elements.len().min(start + CHUNK)];
    buffer[0] = symbol::<T>(step_to(elements, start));
    for (slot, pair) in buffer[1..].iter_mut().zip(chunk.windows(2)) {
        *slot = symbol::<T>(step(pair[0], pair[1]));
    }
    &buffer[..chunk.len()]
}

#[inline(always)]
fn step_to<T: Integer>(elements: &[T], index: usize) -> i64 {
    step(index.checked_sub(1).map_or(T::wrap(0), |before| elements[before]), elements[index])
}

#[inline(always)]
fn symbol<T: Integer>(step: i64) -> u16 {
    // CBFlib misreads a negative 64-bit difference in a field of 32 bits or fewer.
    let least = if T::BITS == 64 && step < 0 { 33 } else { 0 };
    match signed_width(step).max(least) {
        ..=DIRECT_BITS => u16::from(step as u8),
        width => STOP as u16 + (width - DIRECT_BITS) as u16,
    }
}

fn field_width(symbol: usize) -> u32 {
    DIRECT_BITS + (symbol - STOP) as u32
}
