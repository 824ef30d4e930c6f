//! Images in other formats, each behind the feature of its name. To write one to a path, use
//! [`replace_file`](crate::replace_file).

#[cfg(feature = "nexus")]
pub(crate) mod nexus;
#[cfg(feature = "npy")]
pub mod npy;
mod pages;
#[cfg(feature = "png")]
pub mod png;
#[cfg(any(feature = "npy", feature = "tiff"))]
mod store;
#[cfg(feature = "tiff")]
pub mod tiff;

pub(crate) use pages::{Begin, Pages};
#[cfg(any(feature = "npy", feature = "tiff"))]
pub(crate) use store::Store;
