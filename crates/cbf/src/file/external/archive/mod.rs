//! Reads files from inside a ZIP or a tar archive. Nothing is unpacked to the disk.

mod archives;
mod entries;
mod held_files;
mod request;
mod tar;
mod zip;

pub(super) use archives::Archives;
