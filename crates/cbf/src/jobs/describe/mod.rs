//! A data set → one imgCIF description that points to its frames.

mod deposit;
mod job;
mod rows;

pub use deposit::Deposit;
