//! Lets one thread follow and stop a long call that another thread makes.

use crate::{ErrorKind, Result};
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// Lets one thread follow and stop the calls that another makes on a [`Sweep`](crate::Sweep) or a
/// [`Writer`](crate::Writer). Its clones are the same monitor.
///
/// Once it is stopped, each frame or file that is not yet done fails at once, with the kind
/// [`Stopped`](ErrorKind::Stopped). No file is left half written.
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
/// let monitor = cbf::Monitor::new();
/// let sweep = cbf::Sweep::open(path)?.monitor(&monitor);
/// assert!(sweep.statistics().is_ok());
/// assert_eq!(monitor.frames(), 1);
///
/// monitor.stop();
/// assert_eq!(sweep.statistics().unwrap_err().kind(), cbf::ErrorKind::Stopped);
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<State>);

#[derive(Debug, Default)]
struct State {
    is_stopped: AtomicBool,
    frames: AtomicUsize,
}

impl Monitor {
    /// Creates a monitor that has seen no frames.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops the calls that use this monitor, both those that are running and later ones.
    pub fn stop(&self) {
        self.0.is_stopped.store(true, Relaxed);
    }

    /// The number of frames that its sweeps have started on. Reading only a header does not count.
    pub fn frames(&self) -> usize {
        self.0.frames.load(Relaxed)
    }
}

/// The caller's monitor, if one was given.
#[derive(Clone, Debug, Default)]
pub(crate) struct OptionalMonitor(Option<Monitor>);

impl OptionalMonitor {
    pub(crate) fn by(monitor: &Monitor) -> Self {
        Self(Some(monitor.clone()))
    }

    /// Returns this monitor, or `other` if there is none.
    pub(crate) fn or(&self, other: &Self) -> Self {
        Self(self.0.clone().or_else(|| other.0.clone()))
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.0.as_ref().is_some_and(|monitor| monitor.0.is_stopped.load(Relaxed)) {
            Err(ErrorKind::Stopped.because("the caller has stopped the work"))
        } else {
            Ok(())
        }
    }

    pub(crate) fn count_frame(&self) {
        self.count_frames(1);
    }

    pub(crate) fn count_frames(&self, count: usize) {
        if let Some(monitor) = &self.0 {
            monitor.0.frames.fetch_add(count, Relaxed);
        }
    }

    /// Wraps an output so that writing fails once the monitor is stopped.
    pub(crate) fn output<W: Write>(&self, output: W) -> impl Write {
        Stoppable { watched: self, output }
    }
}

struct Stoppable<'a, W> {
    watched: &'a OptionalMonitor,
    output: W,
}

impl<W: Write> Write for Stoppable<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.watched.check().map_err(io::Error::other)?;
        self.output.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
