//! Notices storage that is slow to answer, as a network file system is.

use std::time::{Duration, Instant};

/// A local file in the page cache answers in a hundredth of this time.
const SLOW: Duration = Duration::from_micros(500);

/// The number of reads that each thread keeps in flight on slow storage.
pub(crate) const READS_IN_FLIGHT: usize = 16;

/// Makes one small read, and returns whether it took so long that reads should overlap.
pub(crate) fn is_slow(read: impl FnOnce()) -> bool {
    // WebAssembly has no clock, and asking for the time there is a panic.
    if cfg!(target_family = "wasm") {
        return false;
    }
    let start = Instant::now();
    read();
    start.elapsed() >= SLOW
}
