//! The C library. It has the calls of CBFlib that crystallography programs use, so that those
//! programs can switch by relinking, and an interface of its own that reads every source. The
//! headers in `include` declare and describe them.
//!
//! # Safety
//!
//! Every exported function has the same contract. A pointer is either null, or valid for what the
//! header says about it: a handle from `cbf_make_handle` that no other thread is using, a sweep
//! from `cbf_rs_open` that has not been closed, a string
//! that ends in NUL, an open `FILE`, or room for as much as the other arguments state.
#![allow(unsafe_code)]
#![allow(clippy::too_many_arguments, reason = "the signatures are CBFlib's")]

mod arrays;
mod boundary;
mod cursor;
mod detector;
mod files;
mod getopt;
mod handle;
mod log;
mod md5;
mod memory;
mod native;
mod options;
mod simple;
mod stream;
mod utilities;
mod values;
