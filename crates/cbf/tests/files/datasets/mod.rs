//! Whole data sets: where their frames lie, and the jobs on them.

#[cfg(feature = "archives")]
mod archives;
mod collecting;
mod converting;
mod correcting;
mod describing;
mod editing;
mod external;
#[cfg(feature = "nexus")]
mod facilities;
pub mod hdf5;
#[cfg(all(feature = "nexus", feature = "npy", feature = "tiff"))]
mod joined;
#[cfg(feature = "nexus")]
mod keeping;
mod merging;
#[cfg(feature = "nexus")]
mod nxmx;
mod packing;
#[cfg(all(feature = "nexus", feature = "npy", feature = "tiff"))]
mod recognising;
mod runs;
mod safety;
mod selecting;
#[cfg(all(feature = "npy", feature = "tiff"))]
mod stacks;
mod stopping;
mod storages;
mod support;
