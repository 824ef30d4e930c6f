//! Writes frames and their experiments as one NXmx file.

mod entry;
mod file;
mod frame_lines;
mod frame_values;
mod geometry;
mod group;
mod mask;
mod notes;
mod sample;

pub use file::Writer;
pub use frame_values::TrustedRange;
