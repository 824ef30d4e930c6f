//! A bzip2 decoder, since no crate is much faster than `bzip2` itself on a noisy frame.
//!
//! A stream is `BZh`, a level, blocks and a checksum. The compressor has shortened a block's runs,
//! sorted its rotations, moved each byte of their last column to the front of a list, and coded the
//! places in that list. The modules undo this in turn: `header` and `code`, `column` and `front`,
//! `walk`, and `runs`.

mod ahead;
mod bits;
mod block;
mod code;
mod column;
mod ends;
mod front;
mod header;
mod markers;
mod randomised;
mod runs;
mod stream;
mod walk;
mod workspace;

pub use ends::Ends;
pub(crate) use stream::Decoder;
