//! The BASE64 encoding of RFC 1341 section 5.2.

use crate::Error;
use crate::lines::lines;
use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurposeConfig};

/// The length of a line. CBFlib writes 72 columns, and the RFC allows 76.
const LINE: usize = 72;
/// The number of characters that are coded at a time. They stay in the first-level cache.
const BATCH: usize = 224 * LINE;

fn engine() -> impl Engine {
    let config = GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::RequireNone);
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    return base64::engine::Simd::standard(config);
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    return base64::engine::GeneralPurpose::new(&base64::alphabet::STANDARD, config);
}

pub(crate) fn encode(bytes: &[u8], newline: &str, text: &mut Vec<u8>) {
    let engine = engine();
    text.reserve((bytes.len() / (LINE / 4 * 3) + 1) * (LINE + newline.len()));
    let mut characters = String::new();
    for batch in bytes.chunks(BATCH / 4 * 3) {
        characters.clear();
        engine.encode_string(batch, &mut characters);
        for line in characters.as_bytes().chunks(LINE) {
            text.extend_from_slice(line);
            text.extend_from_slice(newline.as_bytes());
        }
    }
}

pub(crate) fn decode(text: &[u8], bytes: &mut Vec<u8>) -> Result<(), Error> {
    let mut decoder = Decoder { engine: engine(), pending: Vec::new(), bytes };
    for batch in text.chunks(BATCH) {
        lines(batch).for_each(|(_, line)| decoder.pending.extend_from_slice(line));
        if !decoder.take(decoder.pending.len() / 4 * 4) {
            decoder.take_among_strays();
        }
    }
    decoder.take_among_strays();
    if decoder.take(decoder.pending.len()) {
        Ok(())
    } else {
        Err(Error::new(text.len(), "the Base64 text ends with a lone character"))
    }
}

struct Decoder<'a, E> {
    engine: E,
    pending: Vec<u8>,
    bytes: &'a mut Vec<u8>,
}

impl<E: Engine> Decoder<'_, E> {
    /// Decodes the first `count` pending characters. Returns false, and changes nothing, if one is
    /// outside the alphabet.
    fn take(&mut self, count: usize) -> bool {
        let before = self.bytes.len();
        let sound = self.engine.decode_vec(&self.pending[..count], self.bytes).is_ok();
        if sound {
            self.pending.drain(..count);
        } else {
            self.bytes.truncate(before);
        }
        sound
    }

    /// Decodes the pending characters and skips those outside the alphabet, as the RFC asks of a
    /// decoder.
    fn take_among_strays(&mut self) {
        for character in std::mem::take(&mut self.pending) {
            if character.is_ascii_alphanumeric() || character == b'+' || character == b'/' {
                self.pending.push(character);
            } else if character == b'=' && self.pending.len() % 4 > 1 {
                self.take(self.pending.len());
            }
        }
        self.take(self.pending.len() / 4 * 4);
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
    fn short_groups_are_padded() {
        for (bytes, expected) in [("f", "Zg==\n"), ("fo", "Zm8=\n"), ("foobar", "Zm9vYmFy\n")] {
            let mut text = Vec::new();
            encode(bytes.as_bytes(), "\n", &mut text);
            assert_eq!(text, expected.as_bytes());
            assert_eq!(decoded(&text).unwrap(), bytes.as_bytes());
        }
    }

    #[test]
    fn strays_and_missing_padding_are_ignored() {
        assert_eq!(decoded(b"  Zm\t9v*\r\n Y!mE\n").unwrap(), b"fooba");
        assert_eq!(decoded(b"Zg==Zg=\n=").unwrap(), b"ff");
    }

    #[test]
    fn strays_may_stand_in_any_batch() {
        let bytes: Vec<u8> = (0..40_000u32).map(|index| (index * 7) as u8).collect();
        for place in [0, BATCH - 1, BATCH, BATCH + 1, 2 * BATCH + 3] {
            let mut text = Vec::new();
            encode(&bytes, "\r\n", &mut text);
            text.insert(place, b' ');
            assert_eq!(decoded(&text).unwrap(), bytes);
        }
    }

    #[test]
    fn a_lone_character_is_refused() {
        assert!(decoded(b"Zm9vY").is_err());
    }
}
