//! Data sets: numbered frames, each with pixels and a header, however they are stored.

mod alike;
mod arrays;
mod changes;
mod counts;
mod dataset_values;
mod driver;
mod extract;
mod frames;
mod inputs;
mod joined;
mod members;
mod model;
pub(crate) mod names;
mod next_frames;
mod one_frame;
mod open_file;
mod pixels;
mod read;
mod runs;
mod select;
mod shapes;
mod tree;
mod usual;
mod verify_files;
mod writer;

pub(crate) use alike::UsualFrame;
pub(crate) use driver::ReadAhead;
pub use frames::Frames;
pub(crate) use inputs::Needs;
pub(crate) use members::Members;
pub use model::Sweep;
pub use pixels::FrameWarnings;
pub use runs::Run;
pub use tree::Tree;
pub use verify_files::CheckedFile;
pub use writer::SweepWriter;
