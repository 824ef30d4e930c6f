//! The calls of CBFlib that crystallography programs use, so that they can switch by relinking.
//! `include/cbflib` declares and describes them.
//!
//! # Safety
//!
//! Every exported function has the same contract. A pointer is null, or else valid for what the
//! header says of it: a handle from `cbf_make_handle` that no other thread is using, a string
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
