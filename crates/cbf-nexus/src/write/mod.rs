//! Frames and their experiments → one NXmx file.

mod entry;
mod file;
mod group;
mod log;

pub use file::Writer;
