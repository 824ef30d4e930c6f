//! Follows a row of `_array_data_external_data` to the array in another file that it names.

#[cfg_attr(not(feature = "archives"), path = "no_archives.rs")]
mod archive;
mod files;
mod frames;
mod link;
mod linked_formats;
mod search;
mod uri;

pub(crate) use frames::{Externals, LinkedFrame};
pub(crate) use link::{Link, rows_with_links};
pub(crate) use linked_formats::{LinkedFormats, LinkedSource};
pub(crate) use search::ExternalFile;
pub(crate) use uri::{Uri, encode_path};
