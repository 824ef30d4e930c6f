//! Finds a data set's frames, which lie in one dataset or behind a master's numbered links.

mod data_file;
mod linked;
mod placement;
mod sources;
mod stack;

pub(crate) use stack::Stack;
