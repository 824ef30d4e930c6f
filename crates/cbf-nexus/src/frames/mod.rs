//! Finds a data set's frames, which lie in one dataset or behind a master's numbered links.

mod axes;
mod data_file;
mod linked;
mod per_frame;
mod placement;
mod sources;
mod stack;
mod windows;

pub(crate) use axes::Channel;
pub(crate) use per_frame::Scan;
pub(crate) use stack::{Stack, StatedCounts};
