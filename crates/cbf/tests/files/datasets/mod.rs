//! Whole data sets: where their frames lie, and the jobs on them.

mod converting;
mod editing;
mod merging;
#[cfg(unix)]
mod packing;
mod runs;
#[cfg(all(feature = "npy", feature = "tiff"))]
mod stacks;
mod support;
