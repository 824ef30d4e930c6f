//! The command as a user runs it.

mod convert;
mod datasets;
mod eiger;
mod facilities;
mod header;
mod pictures;
mod reports;
mod safety;
#[cfg(unix)]
mod shell;
mod sources;
mod support;
#[cfg(windows)]
mod windows;
