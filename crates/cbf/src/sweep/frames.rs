//! The iterator over a sweep's frames.

use super::Sweep;
use super::driver::ReadAhead;
use crate::file::frame_source::Values;
use crate::{Image, Pixels, Result};

/// An iterator over the frames of a [`Sweep`], in order. Dropping it stops its threads.
///
/// A forked process does not inherit those threads, so each remaining frame is an error there.
pub struct Frames(ReadAhead<Image>);

impl Sweep {
    /// Iterates over the frames in order. With more than one thread, frames are read ahead in the
    /// background. See [`Sweep`] for an example.
    pub fn iter(&self) -> Frames {
        let driver = self.driver_of_alike();
        Frames(driver.read_ahead(|_, frame| frame?.image(Values::Stored, Pixels::default())))
    }
}

impl IntoIterator for &Sweep {
    type Item = Result<Image>;
    type IntoIter = Frames;

    fn into_iter(self) -> Frames {
        self.iter()
    }
}

impl Iterator for Frames {
    type Item = Result<Image>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for Frames {}

impl std::fmt::Debug for Frames {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Frames").field(&self.0.indices).finish()
    }
}
