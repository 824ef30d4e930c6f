//! Failures, and how they are reported to XDS.

use std::ffi::c_int;
use std::fmt::Display;
use std::io::Write;

/// The error flags of the interface. A flag's meaning depends on the call.
pub(crate) mod flag {
    use std::ffi::c_int;

    pub(crate) const NOT_CLOSED: c_int = -1;
    pub(crate) const NO_FRAME: c_int = -2;
    pub(crate) const UNSUPPORTED_TYPE: c_int = -3;
    pub(crate) const NO_DATA_SET: c_int = -4;
    pub(crate) const NO_PARAMETERS: c_int = -10;
    pub(crate) const WRONG_DIGEST: c_int = -10;
}

pub(crate) struct Failure {
    pub(crate) flag: c_int,
    pub(crate) message: String,
}

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

impl Failure {
    pub(crate) fn new(flag: c_int, message: impl Display) -> Self {
        Self { flag, message: message.to_string() }
    }
}

/// Prints one line with one write, so that the lines of several threads do not mix.
pub(crate) fn report(label: &str, message: impl Display) {
    let line = cbf::internal::log_line(format_args!("cbf-xds: {label}: {message}"));
    _ = std::io::stderr().write_all(line.as_bytes());
}
