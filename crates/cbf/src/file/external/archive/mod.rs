//! The files inside a ZIP or a tar archive. Nothing is unpacked to the disk.

mod archives;
mod entries;
mod kept;
mod request;
mod tar;
mod zip;

pub(super) use archives::Archives;
