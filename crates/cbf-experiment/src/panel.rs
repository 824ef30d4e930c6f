use crate::Vector;
use crate::vector::{add, cross, dot, scale, unit};

/// A flat grid of pixels, placed in the laboratory frame. Pairs are (fast, slow).
///
/// ```
/// use cbf_experiment::Panel;
///
/// let panel = Panel::facing_beam(100.0, [50.0, 20.0], [0.1, 0.1], [200, 100]);
/// assert_eq!(panel.origin_mm, [-5.0, 2.0, -100.0]);
/// assert_eq!(panel.position_mm([50.0, 20.0]), [0.0, 0.0, -100.0]);
/// assert_eq!(panel.beam_center_px(), Some([50.0, 20.0]));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Panel {
    /// The id of its array section, or else of its array.
    pub name: Option<String>,
    /// The array that holds its pixels.
    pub array_id: Option<String>,
    /// Where the pixel coordinates (0, 0) are.
    pub origin_mm: Vector,
    /// Whether the origin is the first pixel's centre, as in imgCIF, or its outer corner, as in a
    /// detector header.
    pub origin_is_center: bool,
    /// The unit vector along a row.
    pub fast_axis: Vector,
    /// The unit vector from row to row.
    pub slow_axis: Vector,
    /// The number of pixels.
    pub size_px: [usize; 2],
    /// The distance from pixel to pixel.
    pub pixel_size_mm: [f64; 2],
    /// Whether the pixels run against their imgCIF axis, whose increment is then negative.
    pub is_reversed: [bool; 2],
    pub(crate) window: Window,
}

/// Where a panel's pixels lie in their array. Axes are counted from the fastest.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Window {
    pub(crate) first: [usize; 3],
    /// For the fast and the slow direction: the array's axis, and the step along it.
    pub(crate) steps: [(usize, isize); 2],
}

impl Default for Window {
    fn default() -> Self {
        Self { first: [0; 3], steps: [(0, 1), (1, 1)] }
    }
}

impl Panel {
    /// The panel of a detector header: square to the beam, with rows along +X, the first at the top.
    pub fn facing_beam(
        distance_mm: f64,
        beam_center_px: [f64; 2],
        pixel_size_mm: [f64; 2],
        size_px: [usize; 2],
    ) -> Self {
        let [x, y] = [0, 1].map(|axis| beam_center_px[axis] * pixel_size_mm[axis]);
        let origin_mm = [-x, y, -distance_mm].map(crate::tidy);
        Self {
            origin_mm,
            fast_axis: [1.0, 0.0, 0.0],
            slow_axis: [0.0, -1.0, 0.0],
            size_px,
            pixel_size_mm,
            ..Self::default()
        }
    }

    /// The point at these pixel coordinates, which count from the origin.
    pub fn position_mm(&self, [fast, slow]: [f64; 2]) -> Vector {
        let along_row = scale(self.fast_axis, fast * self.pixel_size_mm[0]);
        add(add(self.origin_mm, along_row), scale(self.slow_axis, slow * self.pixel_size_mm[1]))
    }

    /// The centre of the pixel with these indices, whichever kind the origin is.
    pub fn pixel_center_mm(&self, index: [usize; 2]) -> Vector {
        self.position_mm(
            index.map(|index| index as f64 + if self.origin_is_center { 0.0 } else { 0.5 }),
        )
    }

    /// The resolution in ångströms of what is scattered into the pixel with these indices.
    pub fn resolution_angstrom(&self, index: [usize; 2], wavelength_angstrom: f64) -> f64 {
        let [x, y, z] = self.pixel_center_mm(index);
        let two_theta = x.hypot(y).atan2(-z);
        wavelength_angstrom / (2.0 * (two_theta / 2.0).sin())
    }

    /// The distance from the sample to the panel's plane, along its normal.
    pub fn distance_mm(&self) -> f64 {
        unit(cross(self.fast_axis, self.slow_axis))
            .map_or(0.0, |normal| dot(normal, self.origin_mm).abs())
    }

    /// The pixel coordinates at which the Z axis meets the panel's plane, unless it runs along it.
    pub fn beam_center_px(&self) -> Option<[f64; 2]> {
        let ([x, y, _], fast, slow) = (self.origin_mm, self.fast_axis, self.slow_axis);
        let determinant = fast[0] * slow[1] - fast[1] * slow[0];
        let along = [y * slow[0] - x * slow[1], x * fast[1] - y * fast[0]];
        let center =
            [0, 1].map(|axis| crate::tidy(along[axis] / determinant / self.pixel_size_mm[axis]));
        (determinant.abs() > 1e-9 && center.iter().all(|part| part.is_finite())).then_some(center)
    }

    /// The same panel, moved without turning to this distance and beam centre.
    pub(crate) fn moved_to(
        &self,
        distance_mm: Option<f64>,
        beam_center_px: Option<[f64; 2]>,
    ) -> Self {
        let Some(center) = self.beam_center_px().filter(|_| self.distance_mm() > 0.0) else {
            return self.clone();
        };
        let hit = scale(
            self.position_mm(center),
            distance_mm.map_or(1.0, |wanted| wanted / self.distance_mm()),
        );
        let shift = add(hit, scale(self.position_mm(beam_center_px.unwrap_or(center)), -1.0));
        Self { origin_mm: add(self.origin_mm, shift).map(crate::tidy), ..self.clone() }
    }

    /// The panel's own pixels, row by row, from the elements of its array, whose shape is given
    /// slowest axis first. `None` if the array is too small for it.
    pub fn pixels<T: Copy>(&self, elements: &[T], shape: &[usize]) -> Option<Vec<T>> {
        self.indices(shape)?.into_iter().map(|index| elements.get(index).copied()).collect()
    }

    /// Where its [`pixels`](Self::pixels) lie among the elements of an array of this shape.
    pub fn indices(&self, shape: &[usize]) -> Option<Vec<usize>> {
        let extent = |axis: usize| shape.iter().rev().nth(axis).copied().unwrap_or(1);
        let count = |lengths: &[usize]| {
            lengths.iter().try_fold(1usize, |count, &length| count.checked_mul(length))
        };
        let [fast, slow] = self.size_px;
        (1..=count(shape)?).contains(&count(&self.size_px)?).then_some(())?;
        let offset = |place: [usize; 2]| {
            let mut index = self.window.first;
            for ((axis, step), count) in self.window.steps.into_iter().zip(place) {
                index[axis] = index[axis].checked_add_signed(step.checked_mul(count as isize)?)?;
            }
            (0..3).try_rfold(0, |offset, axis| {
                (index[axis] < extent(axis)).then(|| offset * extent(axis) + index[axis])
            })
        };
        (0..slow).flat_map(|row| (0..fast).map(move |column| [column, row])).map(offset).collect()
    }
}
