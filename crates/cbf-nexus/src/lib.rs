//! EIGER HDF5 and NeXus (NXmx) files ↔ frames and an [`Experiment`](cbf_experiment::Experiment).
//!
//! Programs use it through the feature `nexus` of `cbf`, where such a file is a `Sweep`. Its own
//! interface may change in any release.
//!
//! `rust-hdf5` finds the objects of a file and its raw chunks. Links, virtual datasets and filters
//! are followed here, since HDF5 gives zeros for what is missing, and looks for files anywhere.
#![forbid(unsafe_code)]

mod data_set;
mod error;
pub mod filters;
mod frames;
mod hdf5;
mod header;
mod inventory;
mod layout;
mod mask;
mod mcstas;
mod memory;
mod places;
mod write;

pub use data_set::DataSet;
pub use error::{Error, ErrorKind, Result};
pub use hdf5::{Lender, Loan, Options, Origin, Plane, has_signature};
pub use inventory::{Inventory, LinkedFile};
pub use layout::{Class, Layout, Number};
pub use mask::Masking;
pub use write::Writer;
