//! Frames → files of any format.

mod conversion;
mod desk;
mod eiger2cbf;
mod job;
mod single;
mod stack;

pub use conversion::Conversion;
pub(super) use conversion::Product;
