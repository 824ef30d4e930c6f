//! The rules on input files that `cbf` and `cbf-nexus` share: where a link may lead, whether a file has
//! changed, what is kept open, and how a file is read by many threads and processes at once.
//!
//! Programs use it through `cbf`. Its own interface may change in any release.
#![forbid(unsafe_code)]

mod allowed_folders;
mod cache;
mod read_at;
mod version;

pub use allowed_folders::{AllowedFolders, EXTERNAL_ROOT_ADVICE, name_beside, stays_inside};
pub use cache::{Cache, Slot};
pub use read_at::{read_at, read_exact_at};
pub use version::FileVersion;
