//! The NEON kernels of byte_offset.

mod decode;
mod encode;

pub(super) use decode::decode;
pub(super) use encode::encode;
