//! Fast ways to read an ordinary detector's CBF, without loading the whole file.
//!
//! Each either succeeds or declines. A file that they decline is loaded and parsed into a
//! [`Document`](crate::Document), which explains any error.

mod borrowed;
mod probe;
mod stream;

pub(crate) use borrowed::decode_borrowed;
pub(crate) use probe::{read_head_only, refuse_before_loading};
pub(crate) use stream::decode_streaming;
