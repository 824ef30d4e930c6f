//! The QUOTED-PRINTABLE encoding of RFC 1341 section 5.1. The imgCIF dictionary narrows it, so that
//! a line end is never data.

use crate::Error;
use crate::lines::lines;

/// The RFC's limit on the length of a line, including the `=` of the soft line break.
const LINE: usize = 76;

/// Whether the imgCIF dictionary lets this octet be written as it is.
fn is_literal(byte: u8) -> bool {
    matches!(byte, 32..=38 | 42 | 48..=57 | 59 | 60 | 62 | 64..=126)
}

pub(crate) fn encode(bytes: &[u8], newline: &str, text: &mut Vec<u8>) {
    let digit = |nibble: u8| b"0123456789ABCDEF"[usize::from(nibble)];
    let mut rest = bytes;
    while !rest.is_empty() {
        let start = text.len();
        while let [byte, tail @ ..] = rest
            && text.len() - start + 3 < LINE
        {
            if is_literal(*byte) && (*byte != b';' || text.len() > start) {
                text.push(*byte);
            } else {
                text.extend_from_slice(&[b'=', digit(byte >> 4), digit(byte & 15)]);
            }
            rest = tail;
        }
        text.push(b'=');
        text.extend_from_slice(newline.as_bytes());
    }
}

pub(crate) fn decode(text: &[u8], bytes: &mut Vec<u8>) -> Result<(), Error> {
    let nibble = |digit: Option<&u8>| char::from(*digit?).to_digit(16);
    for (start, line) in lines(text) {
        // By the RFC's rule 3, white space at the end of a line was added in transport.
        let line = line.trim_ascii_end();
        let line = line.strip_suffix(b"=").unwrap_or(line);
        let mut at = 0;
        while let Some(&character) = line.get(at) {
            if character != b'=' {
                bytes.push(character);
                at += 1;
            } else if let Some((high, low)) = nibble(line.get(at + 1)).zip(nibble(line.get(at + 2)))
            {
                bytes.push((high << 4 | low) as u8);
                at += 3;
            } else {
                return Err(Error::new(start + at, "`=` lacks its two hexadecimal digits"));
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_semicolon_is_escaped_only_in_the_first_column() {
        let mut text = Vec::new();
        encode(b";a; =-\xfd\n ", "\n", &mut text);
        assert_eq!(text, b"=3Ba; =3D=2D=FD=0A =\n");
    }

    #[test]
    fn soft_breaks_and_transport_padding_vanish() {
        let mut bytes = Vec::new();
        decode(b"=025=0a =  \r\nmJ=\r\n\r\n", &mut bytes).unwrap();
        assert_eq!(bytes, b"\x025\n mJ");
    }

    #[test]
    fn a_broken_escape_is_refused_with_its_place() {
        assert_eq!(decode(b"ab=\ncd=4G=\n", &mut Vec::new()).unwrap_err().offset(), 6);
    }
}
