//! A gzip decoder. A noisy frame is millions of short words, and the crates take one at each look-up.
//! `step` is the definition, and `fast` takes several words at once wherever its tables can.

mod bits;
mod blocks;
mod code;
mod fast;
mod framing;
mod history;
mod member;
mod step;

pub(crate) use member::Decoder;
