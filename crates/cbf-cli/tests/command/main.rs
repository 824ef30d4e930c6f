//! The command as a user runs it.

mod convert;
mod datasets;
mod eiger;
mod header;
mod pictures;
mod reports;
#[cfg(unix)]
mod shell;
mod support;
#[cfg(windows)]
mod windows;
