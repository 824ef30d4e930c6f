//! A gzip decoder. The project has its own, because a noisy frame is millions of short words and
//! the crates decode only one at each lookup.
//!
//! The module `step` decodes one word at a time and is the definition. `fast` takes several at once
//! wherever its tables can.

mod bits;
mod blocks;
mod code;
mod fast;
mod framing;
mod history;
mod member;
mod step;

pub(crate) use member::Decoder;
