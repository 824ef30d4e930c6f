//! `Content-MD5`. Checking it takes several times as long as decoding, so it has kernels of its
//! own. The tests hold them to the `md-5` crate.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod hasher;
mod lanes;
mod rounds;
#[cfg(target_arch = "x86_64")]
mod schedule;
mod value;

pub use hasher::Hasher;
pub use lanes::Lanes;
pub use value::Md5;
