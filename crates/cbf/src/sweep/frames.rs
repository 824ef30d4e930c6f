use super::{Ahead, Sweep};
use crate::formats::frame::Frame;
use crate::{Image, Pixels, Result};
use std::sync::Arc;

/// The frames of a [`Sweep`], in order. Dropping it stops its threads.
///
/// A forked process does not get those threads, so there each remaining frame is an error.
pub struct Frames(Ahead<Image>);

impl Sweep {
    /// The frames in order. With more than one thread, they are read ahead in the background.
    pub fn iter(&self) -> Frames {
        _ = self.info();
        let sweep = self.clone();
        let make = move |_, frame: Frame| {
            let mut pixels = Pixels::default();
            sweep.decode(&frame, &mut pixels).map(|header| Image::decoded(pixels, header))
        };
        Frames(Ahead::new(self, Arc::new(make)))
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
        formatter.debug_tuple("Frames").field(&self.0.places).finish()
    }
}
