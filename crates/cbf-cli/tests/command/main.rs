//! The command as a user runs it.

mod convert;
mod datasets;
mod eiger;
mod facilities;
mod header;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod lookups;
mod pictures;
mod reports;
mod safety;
#[cfg(unix)]
mod shell;
mod sources;
mod support;
#[cfg(windows)]
mod windows;
