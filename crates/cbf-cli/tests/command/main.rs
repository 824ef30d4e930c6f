//! The command as a user runs it.

mod convert;
mod datasets;
mod header;
mod pictures;
mod reports;
#[cfg(unix)]
mod shell;
mod support;
