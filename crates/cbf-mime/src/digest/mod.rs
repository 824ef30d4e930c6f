//! `Content-MD5`. Checking it takes several times as long as decoding, so x86-64 and 64-bit ARM have
//! kernels of their own. The `md-5` crate serves otherwise, and the tests hold the kernels to it.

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
