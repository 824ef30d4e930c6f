//! No job loses data or gives a wrong frame, however hard it is used.

mod editing;
#[cfg(all(feature = "nexus", feature = "tiff", feature = "npy"))]
mod packing;
mod partial_sets;
#[cfg(all(feature = "nexus", feature = "archives"))]
mod retrying;
