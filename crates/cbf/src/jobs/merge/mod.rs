//! Merges frames into their sum, their mean or their maximum.

mod checks;
mod choices;
mod job;
mod result;
mod totals;
mod values;

pub use choices::{Combine, Merge};
