//! Copies an image's pixels into an array that is ready for arithmetic.

mod bins;
mod choices;
mod filling;
mod rows;

pub use choices::{Binning, Extract, Extracted};

use crate::array::element::{Elements, Output};
use crate::base::memory;
use crate::{Element, ErrorKind, Result, View};
use choices::Choices;
use filling::Filler;
use rows::Rows;

impl<T: Element> Extract<T> {
    /// Returns the shape of what is extracted from a frame of this shape, slowest axis first.
    ///
    /// # Errors
    ///
    /// If the panel or the region does not lie within the frame, or a bin has no pixels.
    pub fn shape_for(&self, frame: &[usize]) -> Result<Vec<usize>> {
        Ok(Rows::of(&self.choices, frame)?.result_shape)
    }
}

impl View<'_> {
    /// Copies the pixels into another type, with a fill value in those that are not valid.
    /// [`Extract`] has an example.
    ///
    /// # Errors
    ///
    /// If the panel or the region does not lie within this array, or if `T` cannot hold a valid
    /// pixel's value.
    pub fn extract<T: Element>(&self, extract: &Extract<T>) -> Result<Extracted<T>> {
        let shape = extract.shape_for(self.shape)?;
        let mut values = memory::zeroed(shape.iter().product())?;
        self.extract_into(extract, &mut values)?;
        Ok(Extracted { values, shape })
    }

    /// Does the same as [`extract`](Self::extract), into a buffer of exactly [the right
    /// size](Extract::shape_for).
    ///
    /// # Errors
    ///
    /// If the size is wrong, or as for `extract`. The buffer then holds the fill value.
    pub fn extract_into<T: Element>(&self, extract: &Extract<T>, values: &mut [T]) -> Result<()> {
        let fills = Elements::new(&extract.fills);
        let outcome = self.extract_any(&extract.choices, fills, Output::new(values));
        outcome.inspect_err(|_| values.fill(extract.fill()))
    }

    /// Does the work. It is not generic, so it is compiled only once.
    fn extract_any(&self, choices: &Choices, fills: Elements<'_>, to: Output<'_>) -> Result<()> {
        self.check_has_panel(choices)?;
        let rows = Rows::of(choices, self.shape)?;
        let count: usize = rows.result_shape.iter().product();
        if to.len() != count {
            return Err(ErrorKind::Usage.because(format_args!(
                "the buffer holds {} elements, and the shape {:?} needs {count}",
                to.len(),
                rows.result_shape
            )));
        }
        let filler = Filler::new(*self, choices.is_kept);
        match choices.bins {
            Some(bins) => bins::combine(&filler, &rows, bins, fills, to),
            None => filler.copy_rows(&rows, fills, to),
        }
    }

    /// Fails if the panel's pixels are in another array of this frame.
    fn check_has_panel(&self, choices: &Choices) -> Result<()> {
        let wanted = choices.panel.as_ref().and_then(|panel| panel.array_id.as_deref());
        let own = self.header.and_then(|header| header.array()?.array_id());
        match wanted.zip(own) {
            Some((wanted, own)) if !wanted.eq_ignore_ascii_case(own) => {
                Err(ErrorKind::Usage.because(format_args!(
                    "the panel lies in the array {wanted}, and this is {own}; read the frame with its panels joined"
                )))
            }
            _ => Ok(()),
        }
    }
}
