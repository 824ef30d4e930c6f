//! What every other folder uses: errors, warnings, limits, options, the monitor, memory and threads.

pub(crate) mod choice;
pub(crate) mod dictionary;
pub(crate) mod error;
pub(crate) mod fork;
pub(crate) mod latency;
pub(crate) mod limits;
pub(crate) mod memory;
pub(crate) mod monitor;
pub(crate) mod options;
pub(crate) mod parallel;
pub(crate) mod remedy;
pub(crate) mod warning;
pub(crate) mod windows;
