//! Converts frames to files of any format.

mod conversion;
mod dials;
mod dials_notes;
mod eiger2cbf;
mod job;
mod lone_file;
mod panels;
mod single;
mod stack;
mod worker;

pub use conversion::Conversion;
use conversion::Converted;
