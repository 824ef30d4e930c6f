//! A row of `_array_data_external_data` → the array in another file that it names.

#[cfg(feature = "archives")]
mod archive;
mod contents;
mod holder;
mod link;
#[cfg(any(feature = "tiff", feature = "nexus"))]
mod pages;
mod search;
mod shelf;
mod uri;

pub(crate) use holder::{Data, Externals, Hold};
pub(crate) use link::{Link, rows_with_links};
pub(crate) use search::ExternalFile;
pub(crate) use uri::{Uri, encode_path};
