//! A bzip2 encoder that is fast on the noise in diffraction images.
//!
//! Its modules are the steps for one block, in order: `text` shortens the runs, `keys`, `rotations`
//! and `ties` sort the rotations, `symbols` passes their last column through the move-to-front
//! list, `codes` chooses the Huffman codes, and `encode` writes the bits.

mod bits;
mod codes;
mod encode;
mod keys;
mod rotations;
mod symbols;
mod text;
mod ties;

pub(crate) use encode::Encoder;
