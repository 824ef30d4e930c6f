//! A picture of a frame, to be judged by eye: dark spots on a light ground.
//!
//! Gaps and undefined pixels are pale blue, bad pixels blue, and overloads red. The sections of a
//! 3-D array stand one below another.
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

mod glyphs;
mod overlay;

pub use overlay::Overlay;

use crate::{ErrorKind, PixelState, Result, View};
use overlay::Canvas;
use std::io::Write;

/// The palette has greys from white to black, and then these: for a gap, a bad pixel, an overload,
/// and the overlay if there is one.
const MARKS: [[u8; 3]; 4] = [[198, 216, 236], [40, 110, 255], [235, 20, 20], [0, 150, 60]];
/// Enough for percentiles, however large the frame.
const SAMPLES: usize = 1 << 20;

/// How many times further a logarithmic scale reaches. Up to a hot pixel, all else would be pale.
const LOGARITHMIC_REACH: f64 = 20.0;

/// How a picture is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Style {
    /// The side of the square of pixels that makes one dot. A dot shows the greatest of them, so
    /// that spots survive. By default 1.
    pub binning: usize,
    /// The values that are white and black. By default they are chosen from the valid pixels.
    pub range: Option<[f64; 2]>,
    /// Whether the greys follow the logarithm of the counts above white. It then reaches 20 times
    /// as far unless there is a `range`, so that strong spots differ too. By default the scale is linear.
    pub is_logarithmic: bool,
}

impl Default for Style {
    fn default() -> Self {
        Self { binning: 1, range: None, is_logarithmic: false }
    }
}

/// What a dot shows. The greatest of its pixels wins: an overload, then a count, then a mark.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Dot {
    Gap,
    Bad,
    Count(f32),
    Overload,
}

fn bin(image: View<'_>, columns: usize, side: usize) -> Vec<Dot> {
    let width = columns.div_ceil(side);
    let mut dots = vec![Dot::Gap; width * (image.elements.len() / columns).div_ceil(side)];
    let mut places =
        (0..).flat_map(|row| (0..columns).map(move |column| row / side * width + column / side));
    image.classify(|value, state| {
        let dot = match state {
            PixelState::Valid => Dot::Count(value as f32),
            PixelState::Overloaded => Dot::Overload,
            PixelState::Bad => Dot::Bad,
            _ => Dot::Gap,
        };
        if let Some(slot) = places.next().map(|place| &mut dots[place]).filter(|slot| dot > **slot)
        {
            *slot = dot;
        }
    });
    dots
}

/// White just under the background, and black a little over its brightest part, so that weak
/// spots are dark and the few strong ones do not set the scale.
fn choose_range(dots: &[Dot], is_logarithmic: bool) -> [f64; 2] {
    let count =
        |dot: &Dot| if let Dot::Count(count) = dot { Some(f64::from(*count)) } else { None };
    let mut counts: Vec<f64> =
        dots.iter().step_by((dots.len() / SAMPLES) | 1).filter_map(count).collect();
    counts.sort_unstable_by(f64::total_cmp);
    let at = |share: f64| {
        counts.get((counts.len().saturating_sub(1) as f64 * share) as usize).copied().unwrap_or(0.0)
    };
    let (white, bright) = (at(0.02), at(0.995));
    let black = white + 1.6 * (bright - white);
    // In a sparse frame a single photon is noise, and should be grey.
    let floor = if counts.iter().all(|count| count.fract() == 0.0) { white + 4.0 } else { white };
    let greatest = dots.iter().filter_map(count).fold(white, f64::max);
    let span = (black.max(floor) - white) * if is_logarithmic { LOGARITHMIC_REACH } else { 1.0 };
    [white, if span > 0.0 { (white + span).min(greatest) } else { greatest }]
}

/// How dark a count is, from 0 to 1.
fn darkness(count: f64, [white, black]: [f64; 2], is_logarithmic: bool) -> f64 {
    let share = ((count - white) / (black - white)).clamp(0.0, 1.0);
    // A count's worth, or less for values that are not counts.
    let steps = (black - white).abs().max(100.0);
    if is_logarithmic { (share * steps).ln_1p() / steps.ln_1p() } else { share }
}

/// Draws an image.
pub fn write<'a>(output: impl Write, image: impl Into<View<'a>>, style: &Style) -> Result<()> {
    write_with(output, image, style, &Overlay::default())
}

/// Draws an image with an overlay, in green. It is an error if the header lacks the geometry.
pub fn write_with<'a>(
    output: impl Write,
    image: impl Into<View<'a>>,
    style: &Style,
    overlay: &Overlay,
) -> Result<()> {
    let image = image.into();
    if style.binning == 0 || image.elements.len() == 0 {
        return Err(ErrorKind::Usage.because("a picture needs pixels, and a binning of at least 1"));
    }
    let columns = image.shape[image.shape.len() - 1];
    let dots = bin(image, columns, style.binning);
    let range = style.range.unwrap_or_else(|| choose_range(&dots, style.is_logarithmic));
    let has_overlay = *overlay != Overlay::default();
    let marks = &MARKS[..3 + usize::from(has_overlay)];
    let black = u8::MAX - marks.len() as u8;
    let shade = |dot: &Dot| match *dot {
        Dot::Count(count) => {
            (darkness(count.into(), range, style.is_logarithmic) * f64::from(black)).round() as u8
        }
        Dot::Gap => black + 1,
        Dot::Bad => black + 2,
        Dot::Overload => black + 3,
    };
    let greys = (0..=u32::from(black)).map(|step| [(255 - step * 255 / u32::from(black)) as u8; 3]);

    let (width, binning) = (columns.div_ceil(style.binning), style.binning);
    let mut dots: Vec<_> = dots.iter().map(shade).collect();
    if has_overlay {
        overlay.draw(image, &mut Canvas { dots: &mut dots, width, binning, ink: u8::MAX })?;
    }
    let [Ok(width), Ok(height)] = [width, dots.len() / width].map(u32::try_from) else {
        return Err(ErrorKind::Unsupported.because("the image is too large for PNG; bin it"));
    };
    let mut encoder = png::Encoder::new(output, width, height);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(greys.chain(marks.iter().copied()).flatten().collect::<Vec<_>>());
    encoder.set_filter(png::Filter::NoFilter);
    let draw = || {
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&dots)?;
        writer.finish()
    };
    draw().map_err(|error| match error {
        png::EncodingError::IoError(error) => error.into(),
        other => ErrorKind::Unsupported.because(other),
    })
}
