//! Files that are built field by field, for the ways in which masters differ.

mod geometry;
mod layouts;
mod support;
mod values;
