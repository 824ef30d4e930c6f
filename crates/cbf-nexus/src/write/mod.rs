//! Writes frames and their experiments as one NXmx file.

mod entry;
mod file;
mod frame_values;
mod group;

pub use file::Writer;
