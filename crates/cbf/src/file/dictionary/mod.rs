//! Reads a DDL2 dictionary into the rules for each category and item.

mod errata;
mod pattern;
mod read;
