use super::Sweep;
use super::driver::ReadAhead;
use crate::file::frame_source::Values;
use crate::{Image, Pixels, Result};

/// The frames of a [`Sweep`], in order. Dropping it stops its threads.
///
/// A forked process does not get those threads, so there each remaining frame is an error.
pub struct Frames(ReadAhead<Image>);

impl Sweep {
    /// The frames in order. With more than one thread, they are read ahead in the background.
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
