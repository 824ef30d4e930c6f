//! Reads an experiment for each frame from a master's fields.

mod angles;
mod beam;
mod beamline;
mod chain;
mod fields;
mod lines;
mod master;
mod module;
mod panels;
mod pixel_values;
mod series;
mod times;
mod unapplied;
mod units;

pub(crate) use fields::Fields;
pub(crate) use master::MasterHeader;
