//! The transfer encodings of imgCIF, which turn bytes into text and back.
//!
//! Encoders append whole lines of at most 80 columns, none of which begins with `;`. Decoders
//! accept any line ends.
//!
//! ```
//! use cbf_encoding::{Encoding, WordOrder};
//!
//! let mut text = Vec::new();
//! Encoding::Base64.encode(b"pixels", WordOrder::default(), "\n", &mut text);
//! assert_eq!(text, b"cGl4ZWxz\n");
//!
//! let mut bytes = Vec::new();
//! Encoding::Base64.decode(&text, WordOrder::default(), &mut bytes)?;
//! assert_eq!(bytes, b"pixels");
//! # Ok::<(), cbf_encoding::Error>(())
//! ```
#![forbid(unsafe_code)]

pub mod base32k;
pub mod base45;
mod base64;
mod encoding;
mod lines;
mod names;
mod quoted_printable;
pub mod words;

pub use encoding::Encoding;
pub use names::ParseEncodingError;
pub use words::WordOrder;

/// The error for text that its encoding does not allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Error {
    offset: usize,
    cause: &'static str,
}

impl Error {
    fn new(offset: usize, cause: &'static str) -> Self {
        Self { offset, cause }
    }

    /// The offset of the fault in the text, in bytes.
    pub fn offset(&self) -> usize {
        self.offset
    }
}
