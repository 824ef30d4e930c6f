//! Images in other formats, each behind the feature of its name. To write one to a path, use
//! [`replace_file`](crate::replace_file).

#[cfg(feature = "npy")]
pub mod npy;
#[cfg(feature = "png")]
pub mod png;
#[cfg(feature = "tiff")]
pub mod tiff;
