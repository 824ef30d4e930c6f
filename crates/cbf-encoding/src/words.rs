//! The X-BASE8, X-BASE10 and X-BASE16 encodings, which write lines of numbers such as `H4> 1EFD09FB
//! 07FF====`.
//!
//! ```
//! use cbf_encoding::{WordOrder, words};
//!
//! let mut bytes = Vec::new();
//! words::decode(b"H3> FF0700 00====", WordOrder::Specification, &mut bytes)?;
//! assert_eq!(bytes, [0xff, 0x07, 0x00, 0x00]);
//! # Ok::<(), cbf_encoding::Error>(())
//! ```

use crate::Error;
use crate::lines::lines;
use std::io::Write;

const LINE: usize = 80;

/// What the arrows `<` and `>` mean in X-BASE8, X-BASE10 and X-BASE16. CBFlib reverses the
/// specification's meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WordOrder {
    /// The octets `1E FD` are `H2> FD1E` and `H2< 1EFD`.
    #[default]
    Cbflib,
    /// The octets `1E FD` are `H2> 1EFD` and `H2< FD1E`, as International Tables shows them.
    Specification,
}

impl WordOrder {
    /// Returns CBFlib's order if the text opens with the comment that CBFlib writes.
    pub fn announced_by(text: &[u8]) -> Option<Self> {
        let mut comments = lines(text).take_while(|(_, line)| line.starts_with(b"#"));
        comments
            .any(|(_, line)| memchr::memmem::find(line, b" encoding, byte ").is_some())
            .then_some(Self::Cbflib)
    }

    fn first_octet_is_highest(self, forward: bool) -> bool {
        forward == (self == Self::Specification)
    }
}

/// The base of the words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Radix {
    /// X-BASE8.
    Octal = 8,
    /// X-BASE10.
    Decimal = 10,
    /// X-BASE16.
    Hexadecimal = 16,
}

impl Radix {
    const ALL: [Self; 3] = [Self::Octal, Self::Decimal, Self::Hexadecimal];

    fn name(self) -> &'static str {
        match self {
            Self::Octal => "Octal",
            Self::Decimal => "Decimal",
            Self::Hexadecimal => "Hexadecimal",
        }
    }

    fn letter(self) -> u8 {
        self.name().as_bytes()[0]
    }

    fn digits(self, octets: usize) -> usize {
        (u64::MAX >> (64 - 8 * octets)).ilog(self as u64) as usize + 1
    }
}

/// How words are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    radix: Radix,
    octets: usize,
    forward: bool,
    order: WordOrder,
}

impl Layout {
    /// Creates a layout with words of four octets, and with the arrow that makes little-endian
    /// elements read as their values.
    pub fn new(radix: Radix, order: WordOrder) -> Self {
        Self { radix, octets: 4, forward: order == WordOrder::Cbflib, order }
    }

    /// Sets the number of octets in a word. It is clamped to the range from 1 to 8.
    #[must_use]
    pub fn octets(self, octets: usize) -> Self {
        Self { octets: octets.clamp(1, 8), ..self }
    }

    /// Sets the arrow: `>` if true and `<` if false.
    #[must_use]
    pub fn forward(self, forward: bool) -> Self {
        Self { forward, ..self }
    }

    fn from_prefix(prefix: &[u8], order: WordOrder) -> Option<Self> {
        let &[letter, octets @ b'1'..=b'8', arrow @ (b'<' | b'>')] = prefix else { return None };
        let radix =
            Radix::ALL.into_iter().find(|radix| radix.letter() == letter.to_ascii_uppercase())?;
        Some(Self { radix, octets: usize::from(octets - b'0'), forward: arrow == b'>', order })
    }

    fn write_word(self, octets: &[u8], text: &mut Vec<u8>) -> std::io::Result<()> {
        let append = |value: u64, octet: &u8| value << 8 | u64::from(*octet);
        let value = if self.order.first_octet_is_highest(self.forward) {
            octets.iter().fold(0, append)
        } else {
            octets.iter().rev().fold(0, append)
        };
        let padding = "==".repeat(self.octets - octets.len());
        let (left, right) = if self.forward { ("", &*padding) } else { (&*padding, "") };
        let width = self.radix.digits(octets.len());
        match self.radix {
            Radix::Octal => write!(text, " {left}{value:0width$o}{right}"),
            Radix::Decimal => write!(text, " {left}{value:0width$}{right}"),
            Radix::Hexadecimal => write!(text, " {left}{value:0width$X}{right}"),
        }
    }

    fn read_word(self, word: &[u8], bytes: &mut Vec<u8>) -> Option<()> {
        let digits = str::from_utf8(word).ok()?.trim_matches('=');
        let padding = word.len() - digits.len();
        let octets = self.octets.checked_sub(padding / 2)?;
        let value = u64::from_str_radix(digits, self.radix as u32).ok()?;
        let fits = octets == 8 || value >> (8 * octets) == 0;
        if !fits || padding % 2 == 1 || digits.starts_with('+') {
            return None;
        }
        if self.order.first_octet_is_highest(self.forward) {
            bytes.extend_from_slice(&value.to_be_bytes()[8 - octets..])
        } else {
            bytes.extend_from_slice(&value.to_le_bytes()[..octets])
        }
        Some(())
    }
}

/// Encodes `bytes`, and appends the result to `text`. With CBFlib's order, the text opens with
/// CBFlib's comment, which announces that order.
pub fn encode(bytes: &[u8], layout: Layout, newline: &str, text: &mut Vec<u8>) {
    let Layout { radix, octets, forward, order } = layout;
    let (arrow, sense) = if forward { (b'>', "1234...") } else { (b'<', "...4321") };
    if order == WordOrder::Cbflib {
        let name = radix.name();
        let comment = format!("# {name} encoding, byte 0, byte order {sense}{newline}#{newline}");
        text.extend_from_slice(comment.as_bytes());
    }
    let words_per_line = (LINE - 4) / (radix.digits(octets) + 1);
    for line in bytes.chunks(words_per_line * octets) {
        text.extend_from_slice(&[radix.letter(), b'0' + octets as u8, arrow]);
        for word in line.chunks(octets) {
            layout.write_word(word, text).expect("a vector takes any bytes");
        }
        text.extend_from_slice(newline.as_bytes());
    }
}

/// Decodes `text`, and appends the result to `bytes`. Each line states its own base, word size and
/// arrow.
///
/// # Errors
///
/// If a word comes before any prefix such as `H4>`, or is not a number of the stated base and size.
pub fn decode(text: &[u8], order: WordOrder, bytes: &mut Vec<u8>) -> Result<(), Error> {
    let mut layout = None;
    for (start, line) in lines(text) {
        let mut line = line[..memchr::memchr(b'#', line).unwrap_or(line.len())].trim_ascii();
        if let Some(stated) = line.get(..3).and_then(|prefix| Layout::from_prefix(prefix, order)) {
            layout = Some(stated);
            line = &line[3..];
        }
        for word in line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()) {
            layout
                .ok_or(Error::new(start, "the line lacks a prefix such as `H4>`"))?
                .read_word(word, bytes)
                .ok_or(Error::new(start, "a word is not a number of the stated base and size"))?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::WordOrder::{Cbflib, Specification};
    use super::*;

    fn decoded(text: &str, order: WordOrder) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        decode(text.as_bytes(), order, &mut bytes).map(|()| bytes)
    }

    #[test]
    fn the_two_orders_read_the_arrows_in_opposite_ways() {
        let octets = [0x1e, 0xfd, 0x09, 0xfb];
        assert_eq!(decoded("H4> 1EFD09FB", Specification).unwrap(), octets);
        assert_eq!(decoded("H4< FB09FD1E", Specification).unwrap(), octets);
        assert_eq!(decoded("H4< 1EFD09FB", Cbflib).unwrap(), octets);
        assert_eq!(decoded("H4> FB09FD1E", Cbflib).unwrap(), octets);
    }

    #[test]
    fn the_dictionary_examples_agree() {
        let long = decoded("H4< FFFFFFFF FFFFFFFF 07FFFFFF ====0000", Specification).unwrap();
        assert_eq!(long[8..], [0xff, 0xff, 0xff, 0x07, 0, 0]);
        assert_eq!(long[10..], decoded("H3> FF0700 00====", Specification).unwrap());
    }

    #[test]
    fn comments_and_short_words_are_read() {
        let text = "# Octal encoding, byte 0, byte order ...4321\n#\nO2< 4000 # eight\nD1> 7\n";
        assert_eq!(WordOrder::announced_by(text.as_bytes()), Some(Cbflib));
        assert_eq!(decoded(text, Cbflib).unwrap(), [8, 0, 7]);
        assert_eq!(WordOrder::announced_by(b"# pixels\nH1> 0\n"), None);
    }

    #[test]
    fn faulty_words_are_refused() {
        for text in ["FF", "H2> 10000", "O2> 8", "H2> F=", "H2> 100==", "H2> ======1", "D2> +1"] {
            assert!(decoded(text, Cbflib).is_err(), "{text}");
        }
    }

    #[test]
    fn every_layout_comes_back() {
        let bytes: Vec<u8> = (0..101u8).map(|index| index.wrapping_mul(151)).collect();
        for (radix, order) in Radix::ALL.into_iter().flat_map(|r| [(r, Cbflib), (r, Specification)])
        {
            for (octets, forward) in (1..=8).flat_map(|octets| [(octets, true), (octets, false)]) {
                let mut text = Vec::new();
                encode(
                    &bytes,
                    Layout::new(radix, order).octets(octets).forward(forward),
                    "\n",
                    &mut text,
                );
                assert!(lines(&text).all(|(_, line)| line.len() <= LINE));
                assert_eq!(decoded(str::from_utf8(&text).unwrap(), order).unwrap(), bytes);
            }
        }
    }
}
