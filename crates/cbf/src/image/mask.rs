//! Which pixels are measurements.

use crate::element::with_element;
use crate::experiment::PixelRule;
use crate::stretches::Stretches;
use crate::{Backend, ElementType, PixelState, Result, Statistics, View, memory};

impl View<'_> {
    /// What its values would mean in elements of this type.
    pub(crate) fn rule(&self, of: ElementType) -> PixelRule {
        self.header.map(|header| header.pixel_rule(of)).unwrap_or_default()
    }

    /// What each pixel means, by its value and the header.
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

    /// As [`mask`](Self::mask), with an error and no abort if the system refuses the memory.
    ///
    /// ```
    /// let view = cbf::View::new(&[7.0, f32::NAN], &[2])?;
    /// assert_eq!(view.try_mask()?, [cbf::PixelState::Valid, cbf::PixelState::Undefined]);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn try_mask(&self) -> Result<Vec<PixelState>> {
        memory::room_for(self.elements.len()).map(|room| self.mask_in(room))
    }

    fn mask_in(&self, mut mask: Vec<PixelState>) -> Vec<PixelState> {
        let rule = self.rule(self.elements.of);
        with_element!(self.elements.of, T => Backend::best().run(#[inline(always)] || {
            for (state, stretch) in Stretches::<T>::new(self.elements.typed(), &rule) {
                mask.resize(stretch.end, state);
            }
        }));
        mask
    }

    /// The statistics of the pixels that the [`mask`](Self::mask) calls valid.
    pub fn statistics(&self) -> Statistics {
        let (rule, backend) = (self.rule(self.elements.of), Backend::best());
        let mut statistics = Statistics::default();
        self.elements.pieces(0).for_each(|(_, piece)| statistics.add(piece, &rule, backend));
        statistics
    }
}
