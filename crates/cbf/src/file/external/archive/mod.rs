//! The files inside a ZIP or a tar archive. Nothing is unpacked to the disk.

mod entries;
mod kept;
mod kind;
mod request;
mod tar;
mod zip;

pub(super) use kind::Archive;
pub(super) use request::Request;
