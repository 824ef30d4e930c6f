//! Reads a sweep's frames into arrays that are ready for arithmetic.

use super::Sweep;
use crate::base::memory;
use crate::base::parallel::lock;
use crate::{Element, Extract, Extracted, Header, Pixels, Result, View};
use std::sync::Mutex;

impl Sweep {
    /// Reads the frames at these indices as one stack, with the detector mask applied and a fill
    /// value in every pixel that is not valid. The first axis of the result is the frame.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_####.cbf");
    /// let sweep = cbf::Sweep::open(path)?;
    /// let stack = sweep.extract(0..sweep.len(), &cbf::Extract::with_fill(f32::NAN))?;
    /// assert_eq!(stack.shape, [1, 619, 487]);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns the error of the first bad frame, or fails as [`extract_into`](Self::extract_into)
    /// does. That call also gives the frames' headers and warnings.
    pub fn extract<T: Element>(
        &self,
        indices: impl IntoIterator<Item = usize>,
        extract: &Extract<T>,
    ) -> Result<Extracted<T>> {
        let indices = self.checked_indices(indices)?;
        let info = self.info()?;
        self.options.limits.admit(info.element_count() as u64, info.element_type().size())?;
        let shape = [vec![indices.len()], extract.shape_for(info.shape())?].concat();
        let mut values = memory::zeroed(shape.iter().copied().fold(1, usize::saturating_mul))?;
        for outcome in self.extract_into(indices, extract, &mut values)? {
            outcome?;
        }
        Ok(Extracted { values, shape })
    }

    /// Does the same as [`extract`](Self::extract), into the caller's buffer.
    /// [`Extract::shape_for`] gives the size of each frame's part.
    ///
    /// Returns each frame's header or error. A bad frame's part holds the fill value.
    ///
    /// # Errors
    ///
    /// The whole call fails if an index is past the last frame, if the region or the panel does not
    /// lie within the frames, if `stack` has the wrong length, or if it is [stopped](Self::monitor).
    pub fn extract_into<T: Element>(
        &self,
        indices: impl IntoIterator<Item = usize>,
        extract: &Extract<T>,
        stack: &mut [T],
    ) -> Result<Vec<Result<Header>>> {
        let indices = self.checked_indices(indices)?;
        let shape = extract.shape_for(self.info()?.shape())?;
        // Each thread decodes into one buffer, which it puts back here after each frame.
        let buffers = Mutex::new(Vec::<Pixels>::new());
        self.fill_stack(indices, shape.iter().product(), stack, extract.fill(), |frame, values| {
            let mut pixels = lock(&buffers).pop().unwrap_or_default();
            let header = frame.decode_region(extract.region_of_frame(), &mut pixels)?;
            let view = View::decoded(&pixels, &header);
            view.extract_into(extract, values).map_err(|error| frame.with_location(error))?;
            lock(&buffers).push(pixels);
            Ok(header)
        })
    }
}
