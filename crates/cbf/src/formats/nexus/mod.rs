//! EIGER HDF5 and NXmx files, through `cbf-nexus`.

mod frames;
mod header;
mod live;
mod loan;
mod types;
mod write;

pub(crate) use cbf_nexus::Origin;
pub(crate) use frames::{NexusFrames, inventory};
pub(crate) use loan::{lender, loan};
pub(crate) use write::{Packed, Stack};
