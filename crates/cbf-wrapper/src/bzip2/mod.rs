//! A bzip2 decoder, and in `write` an encoder. The project has its own, since no crate is much
//! faster than `bzip2` itself on a noisy frame.
//!
//! A stream is `BZh`, a level, blocks and a checksum. For each block the compressor shortens the
//! runs, sorts the rotations, passes their last column through a move-to-front list, and
//! Huffman-codes the indices. The modules undo those steps in reverse: `header` and `code`, then
//! `column` and `front`, then `walk`, and last `runs`.

mod bits;
mod block;
mod code;
mod column;
mod ends;
mod front;
mod header;
mod markers;
mod pool;
mod randomised;
mod runs;
mod stream;
mod walk;
mod workspace;
mod write;

pub use ends::Ends;
pub(crate) use stream::Decoder;
pub(crate) use write::Encoder;
