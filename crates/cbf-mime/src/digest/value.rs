//! The value of an MD5 digest, and its spellings in a MIME header.

use cbf_encoding::{Encoding, WordOrder};

/// An MD5 digest. It is displayed in Base64, as `Content-MD5` has it.
///
/// ```
/// assert_eq!(cbf_mime::Md5::of(b"").to_string(), "1B2M2Y8AsgTpgAmY7PhCfg==");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Md5(pub(crate) [u8; 16]);

impl Md5 {
    pub(crate) fn from_base64(text: &str) -> Option<Self> {
        let mut bytes = Vec::new();
        Encoding::Base64.decode(text.as_bytes(), WordOrder::default(), &mut bytes).ok()?;
        bytes.try_into().ok().map(Self)
    }

    pub(crate) fn from_hexadecimal(text: &str) -> Option<Self> {
        if text.len() != 32 {
            return None;
        }
        let digits = u128::from_str_radix(text, 16).ok()?;
        Some(Self(digits.to_be_bytes()))
    }
}

impl std::fmt::Display for Md5 {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut text = Vec::new();
        Encoding::Base64.encode(&self.0, WordOrder::default(), "", &mut text);
        formatter.write_str(&String::from_utf8_lossy(&text))
    }
}
