//! The options of an extraction, and its result.

use crate::base::choice::by_name;
use crate::{Element, Error, Panel, PixelState, Region, Result};

/// The number of [`PixelState`]s.
pub(super) const STATES: usize = 6;

/// Says how to get pixels that are ready for arithmetic: of one type, with the detector mask
/// applied, and with a fill value in every pixel that is not valid.
///
/// A real type takes the nearest value of each count. An integer type must hold it exactly.
///
/// ```
/// use cbf::{Binning, Extract, Image, Region};
///
/// let mut image = Image::from_vec(vec![1, 2, -1, 4, 5, 6, 7, 8], &[2, 4])?;
/// image.header_mut().set("Detector", "PILATUS 100K")?; // So -1 marks a gap.
///
/// assert!(image.extract(&Extract::with_fill(f32::NAN))?.values[2].is_nan());
/// let corner = image.extract(&Extract::with_fill(0).region(Region::new(2..4, 0..1)))?;
/// assert_eq!((corner.values, corner.shape), (vec![0, 4], vec![1, 2]));
/// let binned = image.extract(&Extract::with_fill(0).bins(2, 2, Binning::Max))?;
/// assert_eq!(binned.values, [6, 8]);
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Extract<T> {
    /// The fill value for each state. In the place of `Valid` is the one that was given first.
    pub(super) fills: [T; STATES],
    pub(super) choices: Choices,
}

/// The part of an [`Extract`] that does not depend on its type.
#[derive(Clone, Debug)]
pub(super) struct Choices {
    /// For each state, whether such pixels keep their values.
    pub(super) is_kept: [bool; STATES],
    pub(super) panel: Option<Panel>,
    pub(super) region: Option<Region>,
    pub(super) bins: Option<Bins>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Bins {
    pub(super) columns: usize,
    pub(super) rows: usize,
    pub(super) binning: Binning,
}

/// How the pixels of a bin become one value. It is computed as an `f64`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Binning {
    /// The sum. A bin gets the fill value if any of its pixels is not valid or lies beyond the
    /// frame's edge, since its sum would be too low.
    #[default]
    Sum,
    /// The mean of the valid pixels. A bin with none gets the fill value.
    Mean,
    /// The greatest of the valid pixels, which keeps spots visible. A bin with none gets the fill
    /// value.
    Max,
}

/// The names are `sum`, `mean` and `max`.
impl std::str::FromStr for Binning {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        by_name(
            name,
            "a way to bin",
            [("sum", Self::Sum), ("mean", Self::Mean), ("max", Self::Max)],
        )
    }
}

/// The array that an [`Extract`] gives. It has no header, since its values no longer mark anything.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Extracted<T> {
    /// The values, row by row.
    pub values: Vec<T>,
    /// The length of each axis, slowest first.
    pub shape: Vec<usize>,
}

impl<T: Element> Extract<T> {
    /// Takes the whole frame as `T`, and puts `fill` into every pixel that is not valid.
    pub fn with_fill(fill: T) -> Self {
        let mut is_kept = [false; STATES];
        is_kept[PixelState::Valid as usize] = true;
        let choices = Choices { is_kept, panel: None, region: None, bins: None };
        Self { fills: [fill; STATES], choices }
    }

    /// Gives the pixels of one state a fill value of their own, such as -1 for gaps. Bins and valid
    /// pixels are not affected.
    #[must_use]
    pub fn fill_for(mut self, state: PixelState, fill: T) -> Self {
        if state != PixelState::Valid {
            self.fills[state as usize] = fill;
            self.choices.is_kept[state as usize] = false;
        }
        self
    }

    /// Treats the pixels of one state as valid, as a spot finder may do with overloads. Each gets
    /// the nearest value of `T`.
    #[must_use]
    pub fn keep(mut self, state: PixelState) -> Self {
        self.choices.is_kept[state as usize] = true;
        self
    }

    /// Takes only one panel's pixels, in its own rows and columns. Their indices are then those of
    /// a [`PanelPoint`](crate::PanelPoint).
    #[must_use]
    pub fn panel(mut self, panel: &Panel) -> Self {
        self.choices.panel = Some(panel.clone());
        self
    }

    /// Takes only a rectangle of the panel, or else of each section of the frame.
    #[must_use]
    pub fn region(mut self, region: Region) -> Self {
        self.choices.region = Some(region);
        self
    }

    /// Combines each bin of `fast` columns and `slow` rows into one value. The bins start at the
    /// region's first pixel, and the last ones may reach beyond its edges.
    #[must_use]
    pub fn bins(mut self, fast: usize, slow: usize, binning: Binning) -> Self {
        self.choices.bins = Some(Bins { columns: fast, rows: slow, binning });
        self
    }

    /// The region of the frame outside which no pixel is needed, if one is known.
    pub(crate) fn region_of_frame(&self) -> Option<&Region> {
        self.choices.region.as_ref().filter(|_| self.choices.panel.is_none())
    }

    /// The fill value that was given first.
    pub(crate) fn fill(&self) -> T {
        self.fills[PixelState::Valid as usize]
    }
}
