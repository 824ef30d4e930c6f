//! A master's fields → an experiment for each frame.

mod angles;
mod chain;
mod description;
mod fields;
mod panels;
mod series;
mod units;

pub(crate) use description::Description;
pub(crate) use fields::Fields;
