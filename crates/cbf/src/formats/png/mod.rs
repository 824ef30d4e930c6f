//! Draws a frame as a PNG picture, with dark spots on a light ground.
//!
//! Gaps and undefined pixels are pale blue, bad pixels are blue, and overloads are red. Several
//! panels are drawn where their geometry puts them, as seen from the sample. The sections of any
//! other 3-D array are drawn one below another.
//!
//! ```
//! use cbf::formats::png::{self, Style};
//!
//! let image = cbf::Image::from_vec(vec![0, 1, -1, 900], &[2, 2])?;
//! let (mut style, mut picture) = (Style::default(), Vec::new());
//! style.binning = 2;
//! png::write(&mut picture, &image, &style)?;
//! assert!(picture.starts_with(b"\x89PNG"));
//! # Ok::<(), cbf::Error>(())
//! ```

mod assembly;
mod dots;
mod encode;
mod glyphs;
mod overlay;
mod scale;

pub use overlay::Overlay;

use crate::base::memory;
use crate::{ErrorKind, Image, Result, View};
use assembly::Assembly;
use dots::Dot;
use overlay::Canvas;
use std::io::Write;

/// The colours that follow the greys in the palette: for a gap, a bad pixel, an overload, and the
/// overlay if there is one.
const MARKS: [[u8; 3]; 4] = [[198, 216, 236], [40, 110, 255], [235, 20, 20], [0, 150, 60]];
/// The greys of whole counts below this come from a table.
const COMMON_COUNTS: usize = 1 << 16;
/// Adding this to a small float leaves its whole part in the lowest bits, which gives an index
/// faster than a cast.
const WHOLE: f32 = (1 << 23) as f32;

/// How a picture is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Style {
    /// The side of the square of pixels that makes one dot. A dot shows the greatest of them, so
    /// that spots survive. The default is 1.
    pub binning: usize,
    /// The values that are drawn white and black. By default they are chosen from the valid pixels.
    pub range: Option<[f64; 2]>,
    /// Whether the greys follow the logarithm of the counts above white. Unless there is a `range`,
    /// the scale then reaches 20 times as far, so that strong spots differ too. By default the
    /// scale is linear.
    pub is_logarithmic: bool,
}

impl Default for Style {
    fn default() -> Self {
        Self { binning: 1, range: None, is_logarithmic: false }
    }
}

/// Returns each dot's index in a palette whose greys go from 0 to `black`.
fn shade(dots: &[Dot], style: &Style, black: u8) -> Result<Vec<u8>> {
    let range = match style.range {
        Some(range) => range,
        None => scale::choose_range(dots, style.is_logarithmic)?,
    };
    let grey = |count: f64| {
        (scale::darkness(count, range, style.is_logarithmic) * f64::from(black)).round() as u8
    };
    let common: Vec<_> =
        (0..COMMON_COUNTS.min(dots.len())).map(|count| grey(count as f64)).collect();
    let index = |&dot: &Dot| {
        let shifted = dot + WHOLE;
        match (common.get(shifted.to_bits().wrapping_sub(WHOLE.to_bits()) as usize), dot) {
            (Some(&grey), _) if shifted - WHOLE == dot => grey,
            (_, dots::GAP) => black + 1,
            (_, dots::BAD) => black + 2,
            (_, dots::OVERLOAD) => black + 3,
            (_, count) => grey(count.into()),
        }
    };
    let mut indices = memory::room_for(dots.len())?;
    indices.extend(dots.iter().map(index));
    Ok(indices)
}

/// Draws an image.
///
/// # Errors
///
/// If the image is empty or too large for PNG, the binning is 0, or writing fails.
pub fn write<'a>(output: impl Write, image: impl Into<View<'a>>, style: &Style) -> Result<()> {
    write_with(output, image, style, &Overlay::default())
}

/// Draws an image with an overlay, in green.
///
/// # Errors
///
/// If the header lacks the geometry that the overlay needs, or as for [`write()`].
pub fn write_with<'a>(
    output: impl Write,
    image: impl Into<View<'a>>,
    style: &Style,
    overlay: &Overlay,
) -> Result<()> {
    let image = image.into();
    let marked = Image::marked(image)?;
    let image = marked.as_ref().map_or(image, Image::view);
    if style.binning == 0 || image.elements.len() == 0 {
        return Err(ErrorKind::Usage.because("a picture needs pixels, and a binning of at least 1"));
    }
    let columns = image.shape[image.shape.len() - 1];
    let has_overlay = *overlay != Overlay::default();
    let marks = &MARKS[..3 + usize::from(has_overlay)];
    let black = u8::MAX - marks.len() as u8;
    let greys = (0..=u32::from(black)).map(|step| [(255 - step * 255 / u32::from(black)) as u8; 3]);

    let (assembly, binning) = (Assembly::of(image), style.binning);
    let dots = match &assembly {
        Some(assembly) => {
            let placed = assembly.place(&dots::bin(image, columns, 1)?, image.shape)?;
            dots::bin_dots(placed, assembly.width, binning)?
        }
        None => dots::bin(image, columns, binning)?,
    };
    let width = assembly.as_ref().map_or(columns, |assembly| assembly.width).div_ceil(binning);
    let mut indices = shade(&dots, style, black)?;
    if has_overlay {
        overlay.draw(
            image,
            assembly.as_ref(),
            &mut Canvas { dots: &mut indices, width, binning, ink: u8::MAX },
        )?;
    }
    encode::write(output, &indices, width, greys.chain(marks.iter().copied()).flatten().collect())
}
