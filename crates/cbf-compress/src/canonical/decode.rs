//! The decoder of the `canonical` compression.

use super::code::Code;
use crate::bits::{BitReader, PEEK_BITS};
use crate::{Backend, Error, Integer, preamble};

/// The number of bits that index the lookup table.
const WINDOW: u32 = 12;
const LOOKUPS_PER_PEEK: usize = (PEEK_BITS / WINDOW) as usize;
/// The most differences that one look-up gives.
const SHORTCUT_STEPS: usize = 6;
/// Below this many elements, building the lookup table costs more than it saves.
const WORTH_A_TABLE: usize = 1 << 14;

enum Symbol {
    Direct(i64),
    Stop,
    Indirect { width: u32 },
}

struct Alphabet {
    code: Code,
    direct_bits: u32,
}

impl Alphabet {
    /// Reads the field widths and the code lengths. Returns the alphabet and the rest of the
    /// stream.
    fn parse(body: &[u8], expected: usize) -> Result<(Self, &[u8]), Error> {
        let [direct_bits, widest, rest @ ..] = body else {
            return Err(Error::TooShort { expected });
        };
        if *direct_bits > 15 || widest < direct_bits || *widest > 65 {
            return Err(Error::Invalid("the canonical stream declares impossible widths"));
        }
        let symbols = (1 << direct_bits) + 1 + usize::from(widest - direct_bits);
        let (lengths, words) =
            rest.split_at_checked(symbols).ok_or(Error::TooShort { expected })?;
        Ok((Self { code: Code::new(lengths)?, direct_bits: (*direct_bits).into() }, words))
    }

    #[inline]
    fn meaning(&self, symbol: u32) -> Symbol {
        let stop = 1 << self.direct_bits;
        match symbol.checked_sub(stop) {
            None if symbol * 2 >= stop => Symbol::Direct(i64::from(symbol) - i64::from(stop)),
            None => Symbol::Direct(symbol.into()),
            Some(0) => Symbol::Stop,
            Some(extra) => Symbol::Indirect { width: self.direct_bits + extra },
        }
    }

    #[inline]
    fn read(&self, bits: &mut BitReader<'_>) -> Option<Symbol> {
        self.code.read(|| bits.unsigned(1) as u32).map(|(symbol, _)| self.meaning(symbol))
    }
}

/// An entry of the lookup table: the direct differences whose words fit wholly in one window of
/// bits.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
struct Shortcut {
    /// The running sums of those differences. The last sum is repeated to fill the array.
    sums: [i16; SHORTCUT_STEPS],
    count: u8,
    bits: u8,
}

fn shortcuts(alphabet: &Alphabet) -> Box<[Shortcut; 1 << WINDOW]> {
    let mut first_words = vec![None; 1 << WINDOW];
    for (symbol, word, length) in alphabet.code.words().take_while(|word| word.2 <= WINDOW) {
        if let Symbol::Direct(step @ -4096..=4096) = alphabet.meaning(symbol as u32) {
            let windows = first_words[word as usize..].iter_mut().step_by(1 << length);
            windows.for_each(|slot| *slot = Some((step as i16, length as u8)));
        }
    }
    let mut table = Box::new([Shortcut::default(); 1 << WINDOW]);
    for (window, shortcut) in table.iter_mut().enumerate() {
        while usize::from(shortcut.count) < SHORTCUT_STEPS
            && let Some((step, length)) = first_words[window >> shortcut.bits]
            && u32::from(shortcut.bits + length) <= WINDOW
        {
            shortcut.sums[shortcut.count.into()..].iter_mut().for_each(|sum| *sum += step);
            shortcut.count += 1;
            shortcut.bits += length;
        }
    }
    table
}

pub(crate) fn decode<T: Integer>(
    backend: Backend,
    stream: &[u8],
    output: &mut [T],
) -> Result<usize, Error> {
    let expected = output.len();
    let (alphabet, words) = Alphabet::parse(preamble::strip(stream, expected)?, expected)?;
    let table = (expected >= WORTH_A_TABLE).then(|| shortcuts(&alphabet));
    let mut bits = backend.run(
        #[inline(always)]
        || decode_words(&alphabet, table.as_deref(), words, output),
    )?;

    let without_stop = bits.bytes_used();
    let stopped = matches!(alphabet.read(&mut bits), Some(Symbol::Stop)) && !bits.overran();
    Ok(stream.len() - words.len() + if stopped { bits.bytes_used() } else { without_stop })
}

#[inline(always)]
fn decode_words<'a, T: Integer>(
    alphabet: &Alphabet,
    table: Option<&[Shortcut; 1 << WINDOW]>,
    words: &'a [u8],
    output: &mut [T],
) -> Result<BitReader<'a>, Error> {
    let too_short = Error::TooShort { expected: output.len() };
    let mut bits = BitReader::new(words);
    let (mut value, mut filled) = (0i64, 0);
    while filled < output.len() && !bits.overran() {
        if let Some(table) = table
            && output.len() - filled > LOOKUPS_PER_PEEK * SHORTCUT_STEPS
        {
            // A window without a shortcut consumes no bits, so the remaining lookups harmlessly
            // repeat it.
            let mut window = bits.peek();
            let mut stuck = false;
            for _ in 0..LOOKUPS_PER_PEEK {
                let shortcut = &table[window as usize % table.len()];
                let room = &mut output[filled..filled + SHORTCUT_STEPS];
                for (element, &sum) in room.iter_mut().zip(&shortcut.sums) {
                    *element = T::wrap(value.wrapping_add(sum.into()));
                }
                value = value.wrapping_add(shortcut.sums[SHORTCUT_STEPS - 1].into());
                filled += usize::from(shortcut.count);
                window >>= shortcut.bits;
                bits.skip(shortcut.bits.into());
                stuck = shortcut.count == 0;
            }
            if !stuck {
                continue;
            }
        }
        let mut slow = bits;
        value = value.wrapping_add(match alphabet.read(&mut slow) {
            Some(Symbol::Direct(step)) => step,
            Some(Symbol::Indirect { width }) => slow.signed(width),
            None if !slow.overran() => {
                return Err(Error::Invalid("the canonical stream holds a word outside its code"));
            }
            Some(Symbol::Stop) | None => return Err(too_short),
        });
        bits = slow;
        output[filled] = T::wrap(value);
        filled += 1;
    }
    if bits.overran() { Err(too_short) } else { Ok(bits) }
}
