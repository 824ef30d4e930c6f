//! The calls of CBFlib that crystallography programs use, so that those programs can switch by
//! relinking. The headers in `include/cbflib` declare and describe them.
//!
//! # Safety
//!
//! Every exported function has the same contract. A pointer is either null, or valid for what the
//! header says about it: a handle from `cbf_make_handle` that no other thread is using, a string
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
mod options;
mod simple;
mod stream;
mod utilities;
mod values;
