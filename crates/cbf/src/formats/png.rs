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

use crate::{ErrorKind, PixelState, Result, View};
use std::io::Write;

/// The palette has these greys, from white to black, and then the marks.
const GREYS: u8 = 253;
const MARKS: [[u8; 3]; 3] = [[198, 216, 236], [40, 110, 255], [235, 20, 20]];
/// Enough for percentiles, however large the frame.
const SAMPLES: usize = 1 << 20;

/// How a picture is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Style {
    /// The side of the square of pixels that makes one dot. A dot shows the greatest of them, so
    /// that spots survive. By default 1.
    pub binning: usize,
    /// The values that are white and black. By default they are chosen from the valid pixels.
    pub range: Option<[f64; 2]>,
}

impl Default for Style {
    fn default() -> Self {
        Self { binning: 1, range: None }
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
fn choose_range(dots: &[Dot]) -> [f64; 2] {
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
    [white, if black.max(floor) > white { black.max(floor).min(greatest) } else { greatest }]
}

/// Draws an image.
pub fn write<'a>(output: impl Write, image: impl Into<View<'a>>, style: &Style) -> Result<()> {
    let image = image.into();
    if style.binning == 0 || image.elements.len() == 0 {
        return Err(ErrorKind::Usage.because("a picture needs pixels, and a binning of at least 1"));
    }
    let columns = image.shape[image.shape.len() - 1];
    let dots = bin(image, columns, style.binning);
    let [white, black] = style.range.unwrap_or_else(|| choose_range(&dots));
    let shade = |dot: &Dot| match *dot {
        Dot::Count(count) => (((f64::from(count) - white) / (black - white)).clamp(0.0, 1.0)
            * f64::from(GREYS - 1))
        .round() as u8,
        Dot::Gap => GREYS,
        Dot::Bad => GREYS + 1,
        Dot::Overload => GREYS + 2,
    };
    let greys =
        (0..u32::from(GREYS)).map(|step| [(255 - step * 255 / u32::from(GREYS - 1)) as u8; 3]);

    let width = columns.div_ceil(style.binning);
    let [Ok(width), Ok(height)] = [width, dots.len() / width].map(u32::try_from) else {
        return Err(ErrorKind::Unsupported.because("the image is too large for PNG; bin it"));
    };
    let mut encoder = png::Encoder::new(output, width, height);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(greys.chain(MARKS).flatten().collect::<Vec<_>>());
    encoder.set_filter(png::Filter::NoFilter);
    let draw = || {
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&dots.iter().map(shade).collect::<Vec<_>>())?;
        writer.finish()
    };
    draw().map_err(|error| match error {
        png::EncodingError::IoError(error) => error.into(),
        other => ErrorKind::Unsupported.because(other),
    })
}
