//! Lays out a detector's panels as they are seen from the sample.

use super::dots::{Dot, GAP};
use crate::base::memory;
use crate::experiment::Vector;
use crate::experiment::internal::{X, Y, add, cross, dot, scale, unit};
use crate::{Origin, Panel, Result, View};

/// The picture may have this many times as many pixels as the frame, or a small one's worth. The
/// pixels of panels that lie further apart are shrunk.
const MAX_GROWTH: f64 = 16.0;
const SMALL_PICTURE: f64 = 1e6;

/// A panel as it is drawn. Each pair is a column and a row of the picture.
struct Outline {
    /// The position of the outer corner of the first pixel.
    corner: [f64; 2],
    fast_step: [f64; 2],
    slow_step: [f64; 2],
}

/// Where each of a frame's panels is drawn, before any binning.
pub(super) struct Assembly {
    pub(super) panels: Vec<Panel>,
    outlines: Vec<Outline>,
    pub(super) width: usize,
    height: usize,
}

/// Finds the directions in space of the picture's rows and columns. The picture's plane is the mean
/// of the panels' planes, and the laboratory's Y points up in it.
fn picture_axes(panels: &[Panel]) -> Option<[Vector; 2]> {
    let mut toward_sample = [0.0; 3];
    for panel in panels {
        let normal = unit(cross(panel.fast_axis, panel.slow_axis))?;
        toward_sample = add(toward_sample, scale(normal, -dot(normal, panel.origin_mm).signum()));
    }
    let toward_sample = unit(toward_sample)?;
    let right = unit(cross(Y, toward_sample)).unwrap_or(X);
    Some([right, cross(right, toward_sample)])
}

impl Outline {
    fn position(&self, [fast, slow]: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| {
            self.corner[axis] + fast * self.fast_step[axis] + slow * self.slow_step[axis]
        })
    }

    /// Returns the least and the greatest column and row that a panel of this size reaches.
    fn bounds(&self, size_px: [usize; 2]) -> [[f64; 2]; 2] {
        let [fast, slow] = size_px.map(|size| size as f64);
        let corners =
            [[0.0, 0.0], [fast, 0.0], [0.0, slow], [fast, slow]].map(|it| self.position(it));
        let along = |axis: usize| corners.map(|corner| corner[axis]).into_iter();
        [
            [0, 1].map(|axis| along(axis).fold(f64::INFINITY, f64::min)),
            [0, 1].map(|axis| along(axis).fold(f64::NEG_INFINITY, f64::max)),
        ]
    }

    /// Returns the panel's coordinates at a position in the picture.
    fn coordinates(&self, position: [f64; 2]) -> [f64; 2] {
        let Self { corner, fast_step: fast, slow_step: slow } = self;
        let [x, y] = [position[0] - corner[0], position[1] - corner[1]];
        let area = fast[0] * slow[1] - fast[1] * slow[0];
        [(x * slow[1] - y * slow[0]) / area, (y * fast[0] - x * fast[1]) / area]
    }
}

impl Assembly {
    /// Lays out the panels of an image, if it has several and they fit it.
    pub(super) fn of(image: View<'_>) -> Option<Self> {
        let header = image.header.filter(|header| header.shape() == image.shape)?;
        let panels = header.own_panels(header.experiment().panels);
        let fits = |panel: &Panel| {
            let last = panel.size_px.map(|size| size.wrapping_sub(1));
            panel.offset([0, 0], image.shape).and(panel.offset(last, image.shape)).is_some()
        };
        let counts = panels.iter().map(|panel| panel.size_px[0].saturating_mul(panel.size_px[1]));
        let count = counts.fold(0, usize::saturating_add);
        if panels.len() < 2 || !panels.iter().all(fits) || count > image.elements.len() {
            return None;
        }
        let axes = picture_axes(&panels)?;
        let sizes = panels.iter().flat_map(|panel| panel.pixel_size_mm);
        let mut assembly =
            Self::with_pitch(panels.clone(), axes, sizes.fold(f64::INFINITY, f64::min));
        let most = (count as f64 * MAX_GROWTH).max(SMALL_PICTURE);
        let [width, height] = [assembly.width, assembly.height].map(|length| length as f64);
        let excess = (width * height / most).sqrt().max(width.max(height) / most);
        if excess > 1.0 {
            let pitch = panels[0].pixel_size_mm[0].max(panels[0].pixel_size_mm[1]) * excess;
            assembly = Self::with_pitch(panels, axes, pitch);
        }
        let pixels = assembly.width.checked_mul(assembly.height)?;
        (pixels > 0 && pixels as f64 <= 4.0 * most).then_some(assembly)
    }

    /// Lays out panels so that a pixel of the picture is `pitch` millimetres wide.
    fn with_pitch(panels: Vec<Panel>, axes: [Vector; 2], pitch: f64) -> Self {
        let project = |vector: Vector| axes.map(|axis| dot(vector, axis) / pitch);
        let outline = |panel: &Panel| Outline {
            corner: project(panel.with_origin(Origin::Corner).origin_mm),
            fast_step: project(scale(panel.fast_axis, panel.pixel_size_mm[0])),
            slow_step: project(scale(panel.slow_axis, panel.pixel_size_mm[1])),
        };
        let mut outlines: Vec<_> = panels.iter().map(outline).collect();
        let (mut least, mut greatest) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
        for (outline, panel) in outlines.iter().zip(&panels) {
            let [low, high] = outline.bounds(panel.size_px);
            least = [0, 1].map(|axis| least[axis].min(low[axis]));
            greatest = [0, 1].map(|axis| greatest[axis].max(high[axis]));
        }
        for outline in &mut outlines {
            outline.corner = [0, 1].map(|axis| outline.corner[axis] - least[axis]);
        }
        let [width, height] =
            [0, 1].map(|axis| (greatest[axis] - least[axis]).round().max(1.0) as usize);
        Self { panels, outlines, width, height }
    }

    /// Returns the offset in the picture at which the centre of a panel's pixel lies.
    fn offset(&self, panel: usize, pixel: [usize; 2]) -> usize {
        let [column, row] = self.outlines[panel].position(pixel.map(|index| index as f64 + 0.5));
        (row as usize).min(self.height - 1) * self.width + (column as usize).min(self.width - 1)
    }

    /// Lists the offset in the picture of each of a panel's pixels, row by row.
    pub(super) fn offsets(&self, panel: usize) -> Vec<usize> {
        let [fast, slow] = self.panels[panel].size_px;
        let pixels = (0..slow).flat_map(|row| (0..fast).map(move |column| [column, row]));
        pixels.map(|pixel| self.offset(panel, pixel)).collect()
    }

    /// Moves the dots of a frame of this shape, one for each pixel, to where their panels are.
    pub(super) fn place(&self, dots: &[Dot], shape: &[usize]) -> Result<Vec<Dot>> {
        let mut picture = memory::room_for(self.width * self.height)?;
        picture.resize(self.width * self.height, GAP);
        for (index, (panel, outline)) in self.panels.iter().zip(&self.outlines).enumerate() {
            let [fast, slow] = panel.size_px;
            let mut draw = |offset: usize, pixel: [usize; 2]| {
                let dot = panel.offset(pixel, shape).map_or(GAP, |offset| dots[offset]);
                picture[offset] = dot.max(picture[offset]);
            };
            // Each pixel is drawn where it lands, so that no spot is lost.
            for pixel in (0..slow).flat_map(|row| (0..fast).map(move |column| [column, row])) {
                draw(self.offset(index, pixel), pixel);
            }
            // That leaves holes in a panel that is turned, or that has large pixels.
            let [low, high] = outline.bounds(panel.size_px);
            for row in low[1] as usize..(high[1].ceil() as usize).min(self.height) {
                for column in low[0] as usize..(high[0].ceil() as usize).min(self.width) {
                    let [x, y] = outline.coordinates([column as f64 + 0.5, row as f64 + 0.5]);
                    if (0.0..fast as f64).contains(&x) && (0.0..slow as f64).contains(&y) {
                        draw(row * self.width + column, [x as usize, y as usize]);
                    }
                }
            }
        }
        Ok(picture)
    }
}
