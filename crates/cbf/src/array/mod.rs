//! Pixels without a header: element types, buffers, conversions and statistics.

pub(crate) mod cast;
pub(crate) mod element;
pub(crate) mod frame_type;
pub(crate) mod pixels;
pub(crate) mod statistics;
pub(crate) mod stretches;
