//! Reads and writes images in other formats, each behind the feature of its name. To write one to a
//! path, use [`replace_file`](crate::replace_file).

// Each format has a module here, and a row in `table`.
mod cif;
#[cfg(feature = "nexus")]
mod nexus;
#[cfg(feature = "npy")]
pub mod npy;
#[cfg(feature = "png")]
pub mod png;
#[cfg(feature = "tiff")]
pub mod tiff;

mod all_frames;
pub(crate) mod content;
pub(crate) mod file_type;
pub(crate) mod flat_header;
pub(crate) mod frame;
pub(crate) mod frame_file;
mod joined_panels;
mod named_output;
pub(crate) mod open;
pub(crate) mod reader;
pub(crate) mod reader_spec;
mod split;
pub(crate) mod stream;
pub(crate) mod table;
pub(crate) mod unread;
mod with_markers;
pub(crate) mod writer_spec;
