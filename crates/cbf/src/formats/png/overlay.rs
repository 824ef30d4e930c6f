//! Draws resolution rings and the beam centre, from the header's geometry.

use super::assembly::Assembly;
use super::glyphs;
use crate::{ErrorKind, Panel, Result, View};

/// What is drawn over a picture. By default nothing is.
///
/// ```
/// use cbf::formats::png::{self, Overlay, Style};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
/// let overlay = Overlay::default().rings([3.67, 2.25]).beam_center(true);
/// png::write_with(std::io::sink(), &cbf::read(path)?, &Style::default(), &overlay)?;
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Overlay {
    rings: Option<Vec<f64>>,
    has_beam_center: bool,
}

/// The number of rings that are drawn if none is named.
const USUAL_RINGS: u8 = 4;

/// A picture's dots, as indices into its palette.
pub(super) struct Canvas<'a> {
    pub(super) dots: &'a mut [u8],
    pub(super) width: usize,
    /// The side of the square of pixels that makes one dot.
    pub(super) binning: usize,
    pub(super) ink: u8,
}

impl Canvas<'_> {
    fn height(&self) -> usize {
        self.dots.len() / self.width
    }

    /// The width of a line. It grows with the picture, so that lines stay visible when that is
    /// shrunk to a screen.
    fn pen(&self) -> usize {
        self.width.max(self.height()).div_ceil(1000).min(self.width).min(8)
    }

    fn fill(&mut self, [left, top]: [usize; 2], [across, down]: [usize; 2], colour: u8) {
        for row in self.dots.chunks_mut(self.width).skip(top).take(down) {
            row.iter_mut().skip(left).take(across).for_each(|dot| *dot = colour);
        }
    }

    /// Draws a rectangle around a dot.
    fn mark(&mut self, middle: [usize; 2], size: [usize; 2]) {
        let corner = [0, 1].map(|axis| middle[axis].saturating_sub(size[axis] / 2));
        let shown = [0, 1].map(|axis| middle[axis] + size[axis].div_ceil(2) - corner[axis]);
        self.fill(corner, shown, self.ink);
    }

    /// Writes a label on a white ground around a dot, moved in from the edge. A small picture gets
    /// no text.
    fn label(&mut self, middle: [usize; 2], text: &str) {
        let (scale, room) = (self.pen() + 1, [self.width, self.height()]);
        let size =
            [text.chars().count() * glyphs::ADVANCE + 1, glyphs::HEIGHT + 2].map(|it| it * scale);
        if size[0] * 2 > room[0] || size[1] * 4 > room[1] {
            return;
        }
        let corner = [0, 1]
            .map(|axis| middle[axis].saturating_sub(size[axis] / 2).min(room[axis] - size[axis]));
        self.fill(corner, size, 0);
        for dot in glyphs::dots(text) {
            self.fill(
                [0, 1].map(|axis| corner[axis] + (dot[axis] + 1) * scale),
                [scale; 2],
                self.ink,
            );
        }
    }
}

/// A panel, with what is needed to find the dot that shows each of its pixels.
struct DrawnPanel {
    panel: Panel,
    /// Where each pixel lies in the picture, before that is binned.
    indices: Vec<usize>,
    columns: usize,
    binning: usize,
}

impl DrawnPanel {
    fn dot(&self, [fast, slow]: [usize; 2]) -> [usize; 2] {
        let index = self.indices[slow * self.panel.size_px[0] + fast];
        [index % self.columns / self.binning, index / self.columns / self.binning]
    }

    /// Lists one pixel for each dot, row by row, with the inverse of its resolution.
    fn rows(&self, wavelength: f64) -> impl Iterator<Item = Vec<([usize; 2], f64)>> {
        let [fast, slow] = self.panel.size_px;
        (0..slow).step_by(self.binning).map(move |row| {
            let pixels = (0..fast).step_by(self.binning).map(|column| [column, row]);
            pixels
                .map(|pixel| (pixel, 1.0 / self.panel.resolution_angstrom(pixel, wavelength)))
                .collect()
        })
    }

    /// Calls `found` with a ring's index and a dot, wherever that ring passes between neighbouring
    /// dots.
    fn crossings(&self, wavelength: f64, rings: &[f64], mut found: impl FnMut(usize, [usize; 2])) {
        let mut above: Vec<([usize; 2], f64)> = Vec::new();
        for row in self.rows(wavelength) {
            let pairs = row.iter().skip(1).zip(&row).chain(row.iter().zip(&above));
            for (&(pixel, own), &(other_pixel, other)) in pairs {
                for (ring_index, ring) in rings.iter().map(|ring| ring.recip()).enumerate() {
                    if (own < ring) != (other < ring) {
                        let is_nearer = (own - ring).abs() < (other - ring).abs();
                        found(ring_index, self.dot(if is_nearer { pixel } else { other_pixel }));
                    }
                }
            }
            above = row;
        }
    }

    fn beam_dot(&self) -> Option<[usize; 2]> {
        let center = self.panel.with_origin(crate::Origin::Corner).beam_center_px()?;
        let is_inside =
            (0..2).all(|axis| (0.0..self.panel.size_px[axis] as f64).contains(&center[axis]));
        is_inside.then(|| self.dot(center.map(|part| part as usize)))
    }
}

/// Chooses rings at round resolutions, in even steps of 1/d out to the middle of the furthest edge.
fn choose_rings(panels: &[DrawnPanel], wavelength: f64) -> Vec<f64> {
    let of_panel = |DrawnPanel { panel, .. }: &DrawnPanel| {
        let [fast, slow] = panel.size_px.map(|size| size - 1);
        [[0, slow / 2], [fast, slow / 2], [fast / 2, 0], [fast / 2, slow], [fast / 2, slow / 2]]
            .map(|pixel| 1.0 / panel.resolution_angstrom(pixel, wavelength))
    };
    let outer = panels.iter().flat_map(of_panel).fold(0.0, f64::max);
    // A panel that the beam misses sees no low angles.
    let is_hit = panels.len() > 1 || panels.iter().any(|panel| panel.beam_dot().is_some());
    let inner = if is_hit { 0.0 } else { panels.iter().flat_map(of_panel).fold(outer, f64::min) };
    let ring = |step: u8| {
        let exact = 1.0 / (inner + (outer - inner) * f64::from(step) / f64::from(USUAL_RINGS));
        let digits = if is_hit { 1.0 } else { 2.0 };
        let shift = 10f64.powf(digits - exact.log10().floor());
        (exact * shift).ceil() / shift
    };
    (1..=USUAL_RINGS).map(ring).filter(|ring| ring.is_finite()).collect()
}

impl Overlay {
    /// Adds labelled rings at these resolutions in ångströms. An empty list gives four rings at
    /// round values.
    #[must_use]
    pub fn rings(self, angstroms: impl Into<Vec<f64>>) -> Self {
        Self { rings: Some(angstroms.into()), ..self }
    }

    /// Adds a cross where the beam meets the detector, if that is in the picture.
    #[must_use]
    pub fn beam_center(self, has_beam_center: bool) -> Self {
        Self { has_beam_center, ..self }
    }

    pub(super) fn draw(
        &self,
        image: View<'_>,
        assembly: Option<&Assembly>,
        canvas: &mut Canvas<'_>,
    ) -> Result<()> {
        let header = image.header.cloned().unwrap_or_default().with_shape(image.shape);
        let lacks = |what: &str| {
            ErrorKind::Unsupported.because(format_args!(
                "the picture's marks need {what}, which the header does not give"
            ))
        };
        let experiment = header.experiment();
        let panels = match assembly {
            Some(assembly) => assembled_panels(assembly, canvas.binning),
            None => shown_panels(header.own_panels(experiment.panels), image.shape, canvas.binning),
        };
        if panels.is_empty() {
            return Err(lacks("the detector's place"));
        }
        if let Some(rings) = &self.rings {
            let wavelength =
                experiment.wavelength_angstrom.ok_or_else(|| lacks("the wavelength"))?;
            let rings = if rings.is_empty() { &choose_rings(&panels, wavelength) } else { rings };
            draw_rings(&panels, wavelength, rings, canvas);
        }
        let pen = canvas.pen();
        if self.has_beam_center {
            for dot in panels.iter().filter_map(DrawnPanel::beam_dot) {
                canvas.mark(dot, [21 * pen, pen]);
                canvas.mark(dot, [pen, 21 * pen]);
            }
        }
        Ok(())
    }
}

fn assembled_panels(assembly: &Assembly, binning: usize) -> Vec<DrawnPanel> {
    let show = |(index, panel): (usize, &Panel)| {
        panel.source_direction?;
        let indices = assembly.offsets(index);
        Some(DrawnPanel { panel: panel.clone(), indices, columns: assembly.width, binning })
    };
    assembly.panels.iter().enumerate().filter_map(show).collect()
}

/// Prepares the panels that fit an array of this shape.
fn shown_panels(panels: Vec<Panel>, shape: &[usize], binning: usize) -> Vec<DrawnPanel> {
    // Overlapping sections could demand many times the memory that the array's size justifies.
    let mut room: usize = shape.iter().product();
    let show = |panel: Panel| {
        room = room.checked_sub(panel.size_px[0].checked_mul(panel.size_px[1])?)?;
        panel.source_direction?;
        let indices = panel.indices(shape)?;
        Some(DrawnPanel { panel, indices, columns: *shape.last()?, binning })
    };
    panels.into_iter().filter_map(show).collect()
}

/// Draws the rings. Each is labelled where it comes nearest to the picture's upper right corner.
fn draw_rings(panels: &[DrawnPanel], wavelength: f64, rings: &[f64], canvas: &mut Canvas<'_>) {
    let (pen, mut labels) = (canvas.pen(), vec![None; rings.len()]);
    let score = |[column, row]: [usize; 2]| column as isize - row as isize;
    for panel in panels {
        panel.crossings(wavelength, rings, |ring, dot| {
            canvas.mark(dot, [pen; 2]);
            labels[ring] = labels[ring].filter(|&best| score(best) >= score(dot)).or(Some(dot));
        });
    }
    for (ring, dot) in rings.iter().zip(labels) {
        if let Some(dot) = dot {
            canvas.label(dot, &format!("{}Å", (ring * 1e3).round() / 1e3));
        }
    }
}
