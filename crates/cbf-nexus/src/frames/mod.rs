//! Where a data set's frames lie: in one dataset, or behind a master's numbered links.

mod linked;
mod stack;

pub(crate) use stack::Stack;
