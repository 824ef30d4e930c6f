//! Bytes on their way in and out: where they are stored, their wrappers, and replacing a file
//! safely.

pub(crate) mod bytes;
pub(crate) mod caller;
pub(crate) mod extensions;
pub(crate) mod file_cache;
pub(crate) mod layer;
pub(crate) mod load;
pub(crate) mod neighbours;
pub(crate) mod output;
pub(crate) mod stack_path;
pub(crate) mod storage;
pub(crate) mod wrapping;
