//! Cuts a rectangle out of an image.

use crate::experiment::Change;
use crate::{Error, ErrorKind, Header, Pixels, Result, View};
use std::ops::Range;

/// A rectangle of pixels, counted from 0 with the ends excluded.
///
/// ```
/// let mut image = cbf::Image::from_vec((0..12).collect(), &[3, 4])?;
/// image.header_mut().set("Beam_xy", "2, 1")?;
/// let part = image.crop(&cbf::Region::new(1..3, 1..3))?;
/// assert_eq!(part.as_slice::<i32>()?, [5, 6, 9, 10]);
/// assert_eq!(part.header().experiment().beam_center_px, Some([1.0, 0.0]));
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    pub(crate) fast: Range<usize>,
    pub(crate) slow: Range<usize>,
}

impl Region {
    /// Creates the region of these columns and rows. In a 3-D array it is taken from every section.
    pub fn new(fast: Range<usize>, slow: Range<usize>) -> Self {
        Self { fast, slow }
    }

    pub(crate) fn pixel_count(&self) -> usize {
        self.fast.len() * self.slow.len()
    }

    /// Fails unless the region has pixels, and lies within so many rows and columns.
    pub(crate) fn check_within(&self, rows: usize, columns: usize) -> Result<()> {
        let Self { fast, slow } = self;
        if fast.is_empty() || slow.is_empty() || fast.end > columns || slow.end > rows {
            return Err(ErrorKind::Usage.because(format_args!(
                "the region {}:{},{}:{} is not within the image's 0:{columns},0:{rows} (fast, slow)",
                fast.start, fast.end, slow.start, slow.end
            )));
        }
        Ok(())
    }

    /// Copies the pixels inside the region, and returns them with their shape.
    pub(crate) fn cut(&self, image: View<'_>) -> Result<(Pixels, Vec<usize>)> {
        let Self { fast, slow } = self;
        let &[ref sections @ .., rows, columns] = image.shape else {
            return Err(ErrorKind::Usage.because("only an image with rows can be cropped"));
        };
        self.check_within(rows, columns)?;
        let shape = [sections, &[slow.len(), fast.len()]].concat();
        let mut pixels = Pixels::zeroed(image.element_type(), shape.iter().product())?;
        let size = image.element_type().size();
        let all_rows = image.elements.bytes.chunks(columns * size).zip((0..rows).cycle());
        let kept_rows = all_rows.filter(|(_, row)| slow.contains(row));
        for (to, (from, _)) in pixels.output().bytes.chunks_mut(fast.len() * size).zip(kept_rows) {
            to.copy_from_slice(&from[fast.start * size..fast.end * size]);
        }
        Ok((pixels, shape))
    }

    /// Returns the header for the region's pixels. `shape` is that of the whole image.
    pub(crate) fn describe(&self, header: &Header, shape: &[usize]) -> Result<Header> {
        let Self { fast, slow } = self;
        let change = Change::Cropped([fast.start, slow.start], [fast.len(), slow.len()]);
        let mut whole = header.clone().with_shape(shape);
        let mask = whole.mask.filter(|mask| mask.fits(shape));
        let rows = shape[shape.len() - 2];
        whole.mask = mask.map(|mask| mask.cropped(fast.clone(), slow.clone(), rows).into());
        let moving = |error: Error| error.while_doing("moving the geometry with the crop");
        let mut part = whole.changed(change).map_err(moving)?;
        part.fit_crop_for_dials(shape, [fast.start, slow.start], &[slow.len(), fast.len()])?;
        Ok(part)
    }
}
