//! The compressions of CBF, which turn elements into bytes and back.
//!
//! Every compression works on integers, modulo their width. Reals are stored as the integers that
//! have the same bits. The caller provides the memory for decoded elements.
//!
//! ```
//! use cbf_compress::{Codec, Compression};
//!
//! let codec = Codec::new(Compression::ByteOffset);
//! let mut bytes = Vec::new();
//! codec.encode(&[10, 12, 300], &mut bytes)?;
//! assert_eq!(bytes, [0x0a, 0x02, 0x80, 0x20, 0x01]);
//!
//! let mut elements = [0i32; 3];
//! codec.decode(&bytes, &mut elements)?;
//! assert_eq!(elements, [10, 12, 300]);
//! # Ok::<(), cbf_compress::Error>(())
//! ```

mod backend;
mod bits;
pub mod bitshuffle;
pub mod byte_offset;
mod canonical;
mod codec;
mod dispatch;
mod equal_bytes;
mod error;
mod integer;
mod nibble_offset;
mod none;
mod packed;
mod preamble;
#[cfg(target_arch = "x86_64")]
mod prefetch;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod vector;

pub use backend::Backend;
pub use codec::{Codec, Compression, Decoded, ParseCompressionError};
#[doc(hidden)]
pub use equal_bytes::mark_equal_bytes;
pub use error::Error;
pub use integer::Integer;
#[doc(hidden)]
pub use preamble::stated_range;
