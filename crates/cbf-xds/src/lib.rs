//! A plugin through which XDS reads CBF frames and EIGER HDF5 data sets: `LIB=` in `XDS.INP`.
//!
//! # Safety
//!
//! Every exported function has the same contract. A pointer is null, or else valid: `name` ends in
//! NUL, `info` has room for five integers, and `pixels` for `nx * ny`.
#![allow(unsafe_code)]

mod calls;
mod data_set;
mod failure;
