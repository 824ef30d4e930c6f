//! gzip (RFC 1952), and the deflate format within it (RFC 1951).

mod bits;
mod code;
mod encode;
mod inflate;
mod noise;

pub(crate) use encode::Encoder;
pub(crate) use inflate::Decoder;
pub use noise::deflate_noise;
