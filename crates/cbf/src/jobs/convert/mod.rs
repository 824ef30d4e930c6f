//! Converts frames to files of any format.

mod conversion;
mod eiger2cbf;
mod job;
mod lone_file;
mod single;
mod stack;
mod worker;

pub use conversion::Conversion;
pub(super) use conversion::Converted;
