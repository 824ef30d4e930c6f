//! Copies a tree of files with its frames wrapped or unwrapped.

mod attributes;
mod copy;
mod damage;
mod entries;
mod held_frames;
mod job;
mod needed;
mod replace_rule;
mod streams;

pub use job::Packing;
