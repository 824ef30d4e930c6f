//! Writing a file so that no one sees a part of it, and nothing else is lost.

#[cfg(feature = "nexus")]
mod alias;
mod links;
#[cfg(target_os = "linux")]
mod nameless;
mod replace;
mod system;

#[cfg(feature = "nexus")]
pub(crate) use alias::{Alias, spooled};
pub(crate) use links::{descriptor, folder_of, in_real_folder, real_path};
pub use replace::replace_file;
pub(crate) use replace::{Replacement, exists_already};
