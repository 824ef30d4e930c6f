//! Images in other formats, each behind the feature of its name. To write one to a path, use
//! [`replace_file`](crate::replace_file).

pub(crate) mod file_type;
pub(crate) mod frame_file;
#[cfg(feature = "nexus")]
pub(crate) mod nexus;
#[cfg(feature = "npy")]
pub mod npy;
mod pages;
#[cfg(feature = "png")]
pub mod png;
#[cfg(any(feature = "archives", feature = "npy", feature = "tiff"))]
#[cfg_attr(not(feature = "tiff"), allow(dead_code))]
mod store;
#[cfg(feature = "tiff")]
pub mod tiff;

#[cfg(feature = "nexus")]
use pages::Begin;
pub(crate) use pages::Pages;
#[cfg(any(feature = "archives", feature = "npy", feature = "tiff"))]
pub(crate) use store::Store;
#[cfg(feature = "archives")]
pub(crate) use store::StoreReader;
