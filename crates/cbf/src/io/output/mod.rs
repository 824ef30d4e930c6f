//! Writes files so that no one sees half of one, and nothing about the old file is lost.

mod alias;
mod attributes;
mod extended;
#[cfg(test)]
mod fault_tests;
mod links;
#[cfg(target_os = "linux")]
mod nameless;
mod real_paths;
mod replace;
mod system;
mod unchanged;
mod unsupported;

pub(crate) use alias::{ScratchFile, TempName, spooled};
pub(crate) use attributes::Attributes;
pub(crate) use links::{descriptor, dot_if_empty, folder_of, in_real_folder, real_path};
pub(crate) use real_paths::{RealPaths, Resolved};
pub use replace::replace_file;
pub(crate) use replace::{Replacement, exists_already};
pub(crate) use unsupported::is_refused_by_file_system;
