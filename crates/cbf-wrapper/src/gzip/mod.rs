//! Reads and writes gzip (RFC 1952), and the deflate format within it (RFC 1951).

mod checksum;
mod format;
mod read;
mod write;

pub(crate) use read::Decoder;
pub(crate) use write::Encoder;
pub use write::deflate_noise;
