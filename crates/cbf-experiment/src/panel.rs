//! A flat detector panel, and the geometry of its pixels.

use crate::Vector;
use crate::tidy::tidy;
use crate::vector::{X, Z, add, cross, dot, scale, subtract, tidied, unit};
use crate::window::Window;

/// The point of a panel's first pixel from which its coordinates count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The outer corner. A detector header counts from there, and dxtbx takes any origin to be
    /// there.
    Corner,
    /// The centre, as the imgCIF dictionary and CBFlib have it.
    Center,
}

/// A flat grid of pixels, positioned in the laboratory frame. Pairs are (fast, slow).
///
/// ```
/// use cbf_experiment::Panel;
///
/// let panel = Panel::facing_beam(100.0, [50.0, 20.0], [0.1, 0.1], [200, 100]);
/// assert_eq!(panel.origin_mm, [-5.0, 2.0, -100.0]);
/// assert_eq!(panel.position_mm([50.0, 20.0]), [0.0, 0.0, -100.0]);
/// assert_eq!(panel.beam_center_px(), Some([50.0, 20.0]));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(default))]
#[non_exhaustive]
pub struct Panel {
    /// The id of its array section, or else of its array.
    pub name: Option<String>,
    /// The array that holds its pixels.
    pub array_id: Option<String>,
    /// The position of the pixel coordinates (0, 0).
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
    /// The unit vector toward the source, from which the beam centre and the resolution follow. It
    /// is +Z unless the file says otherwise, and `None` if that cannot be read.
    pub source_direction: Option<Vector>,
    pub(crate) window: Window,
}

impl Default for Panel {
    fn default() -> Self {
        Self {
            name: None,
            array_id: None,
            origin_mm: [0.0; 3],
            origin_is_center: false,
            fast_axis: [0.0; 3],
            slow_axis: [0.0; 3],
            size_px: [0; 2],
            pixel_size_mm: [0.0; 2],
            is_reversed: [false; 2],
            source_direction: Some(Z),
            window: Window::default(),
        }
    }
}

impl Panel {
    /// Creates the panel that a detector header describes. It is square to the beam, its rows run
    /// along +X, and its first row is at the top.
    pub fn facing_beam(
        distance_mm: f64,
        beam_center_px: [f64; 2],
        pixel_size_mm: [f64; 2],
        size_px: [usize; 2],
    ) -> Self {
        let [x, y] = [0, 1].map(|axis| beam_center_px[axis] * pixel_size_mm[axis]);
        let origin_mm = [-x, y, -distance_mm].map(tidy);
        Self {
            origin_mm,
            fast_axis: X,
            slow_axis: [0.0, -1.0, 0.0],
            size_px,
            pixel_size_mm,
            ..Self::default()
        }
    }

    /// Returns the position of these pixel coordinates, which count from the origin.
    #[inline]
    pub fn position_mm(&self, [fast, slow]: [f64; 2]) -> Vector {
        let along_row = scale(self.fast_axis, fast * self.pixel_size_mm[0]);
        add(add(self.origin_mm, along_row), scale(self.slow_axis, slow * self.pixel_size_mm[1]))
    }

    /// Returns the position of the centre of the pixel with these indices, whichever kind of origin
    /// the panel has.
    #[inline]
    pub fn pixel_center_mm(&self, index: [usize; 2]) -> Vector {
        self.position_mm(index.map(|index| index as f64 + self.half_pixel()))
    }

    /// Returns the resolution, in ångströms, of what is scattered into the pixel with these
    /// indices. It is NaN if the direction of the source is not known.
    #[inline]
    pub fn resolution_angstrom(&self, index: [usize; 2], wavelength_angstrom: f64) -> f64 {
        let Some(source) = self.source_direction else { return f64::NAN };
        let ray = self.pixel_center_mm(index);
        // The unit vectors of the ray and of the beam are 2 sin θ apart.
        let direction = |vector: Vector| vector.map(|part| part / dot(vector, vector).sqrt());
        let chord = add(direction(ray), direction(source));
        wavelength_angstrom / dot(chord, chord).sqrt()
    }

    /// The unit normal that points away from the sample. If the sample lies in the panel's plane,
    /// it points along the beam.
    pub(crate) fn normal(&self) -> Option<Vector> {
        let normal = unit(cross(self.fast_axis, self.slow_axis))?;
        let side = match dot(normal, self.origin_mm) {
            side if side.abs() > 1e-9 => side,
            _ => -dot(normal, self.source_direction.unwrap_or(Z)),
        };
        Some(scale(normal, side.signum()))
    }

    pub(crate) fn middle_mm(&self) -> Vector {
        self.position_mm(self.size_px.map(|size| size as f64 / 2.0))
    }

    /// The distance from the sample to the panel's plane, along its normal.
    pub fn distance_mm(&self) -> f64 {
        self.normal().map_or(0.0, |normal| dot(normal, self.origin_mm).abs())
    }

    /// The pixel coordinates at which the beam's line meets the panel's plane, or `None` if it is
    /// parallel to the plane.
    pub fn beam_center_px(&self) -> Option<[f64; 2]> {
        let (source, origin) = (self.source_direction?, self.origin_mm);
        let volume = |left, right| dot(cross(left, right), source);
        let determinant = volume(self.fast_axis, self.slow_axis);
        let along = [volume(self.slow_axis, origin), volume(origin, self.fast_axis)];
        let center = [0, 1].map(|axis| tidy(along[axis] / determinant / self.pixel_size_mm[axis]));
        (determinant.abs() > 1e-9 && center.iter().all(|part| part.is_finite())).then_some(center)
    }

    /// The coordinate of a pixel's centre, less its index.
    pub(crate) fn half_pixel(&self) -> f64 {
        if self.origin_is_center { 0.0 } else { 0.5 }
    }

    /// Returns the beam centre in the pixels of the whole array, of which the panel may be a window.
    #[doc(hidden)]
    pub fn beam_center_in_array_px(&self) -> Option<[f64; 2]> {
        let center = self.beam_center_px()?;
        let Some(steps) = self.window.steps_in_first_plane() else { return Some(center) };
        let half = self.half_pixel();
        Some([0, 1].map(|axis| {
            let skipped = (center[axis] - half) * (steps[axis] - 1.0);
            tidy(self.window.first[axis] as f64 + center[axis] + skipped)
        }))
    }

    /// Converts coordinates in the whole array to the panel's own.
    pub(crate) fn own_coordinates(&self, in_array: [f64; 2]) -> [f64; 2] {
        let Some(steps) = self.window.steps_in_first_plane() else { return in_array };
        let half = self.half_pixel();
        [0, 1].map(|axis| {
            let offset = in_array[axis] - self.window.first[axis] as f64;
            if steps[axis] == 1.0 { offset } else { (offset - half) / steps[axis] + half }
        })
    }

    /// Returns whether the panel has only every second pixel of its array, or fewer.
    pub(crate) fn skips_pixels(&self) -> bool {
        self.window.steps.iter().any(|&(_, step)| step.abs() > 1)
    }

    /// Returns the same panel with its pixels counted in the directions of its array. Returns `None`
    /// if it does not lie in one section of that.
    #[doc(hidden)]
    pub fn in_array_order(&self) -> Option<Self> {
        let mut panel = self.running_forward();
        if panel.window.steps[0].0 == 1 {
            std::mem::swap(&mut panel.fast_axis, &mut panel.slow_axis);
            panel.size_px.reverse();
            panel.pixel_size_mm.reverse();
            panel.window.steps.reverse();
        }
        panel.window.forward_steps().map(|_| panel)
    }

    /// Returns the same panel with none of its directions running against the array's.
    pub(crate) fn running_forward(&self) -> Self {
        let mut panel = self.clone();
        for edge in (0..2).filter(|&edge| self.window.steps[edge].1 < 0) {
            let mut last = [0; 2];
            last[edge] = panel.size_px[edge].saturating_sub(1);
            let Some(first) = panel.window.index(last) else { continue };
            let mut corner = [0.0; 2];
            corner[edge] = (last[edge] + usize::from(!panel.origin_is_center)) as f64;
            panel.origin_mm = panel.position_mm(corner);
            let direction = if edge == 0 { &mut panel.fast_axis } else { &mut panel.slow_axis };
            *direction = direction.map(|part| 0.0 - part);
            panel.window.first = first;
            panel.window.steps[edge].1 *= -1;
        }
        panel
    }

    /// Returns the translation that gives the panel this distance and beam centre.
    pub(crate) fn shift_to(&self, distance_mm: Option<f64>, center_px: Option<[f64; 2]>) -> Vector {
        let (old, normal) = (self.distance_mm(), self.normal().unwrap_or_default());
        let further = distance_mm.map_or(0.0, |wanted| wanted - old);
        let (Some(center), Some(source)) = (self.beam_center_px(), self.source_direction) else {
            return scale(normal, further);
        };
        let along_beam = scale(source, further / dot(normal, source));
        let wanted = center_px.map_or(center, |wanted| self.own_coordinates(wanted));
        let across = subtract(self.position_mm(center), self.position_mm(wanted));
        add(along_beam, across)
    }

    /// Returns the same panel, with coordinates that count from `origin`.
    #[must_use]
    pub fn with_origin(&self, origin: Origin) -> Self {
        let origin_is_center = origin == Origin::Center;
        let step = (f64::from(origin_is_center) - f64::from(self.origin_is_center)) / 2.0;
        Self { origin_mm: tidied(self.position_mm([step; 2])), origin_is_center, ..self.clone() }
    }

    /// Returns the same panel, with its first pixel at this column, row and section of its array.
    #[must_use]
    pub fn starting_at(&self, index: [usize; 3]) -> Self {
        Self { window: Window { first: index, ..self.window }, ..self.clone() }
    }

    /// Whether the panel is exactly an array of this shape, with all of its pixels in their order.
    pub fn fills(&self, [slow, fast]: [usize; 2]) -> bool {
        self.size_px == [fast, slow] && self.window == Window::default()
    }

    /// Returns the offset of a pixel among the elements of the panel's array, or `None` if it lies
    /// outside. `index` is the pixel's (fast, slow), and `shape` is the array's, slowest axis
    /// first.
    pub fn offset(&self, index: [usize; 2], shape: &[usize]) -> Option<usize> {
        self.window.offset(index, shape)
    }

    /// Returns the array indices of the panel's first pixel. For the fast and the slow direction,
    /// it also returns the array's axis and the step along it.
    #[doc(hidden)]
    pub fn window(&self) -> ([usize; 3], [(usize, isize); 2]) {
        (self.window.first, self.window.steps)
    }

    /// Returns the same panel with another [`window`](Self::window), or `None` if that names a
    /// fourth axis.
    #[doc(hidden)]
    pub fn with_window(self, first: [usize; 3], steps: [(usize, isize); 2]) -> Option<Self> {
        Some(Self { window: Window::new(first, steps)?, ..self })
    }

    /// Copies the panel's own pixels, row by row, out of the elements of its array. `shape` is the
    /// array's, slowest axis first. Returns `None` if the array is too small.
    pub fn pixels<T: Copy>(&self, elements: &[T], shape: &[usize]) -> Option<Vec<T>> {
        self.indices(shape)?.into_iter().map(|index| elements.get(index).copied()).collect()
    }

    /// Lists the offsets of the panel's [`pixels`](Self::pixels) among the elements of an array of
    /// this shape.
    pub fn indices(&self, shape: &[usize]) -> Option<Vec<usize>> {
        let count = |lengths: &[usize]| {
            lengths.iter().try_fold(1usize, |count, &length| count.checked_mul(length))
        };
        let [fast, slow] = self.size_px;
        if !(1..=count(shape)?).contains(&count(&self.size_px)?) {
            return None;
        }
        let pixels = (0..slow).flat_map(|row| (0..fast).map(move |column| [column, row]));
        pixels.map(|pixel| self.offset(pixel, shape)).collect()
    }
}

/// Returns the index of the panel whose middle is nearest to the beam's line.
pub fn nearest<'p>(panels: impl IntoIterator<Item = &'p Panel>) -> Option<usize> {
    let off_beam = |panel: &Panel| {
        let across = cross(panel.middle_mm(), panel.source_direction.unwrap_or(Z));
        dot(across, across)
    };
    let distances = panels.into_iter().map(off_beam).enumerate();
    distances.min_by(|(_, left), (_, right)| left.total_cmp(right)).map(|(pixel, _)| pixel)
}
