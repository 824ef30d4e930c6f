//! The quick routes into a detector's own CBF, which do not load the file.
//!
//! Each only succeeds or declines. What they decline is loaded, parsed into a
//! [`Document`](crate::Document) and explained there.

mod probe;
mod stream;

pub(crate) use probe::{read_head_only, refuse_before_loading};
pub(crate) use stream::decode_streaming;
