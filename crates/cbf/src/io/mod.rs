//! Bytes on their way in and out: where they are, their wrappers, and replacing a file whole.

pub(crate) mod file_cache;
pub(crate) mod output;
