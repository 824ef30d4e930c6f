//! A tree of files ↔ the same tree with its frames wrapped.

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
