//! The fast path of the deflate decoder. One table lookup gives all the literal bytes that the next
//! few bits spell, and the copy that follows them.

use super::bits::Bits;
use super::code::{Codes, Word};
use super::history::{self, CAPACITY, History};
use super::step::Span;
use crate::gzip::format::END_OF_BLOCK;

/// The bits that index the main table. With this many, both tables fit in the first-level cache.
const MAIN_BITS: usize = 11;
const DISTANCE_BITS: usize = 10;

#[derive(Clone, Copy, Default)]
#[repr(C, align(8))]
struct Phrase {
    /// The phrase's length in bits, or 0 if the table does not have it. The next lookup waits only
    /// for this field, so it comes first.
    length: u8,
    byte_count: u8,
    /// The length of the copy that follows the bytes, or 0.
    copy: u16,
    bytes: [u8; 4],
}

#[derive(Clone, Copy, Default)]
#[repr(C, align(8))]
struct Distance {
    /// The length in bits of the word and of the extra bits that are added to `least`.
    length: u8,
    word_length: u8,
    extra_mask: u16,
    /// The smallest distance that the word stands for, or 0 if the table does not have the word.
    least: u16,
}

pub(super) struct Tables {
    phrases: [Phrase; 1 << MAIN_BITS],
    distances: [Distance; 1 << DISTANCE_BITS],
}

/// Sets each entry whose index begins with these bits.
#[inline(always)]
fn set<T: Copy>(table: &mut [T], bits: usize, length: usize, entry: T) {
    let mut index = bits;
    while let Some(slot) = table.get_mut(index) {
        *slot = entry;
        index += 1 << length;
    }
}

impl Tables {
    pub(super) fn of(codes: &Codes) -> Box<Self> {
        let mut tables = Box::new(Self {
            phrases: [Phrase::default(); 1 << MAIN_BITS],
            distances: [Distance::default(); 1 << DISTANCE_BITS],
        });
        tables.extend(Phrase::default(), 0, &codes.main.words(MAIN_BITS));
        for Word { bits, length, symbol } in codes.distances.words(DISTANCE_BITS) {
            let Some(Span { least, extra }) = Span::of_distance(symbol) else { continue };
            let distance = Distance {
                least: least as u16,
                extra_mask: (1 << extra) - 1,
                word_length: length as u8,
                length: (length + extra) as u8,
            };
            set(&mut tables.distances, bits, length, distance);
        }
        tables
    }

    /// Adds every longer phrase that begins with `phrase`, whose bits are `start`.
    fn extend(&mut self, phrase: Phrase, start: usize, words: &[Word]) {
        let used = usize::from(phrase.length);
        for word in words.iter().take_while(|word| used + word.length <= MAIN_BITS) {
            let (bits, length) = (start | word.bits << used, used + word.length);
            if word.symbol < END_OF_BLOCK {
                let Some(longer) = phrase.with_byte(word.symbol as u8, length) else { continue };
                set(&mut self.phrases, bits, length, longer);
                self.extend(longer, bits, words);
            } else if let Some(Span { least, extra }) = Span::of_length(word.symbol)
                && length + extra <= MAIN_BITS
            {
                for more in 0..1 << extra {
                    let longer = Phrase {
                        length: (length + extra) as u8,
                        copy: (least + more) as u16,
                        ..phrase
                    };
                    set(&mut self.phrases, bits | more << length, length + extra, longer);
                }
            }
        }
    }

    /// Decodes until the history is `most` bytes long, the input nears its end, or the tables lack
    /// the next word. They lack the end of the block, and every fault.
    #[inline(never)]
    pub(super) fn decode(&self, bits: &mut Bits<'_>, history: &mut History, most: usize) {
        let Some(mut buffer) = BitBuffer::at(bits) else { return };
        let (output, mut written, most) = (&mut *history.bytes, history.length, most.min(CAPACITY));
        let mut phrase = &self.phrases[buffer.bits as usize % self.phrases.len()];
        while written < most {
            let (mut rest, mut taken) = (buffer.bits >> phrase.length, phrase.length);
            let mut end = written + usize::from(phrase.byte_count);
            output[written..][..4].copy_from_slice(&phrase.bytes);
            if phrase.copy > 0 {
                let distance = &self.distances[rest as usize % self.distances.len()];
                let more = rest >> distance.word_length & u64::from(distance.extra_mask);
                let from = end.wrapping_sub(usize::from(distance.least) + more as usize);
                if from >= end {
                    break;
                }
                history::copy(output, from, end, phrase.copy.into());
                end += usize::from(phrase.copy);
                (rest, taken) = (rest >> distance.length, taken + distance.length);
            } else if taken == 0 {
                break;
            }
            // Enough bits are left for this lookup, so it need not wait for the refill.
            phrase = &self.phrases[rest as usize % self.phrases.len()];
            (buffer.bits, buffer.count, written) = (rest, buffer.count - usize::from(taken), end);
            if !buffer.refill() {
                break;
            }
        }
        (bits.position, history.length) = (8 * buffer.next - buffer.count, written);
    }
}

impl Phrase {
    fn with_byte(self, byte: u8, length: usize) -> Option<Self> {
        let bytes = u32::from_le_bytes(self.bytes)
            | u32::from(byte).checked_shl(8 * u32::from(self.byte_count))?;
        Some(Self {
            bytes: bytes.to_le_bytes(),
            byte_count: self.byte_count + 1,
            length: length as u8,
            ..self
        })
    }
}

/// The next bits of the input, in a register. It holds at least 49, and a phrase with its distance
/// takes at most 33.
struct BitBuffer<'a> {
    input: &'a [u8],
    bits: u64,
    count: usize,
    /// The offset of the first input byte that `count` does not include.
    next: usize,
}

impl<'a> BitBuffer<'a> {
    #[inline(always)]
    fn at(start: &Bits<'a>) -> Option<Self> {
        let mut buffer = Self { input: start.input, bits: 0, count: 0, next: start.position / 8 };
        buffer.refill().then_some(())?;
        let used = start.position % 8;
        Some(Self { bits: buffer.bits >> used, count: buffer.count - used, ..buffer })
    }

    /// Loads more bits. Returns false if the input is too near its end.
    #[inline(always)]
    fn refill(&mut self) -> bool {
        let Some(bytes) = self.input.get(self.next..self.next + 8) else { return false };
        self.bits |= u64::from_le_bytes(bytemuck::pod_read_unaligned(bytes)) << self.count;
        self.next += (63 - self.count) / 8;
        self.count |= 56;
        true
    }
}
