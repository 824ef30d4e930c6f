//! One CBF or imgCIF file: its sections, header, image and document, and how it is read, written
//! and validated.

pub(crate) mod dictionary;
pub(crate) mod document;
pub(crate) mod external;
pub(crate) mod frame_source;
pub(crate) mod header;
pub(crate) mod image;
pub(crate) mod reader;
pub(crate) mod section;
pub(crate) mod source;
pub(crate) mod validate;
pub(crate) mod writer;
