//! A DDL2 dictionary → what it asks of each category and item.

mod model;
mod pattern;
mod read;
mod slips;

pub use model::Dictionary;
pub(crate) use model::{Definitions, Item, Primitive};
