//! The library's own interface, which `include/cbf_rs.h` describes.

mod geometry;
mod header;
mod pixels;
mod status;
mod sweep;
mod write;
