//! A DDL2 dictionary → what it asks of each category and item.

mod pattern;
mod read;
mod slips;
