//! The MD5 digest in the `Content-MD5` field.
//!
//! Checking it takes several times as long as decoding, so x86-64 and 64-bit ARM have kernels of
//! their own. Other processors use the `md-5` crate, and the tests compare the kernels with it.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "x86_64")]
mod chain;
mod hasher;
mod lanes;
#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
mod prefetch;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod rounds;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod schedule;
mod value;

pub use hasher::Hasher;
pub use lanes::Lanes;
pub use value::Md5;
