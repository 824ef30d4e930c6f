//! The Base45 encoding, which stores two bytes in three characters of the QR-code alphabet.
//!
//! ```
//! use cbf_encoding::base45;
//!
//! assert_eq!(base45::encode(b"AB"), "BB8");
//! assert_eq!(base45::decode("QED8WEX0")?, b"ietf!");
//! # Ok::<(), cbf_encoding::Error>(())
//! ```

use crate::Error;
use crate::lines::lines;

const ALPHABET: &[u8; 45] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ $%*+-./:";
/// This many octets make 25 triplets. With the `=` that protects a final space, they fill a line.
const OCTETS_PER_LINE: usize = 50;

const DIGITS: [Option<u8>; 256] = {
    let mut digits = [None; 256];
    let mut digit = 0;
    while digit < ALPHABET.len() {
        digits[ALPHABET[digit] as usize] = Some(digit as u8);
        digit += 1;
    }
    digits
};

/// Encodes `bytes` on a single line.
pub fn encode(bytes: &[u8]) -> String {
    characters(bytes).map(char::from).collect()
}

/// Decodes a single line of Base45.
///
/// # Errors
///
/// If the text has a character outside the alphabet, a group whose value is too large, or a lone
/// last character.
pub fn decode(text: impl AsRef<[u8]>) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    decode_run(0, text.as_ref(), &mut bytes).map(|()| bytes)
}

fn characters(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.chunks(2).flat_map(|group| {
        let value = group.iter().fold(0, |value, &byte| value << 8 | usize::from(byte));
        [1, 45, 45 * 45]
            .into_iter()
            .take(group.len() + 1)
            .map(move |unit| ALPHABET[value / unit % 45])
    })
}

fn decode_run(start: usize, text: &[u8], bytes: &mut Vec<u8>) -> Result<(), Error> {
    for (index, group) in text.chunks(3).enumerate() {
        let fault = |cause| Error::new(start + 3 * index, cause);
        let value = group
            .iter()
            .try_rfold(0, |value, &digit| Some(value * 45 + u32::from(DIGITS[usize::from(digit)]?)))
            .ok_or(fault("a character is outside the Base45 alphabet"))?;
        match (group.len(), value.to_be_bytes()) {
            (3, [0, 0, high, low]) => bytes.extend_from_slice(&[high, low]),
            (2, [0, 0, 0, byte]) => bytes.push(byte),
            (3, _) => return Err(fault("a Base45 triplet is above 65535")),
            (2, _) => return Err(fault("a Base45 pair is above 255")),
            _ => return Err(fault("the Base45 text ends with a lone character")),
        }
    }
    Ok(())
}

pub(crate) fn encode_lines(bytes: &[u8], newline: &str, text: &mut Vec<u8>) {
    for line in bytes.chunks(OCTETS_PER_LINE) {
        text.extend(characters(line).chain([b'=']).chain(newline.bytes()));
    }
}

pub(crate) fn decode_lines(text: &[u8], bytes: &mut Vec<u8>) -> Result<(), Error> {
    let mut ended = false;
    for (start, line) in lines(text).filter(|(_, line)| !line.trim_ascii().is_empty()) {
        let run = line.trim_ascii_end().strip_suffix(b"=").unwrap_or(line);
        if ended {
            return Err(Error::new(start, "the Base45 line before this one ends inside a triplet"));
        }
        decode_run(start, run, bytes)?;
        ended = run.len() % 3 != 0;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_examples_of_the_draft_hold() {
        let examples = [
            ("AB", "BB8"),
            ("Hello!!", "%69 VD92EX0"),
            ("base-45", "UJCLQE7W581"),
            ("ietf!", "QED8WEX0"),
        ];
        for (bytes, text) in examples {
            assert_eq!(encode(bytes.as_bytes()), text);
            assert_eq!(decode(text).unwrap(), bytes.as_bytes());
        }
    }

    #[test]
    fn values_out_of_range_are_refused() {
        assert_eq!(decode("FGW").unwrap(), [255, 255]);
        for text in ["GGW", "BB8::", "BB80", "bb8"] {
            assert!(decode(text).is_err(), "{text}");
        }
    }

    #[test]
    fn only_the_last_line_may_end_in_a_pair() {
        assert!(decode_lines(b"X0=\nBB8=\n", &mut Vec::new()).is_err());
    }
}
