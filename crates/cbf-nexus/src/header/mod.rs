//! Reads an experiment for each frame from a master's fields.

mod angles;
mod beamline;
mod chain;
mod fields;
mod lines;
mod master;
mod panels;
mod series;
mod units;

pub(crate) use fields::Fields;
pub(crate) use master::MasterHeader;
