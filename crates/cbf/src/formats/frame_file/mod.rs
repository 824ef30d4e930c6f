//! A file of frames in any format, and one frame of it.

mod frame;
mod open;

pub(crate) use frame::Frame;
pub use open::FrameFile;
pub(crate) use open::may_be_foreign;
