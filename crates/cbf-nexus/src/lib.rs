//! Reads the HDF5 and NeXus files of any detector, and writes NXmx, as frames and an
//! [`Experiment`](cbf_experiment::Experiment).
//!
//! Programs use this crate through the `nexus` feature of `cbf`, where such a file is a `Sweep`.
//! Its own interface may change in any release.
//!
//! `rust-hdf5` finds a file's objects. This crate follows links, virtual datasets, chunk indexes
//! and filters itself, because HDF5 returns zeros for missing data and looks for linked files
//! anywhere.
#![forbid(unsafe_code)]

mod choice;
mod data_set;
mod error;
pub mod filters;
mod frames;
mod groups;
mod hdf5;
mod header;
mod inventory;
mod layout;
mod mask;
mod mcstas;
mod memory;
mod monitor;
mod window;
mod write;

pub use choice::OtherStack;
pub use data_set::{DataSet, FrameLocation, Request};
pub use error::{Error, ErrorKind, Remedy, Result};
pub use hdf5::{
    Input, Lender, LinkResolver, Loan, Options, Origin, PartialCopy, Plane, Remainder, Source,
    TempCopy, copy_structure, has_signature,
};
pub use inventory::{Inventory, LinkedFile};
pub use layout::{Class, Layout, Number};
pub use mask::{FrameMask, Masking};
pub use monitor::DatasetValues;
pub use window::{Window, WindowRequest};
pub use write::{LiveWriter, TrustedRange, Writer};
