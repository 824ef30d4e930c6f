//! A gzip encoder that is fast on the noise in diffraction images.

mod bits;
mod code;
mod encode;
mod noise;

pub(crate) use encode::Encoder;
pub use noise::deflate_noise;
