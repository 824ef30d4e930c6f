//! A data set: numbered frames, each with pixels and a header, wherever they lie.

mod ahead;
mod batches;
mod counts;
mod frames;
mod members;
mod model;
mod read;
mod runs;
mod select;
mod usual;
mod writer;

pub(crate) use ahead::Ahead;
pub use frames::Frames;
pub(crate) use members::Members;
pub use model::Sweep;
pub use runs::Run;
pub use writer::SweepWriter;
