//! The command as a user runs it.

mod convert;
mod header;
mod reports;
#[cfg(unix)]
mod shell;
mod support;
