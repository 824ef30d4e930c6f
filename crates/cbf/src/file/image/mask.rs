//! Tells which pixels of an image are measurements.

use crate::array::stretches::visit_stretches;
use crate::base::memory;
use crate::experiment::PixelRule;
use crate::experiment::internal::Mask;
use crate::{Backend, ElementType, ErrorKind, PixelState, Result, Statistics, View};
use std::ops::Range;

impl<'a> View<'a> {
    /// The rule that the view's values would follow as elements of this type.
    pub(crate) fn rule(&self, of: ElementType) -> PixelRule {
        self.header.map(|header| header.pixel_rule(of)).unwrap_or_default()
    }

    /// The detector mask of the HDF5 data set that the header was read from, if it has the view's
    /// shape.
    pub(super) fn own_mask(&self) -> Option<&'a Mask> {
        self.header?.mask.as_deref().filter(|mask| mask.fits(self.shape))
    }

    fn masked_runs(&self) -> impl Iterator<Item = (Range<usize>, PixelState)> {
        self.own_mask().into_iter().flat_map(|mask| mask.runs().iter().cloned())
    }

    /// Returns the state of each pixel. It follows from the pixel's value and from the header,
    /// which for an HDF5 frame includes the detector mask.
    ///
    /// ```
    /// use cbf::PixelState::*;
    ///
    /// let mut image = cbf::Image::from_vec(vec![7, -1, -2, 500], &[4])?;
    /// image.header_mut().set("Count_cutoff", "500")?;
    /// assert_eq!(image.mask(), [Valid, Gap, Bad, Overloaded]);
    /// assert_eq!(image.statistics().mean, Some(7.0));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn mask(&self) -> Vec<PixelState> {
        self.mask_in(Vec::with_capacity(self.elements.len()))
    }

    /// Does what [`mask`](Self::mask) does, but does not abort if memory runs out.
    ///
    /// ```
    /// let view = cbf::View::new(&[7.0, f32::NAN], &[2])?;
    /// assert_eq!(view.try_mask()?, [cbf::PixelState::Valid, cbf::PixelState::Undefined]);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the system refuses the memory.
    pub fn try_mask(&self) -> Result<Vec<PixelState>> {
        memory::room_for(self.elements.len()).map(|room| self.mask_in(room))
    }

    /// Sets the flag of each pixel that is not valid, as a masked array needs. The other flags stay
    /// as they are, so several frames can be marked in one array.
    ///
    /// ```
    /// let mut flags = [false; 2];
    /// cbf::View::new(&[7.0, f32::NAN], &[2])?.mark_invalid(&mut flags)?;
    /// assert_eq!(flags, [false, true]);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is not one flag for each pixel.
    pub fn mark_invalid(&self, flags: &mut [bool]) -> Result<()> {
        if flags.len() != self.elements.len() {
            let cause =
                format_args!("there are {} flags for {} pixels", flags.len(), self.elements.len());
            return Err(ErrorKind::Usage.because(cause));
        }
        let rule = self.rule(self.elements.of);
        visit_stretches(self.elements, &rule, Backend::best(), &mut |state, stretch| {
            if state != PixelState::Valid {
                flags[stretch].fill(true);
            }
        });
        self.masked_runs().for_each(|(run, _)| flags[run].fill(true));
        Ok(())
    }

    fn mask_in(&self, mut mask: Vec<PixelState>) -> Vec<PixelState> {
        let rule = self.rule(self.elements.of);
        visit_stretches(self.elements, &rule, Backend::best(), &mut |state, stretch| {
            mask.resize(stretch.end, state);
        });
        self.masked_runs().for_each(|(run, state)| mask[run].fill(state));
        mask
    }

    /// Computes the statistics of the pixels that the [`mask`](Self::mask) calls valid.
    pub fn statistics(&self) -> Statistics {
        let (rule, backend) = (self.rule(self.elements.of), Backend::best());
        let (mut statistics, mut done, end) = (Statistics::default(), 0, self.elements.len());
        for (run, state) in self.masked_runs().chain([(end..end, PixelState::Gap)]) {
            let unmasked = self.elements.part(done..run.start);
            unmasked.pieces(0).for_each(|(_, piece)| statistics.add(piece, &rule, backend));
            *statistics.count_of(state) += run.len() as u64;
            done = run.end;
        }
        statistics
    }
}
