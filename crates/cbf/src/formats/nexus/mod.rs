//! EIGER HDF5 and NXmx files, through `cbf-nexus`.

mod frames;
mod header;
mod types;
mod write;

pub(crate) use frames::NexusFrames;
pub(crate) use write::{Packed, Stack};
