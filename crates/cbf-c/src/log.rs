//! Writes the warnings and errors of reading and writing to the handle's log.

use crate::stream::Stream;
use std::ffi::c_int;
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// These switches apply to the whole process, because areaDetector expects that.
static SHOWS_WARNINGS: AtomicBool = AtomicBool::new(true);
static SHOWS_ERRORS: AtomicBool = AtomicBool::new(true);

#[derive(Default)]
pub(crate) enum Log {
    #[default]
    StandardError,
    Stream(Stream),
    Nowhere,
}

impl Log {
    pub(crate) fn warning(&mut self, message: &dyn Display) {
        if SHOWS_WARNINGS.load(Relaxed) {
            self.write("warning", message);
        }
    }

    pub(crate) fn error(&mut self, message: &dyn Display) {
        if SHOWS_ERRORS.load(Relaxed) {
            self.write("error", message);
        }
    }

    fn write(&mut self, label: &str, message: &dyn Display) {
        let line = cbf::internal::log_line(format_args!("cbf: {label}: {message}"));
        _ = match self {
            Self::StandardError => io::stderr().write_all(line.as_bytes()),
            Self::Stream(stream) => stream.write_all(line.as_bytes()),
            Self::Nowhere => Ok(()),
        };
    }
}

#[unsafe(no_mangle)]
extern "C" fn cbf_set_warning_messages_enabled(is_enabled: c_int) {
    SHOWS_WARNINGS.store(is_enabled != 0, Relaxed);
}

#[unsafe(no_mangle)]
extern "C" fn cbf_set_error_messages_enabled(is_enabled: c_int) {
    SHOWS_ERRORS.store(is_enabled != 0, Relaxed);
}

/// Programs that were built against an earlier release call the switches without their prefix.
#[unsafe(no_mangle)]
extern "C" fn set_warning_messages_enabled(is_enabled: c_int) {
    cbf_set_warning_messages_enabled(is_enabled);
}

#[unsafe(no_mangle)]
extern "C" fn set_error_messages_enabled(is_enabled: c_int) {
    cbf_set_error_messages_enabled(is_enabled);
}
