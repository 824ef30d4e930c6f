//! Whole data sets: where their frames lie, and the jobs on them.

#[cfg(feature = "archives")]
mod archives;
mod converting;
mod describing;
mod editing;
mod external;
#[cfg(feature = "nexus")]
pub mod hdf5;
mod merging;
#[cfg(feature = "nexus")]
mod nxmx;
mod packing;
mod runs;
mod safety;
#[cfg(all(feature = "npy", feature = "tiff"))]
mod stacks;
mod stopping;
mod support;
