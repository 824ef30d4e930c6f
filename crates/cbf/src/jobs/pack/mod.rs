//! A tree of files ↔ the same tree with its frames wrapped.

mod attributes;
mod copy;
mod entries;
mod job;
mod streams;

pub use job::Packing;
