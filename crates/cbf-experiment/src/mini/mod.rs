//! The miniCBF header of PILATUS and EIGER detectors, which is the text in
//! `_array_data.header_contents`.

mod convert;
mod flags;
mod header;
pub(crate) mod keywords;
mod line;
mod reading;
mod spell;
pub(crate) mod units;

pub use header::DetectorHeader;
pub use reading::Reading;
