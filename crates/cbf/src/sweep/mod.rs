//! A data set: numbered frames, each with pixels and a header, wherever they lie.

mod alike;
mod arrays;
mod changes;
mod counts;
mod driver;
mod frames;
#[cfg(feature = "nexus")]
mod hdf5_files;
mod inputs;
mod joined;
mod members;
mod model;
pub(crate) mod names;
mod open_file;
mod read;
mod runs;
mod select;
mod shapes;
mod usual;
mod writer;

pub(crate) use alike::UsualFrame;
pub(crate) use driver::ReadAhead;
pub use frames::Frames;
#[cfg(feature = "nexus")]
pub use hdf5_files::hdf5_files_in;
pub(crate) use inputs::Needs;
pub(crate) use members::{Members, Route};
pub use model::Sweep;
pub use runs::Run;
pub use shapes::Shapes;
pub use writer::SweepWriter;
