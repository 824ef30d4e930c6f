//! Merges frames into their sum, their mean or their maximum.

mod adding;
mod checks;
mod choices;
mod job;
mod marks;
mod result;
mod totals;
mod values;

pub use choices::{Combine, Merge};
