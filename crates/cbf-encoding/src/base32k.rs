//! The X-BASE32K encoding, which stores fifteen bits in each Unicode character, from U+0100 on.
//!
//! The text is written in UTF-8, since the bytes of UTF-16 can spell the `;` that ends a CIF text
//! field. When reading, byte-order marks switch between UTF-8 and the UTF-16 that CBFlib writes.

use crate::Error;

const FIRST: u32 = 0x100;
const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
/// This many octets make 24 characters, each of at most three bytes.
const OCTETS_PER_LINE: usize = 45;

pub(crate) fn encode(bytes: &[u8], newline: &str, text: &mut Vec<u8>) {
    text.extend_from_slice(UTF8_MARK);
    for line in bytes.chunks(OCTETS_PER_LINE) {
        for group in line.chunks(15) {
            let mut padded = [0; 16];
            padded[..group.len()].copy_from_slice(group);
            let bits = u128::from_be_bytes(padded);
            let count = (group.len() * 8).div_ceil(15);
            for index in 1..=count {
                let code = FIRST + (bits >> (128 - 15 * index)) as u32 % 0x8000;
                let character = char::from_u32(code).expect("the codes lie below the surrogates");
                text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
            }
            if count * 15 - group.len() * 8 >= 8 {
                text.push(b'=');
            }
        }
        text.extend_from_slice(newline.as_bytes());
    }
}

/// Decodes the text. CBFlib leaves out the final `=`, so its text can yield one NUL more than was
/// encoded.
pub(crate) fn decode(text: &[u8], bytes: &mut Vec<u8>) -> Result<(), Error> {
    let before = bytes.len();
    let (mut bits, mut held, mut surplus) = (0u32, 0, 0);
    let mut characters = Characters { text, at: 0, charset: Charset::Utf8 };
    while let Some(code) = characters.next() {
        match code {
            Some(0x3d) => surplus += 1,
            Some(0..0x80) => {}
            Some(code @ FIRST..0x8100) => {
                (bits, held, surplus) = (bits << 15 | (code - FIRST), held + 15, 0);
                while held >= 8 {
                    held -= 8;
                    bytes.push((bits >> held) as u8);
                }
            }
            _ => return Err(Error::new(characters.at, "a character is outside X-BASE32K")),
        }
    }
    bytes.truncate(bytes.len().saturating_sub(surplus).max(before));
    Ok(())
}

/// Returns the length of the UTF-16 text at the start of `text`, or 0 if there is none. A CIF
/// parser must skip it, because its bytes can look like CIF syntax.
///
/// ```
/// # use cbf_encoding::base32k::utf16_length;
/// assert_eq!(utf16_length(b"\xfe\xff\n;\xef\xbb\xbf\n;"), 4);
/// assert_eq!(utf16_length(b"\n;"), 0);
/// ```
pub fn utf16_length(text: &[u8]) -> usize {
    let start = text.len() - text.trim_ascii_start().len();
    if !matches!(text[start..], [0xfe, 0xff, ..] | [0xff, 0xfe, ..]) {
        return 0;
    }
    let mut ends = memchr::memmem::find_iter(&text[start..], UTF8_MARK);
    ends.find(|end| end % 2 == 0).map_or(text.len(), |end| start + end)
}

#[derive(Clone, Copy)]
enum Charset {
    Utf8,
    Utf16Big,
    Utf16Little,
}

struct Characters<'a> {
    text: &'a [u8],
    at: usize,
    charset: Charset,
}

impl Iterator for Characters<'_> {
    /// A character's code, or `None` for bytes that are no character. A byte-order mark counts as a
    /// space.
    type Item = Option<u32>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut switch = |charset, length| {
            self.charset = charset;
            (Some(u32::from(b' ')), length)
        };
        let (code, length) = match self.text[self.at..] {
            [] => return None,
            [0xef, 0xbb, 0xbf, ..] => switch(Charset::Utf8, 3),
            [0xfe, 0xff, ..] => switch(Charset::Utf16Big, 2),
            [0xff, 0xfe, ..] => switch(Charset::Utf16Little, 2),
            ref rest => self.charset.first_character(rest),
        };
        self.at += length;
        Some(code)
    }
}

impl Charset {
    fn first_character(self, text: &[u8]) -> (Option<u32>, usize) {
        match (self, text) {
            (Self::Utf16Big, &[high, low, ..]) | (Self::Utf16Little, &[low, high, ..]) => {
                (Some(u16::from_be_bytes([high, low]).into()), 2)
            }
            (Self::Utf8, _) => {
                let chunk = text[..text.len().min(3)].utf8_chunks().next();
                let character = chunk.and_then(|chunk| chunk.valid().chars().next());
                (character.map(u32::from), character.map_or(0, char::len_utf8))
            }
            _ => (None, 0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(text: &[u8]) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        decode(text, &mut bytes).map(|()| bytes)
    }

    #[test]
    fn eight_bits_of_padding_are_marked() {
        let mut text = Vec::new();
        encode(&[0xff, 0xff], "\n", &mut text);
        assert_eq!(text, "\u{feff}\u{80ff}\u{4100}=\n".as_bytes());
        assert_eq!(decoded(&text).unwrap(), [0xff, 0xff]);
    }

    #[test]
    fn utf16_is_read_in_both_orders() {
        assert_eq!(decoded(b"\xfe\xff\x80\xff\x41\x00\xef\xbb\xbf\n").unwrap(), [0xff, 0xff, 0]);
        assert_eq!(decoded(b"\xff\xfe\xff\x80\x00\x41=\x00").unwrap(), [0xff, 0xff]);
    }

    #[test]
    fn foreign_characters_are_refused() {
        assert!(decoded("\u{8100}".as_bytes()).is_err());
        assert!(decoded(b"\xfe\xff\x41").is_err());
    }
}
