//! Writes one imgCIF description that points to the frames of a data set.

mod deposit;
mod job;
mod rows;

pub use deposit::Deposit;
