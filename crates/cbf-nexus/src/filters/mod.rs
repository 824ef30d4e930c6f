//! Decodes and encodes the chunks of HDF5 datasets.
//!
//! ```
//! use cbf_compress::Backend;
//! use cbf_nexus::filters::{Filter, pack};
//!
//! let (pixels, mut back) = ([7; 64], [0; 64]);
//! let chunk = pack(&pixels, 2, Backend::best())?;
//! let filter = Filter::new(32008, &[0, 4, 2, 0, 2], None)?;
//! filter.decode(&chunk, 64, &mut &mut back[..], Backend::best())?;
//! assert_eq!(back, pixels);
//! # Ok::<(), cbf_nexus::Error>(())
//! ```

mod bitshuffle;
mod blocks;
mod blosc;
mod blosclz;
mod chunk;
mod filter;
mod gather;
mod lz4;
pub mod lz4_block;
mod lz4_rows;
mod pack;
mod plugins;
mod sink;
mod standard;
mod zstandard;

pub(crate) use chunk::Chunk;
pub use filter::Filter;
pub(crate) use gather::{Gather, Run};
pub use pack::{Packer, pack};
pub use sink::Sink;
