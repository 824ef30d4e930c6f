//! Writes frames and their experiments as one NXmx file.

mod contents;
mod entry;
mod file;
mod frame_lines;
mod frame_values;
mod geometry;
mod group;
mod live;
mod mask;
mod notes;
mod sample;

pub use file::Writer;
pub use frame_values::TrustedRange;
pub use live::LiveWriter;
