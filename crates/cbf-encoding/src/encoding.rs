//! The list of transfer encodings, and the calls that choose among them.

use crate::words::{self, Radix};
use crate::{Error, WordOrder, base32k, base45, base64, quoted_printable};

/// A `Content-Transfer-Encoding`, which says how the bytes of an array are written in a file.
///
/// ```
/// # use cbf_encoding::Encoding;
/// assert_eq!(Encoding::from_name("X-BASE16"), Some(Encoding::Base16));
/// assert_eq!(Encoding::Base16.name(), "base16");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// The bytes are written as they are, which makes a CBF. Every other encoding makes an imgCIF.
    #[default]
    Binary,
    /// RFC 1341's Base64, the usual encoding of imgCIF.
    Base64,
    /// RFC 1341's Quoted-Printable.
    QuotedPrintable,
    /// Octal words.
    Base8,
    /// Decimal words.
    Base10,
    /// Hexadecimal words.
    Base16,
    /// Each Unicode character holds fifteen bits.
    Base32k,
    /// Base45 is this project's extension, which no other program reads.
    Base45,
}

impl Encoding {
    /// Every encoding.
    pub const ALL: &[Self] = &[
        Self::Binary,
        Self::Base64,
        Self::QuotedPrintable,
        Self::Base8,
        Self::Base10,
        Self::Base16,
        Self::Base32k,
        Self::Base45,
    ];

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Binary => ("binary", "BINARY"),
            Self::Base64 => ("base64", "BASE64"),
            Self::QuotedPrintable => ("quoted-printable", "QUOTED-PRINTABLE"),
            Self::Base8 => ("base8", "X-BASE8"),
            Self::Base10 => ("base10", "X-BASE10"),
            Self::Base16 => ("base16", "X-BASE16"),
            Self::Base32k => ("base32k", "X-BASE32K"),
            Self::Base45 => ("base45", "X-BASE45"),
        }
    }

    /// The short name, such as `base16`.
    pub fn name(self) -> &'static str {
        self.names().0
    }

    /// The name in a MIME header, such as `X-BASE16`.
    pub fn mime_name(self) -> &'static str {
        self.names().1
    }

    /// Finds the encoding with this short name or MIME name, ignoring case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|known| {
            name.eq_ignore_ascii_case(known.name()) || name.eq_ignore_ascii_case(known.mime_name())
        })
    }

    /// Whether the text consists of words, so that the [`WordOrder`] matters.
    pub fn has_words(self) -> bool {
        matches!(self, Self::Base8 | Self::Base10 | Self::Base16)
    }

    /// Appends `bytes` to `text`, in lines that end with `newline`. `Binary` adds no line ends.
    pub fn encode(self, bytes: &[u8], order: WordOrder, newline: &str, text: &mut Vec<u8>) {
        let mut in_words =
            |radix| words::encode(bytes, words::Layout::new(radix, order), newline, text);
        match self {
            Self::Base8 => in_words(Radix::Octal),
            Self::Base10 => in_words(Radix::Decimal),
            Self::Base16 => in_words(Radix::Hexadecimal),
            Self::Binary => text.extend_from_slice(bytes),
            Self::Base64 => base64::encode(bytes, newline, text),
            Self::QuotedPrintable => quoted_printable::encode(bytes, newline, text),
            Self::Base32k => base32k::encode(bytes, newline, text),
            Self::Base45 => base45::encode_lines(bytes, newline, text),
        }
    }

    /// Decodes `text`, and appends the result to `bytes`.
    ///
    /// # Errors
    ///
    /// If the text breaks a rule of the encoding. The error has the offset of the fault.
    pub fn decode(self, text: &[u8], order: WordOrder, bytes: &mut Vec<u8>) -> Result<(), Error> {
        match self {
            Self::Binary => bytes.extend_from_slice(text),
            Self::Base64 => base64::decode(text, bytes)?,
            Self::QuotedPrintable => quoted_printable::decode(text, bytes)?,
            Self::Base8 | Self::Base10 | Self::Base16 => words::decode(text, order, bytes)?,
            Self::Base32k => base32k::decode(text, bytes)?,
            Self::Base45 => base45::decode_lines(text, bytes)?,
        }
        Ok(())
    }

    /// The most bytes that a text of `length` bytes could decode to.
    pub fn capacity(self, length: usize) -> usize {
        match self {
            Self::Base64 => length - length / 4,
            // A digit and a space can stand for eight octets.
            _ if self.has_words() => length.saturating_mul(4),
            _ => length,
        }
    }
}

impl std::fmt::Display for Encoding {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_bytes_come_back_from_short_safe_lines(
            bytes in prop::collection::vec(prop_oneof![any::<u8>(), Just(b';'), Just(b' ')], 0..400),
            order in prop::sample::select(&[WordOrder::Cbflib, WordOrder::Specification]),
            newline in prop::sample::select(&["\n", "\r\n", "\r"]),
        ) {
            for &encoding in &Encoding::ALL[1..] {
                let (mut text, mut back) = (Vec::new(), Vec::new());
                encoding.encode(&bytes, order, newline, &mut text);
                for (_, line) in crate::lines::lines(&text) {
                    prop_assert!(line.len() <= 80 && line[0] != b';' && !line.ends_with(b" "));
                }
                prop_assert!(bytes.len() <= encoding.capacity(text.len()));
                encoding.decode(&text, order, &mut back).unwrap();
                prop_assert_eq!(&back, &bytes, "{}", encoding);
            }
        }

        #[test]
        fn any_text_stays_within_the_capacity(text in "[HOD0-9A-F<>= \n#%+]{0,60}|(?s).{0,40}") {
            for &encoding in Encoding::ALL {
                let mut bytes = Vec::new();
                let _ = encoding.decode(text.as_bytes(), WordOrder::Cbflib, &mut bytes);
                prop_assert!(bytes.len() <= encoding.capacity(text.len()));
            }
        }
    }
}
