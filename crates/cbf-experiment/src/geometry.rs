//! Converts between pixels, rays and reciprocal space.

use crate::full::written_goniometer;
use crate::goniometer::principal;
use crate::vector::{X, Y, Z, add, rotate, scale, unit};
use crate::{Error, Experiment, GoniometerAxis, Panel, Vector};

/// A rotation as a matrix, row by row. It multiplies a column vector.
pub type Matrix = [[f64; 3]; 3];

/// A point on the detector. Its indices count the panel's own pixels from 0, and a whole number is
/// a pixel's centre, whatever [`Origin`](crate::Origin) the header counts from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct PanelPoint {
    /// The panel's index in [`Geometry::panels`].
    pub panel: usize,
    /// The column.
    pub fast: f64,
    /// The row.
    pub slow: f64,
}

/// The beam, the panels and the goniometer of one frame, ready for calculations on many points.
///
/// Vectors are in the imgCIF laboratory frame. A ray ends on the panel's surface, so there is no
/// correction for parallax.
///
/// ```
/// use cbf_experiment::{Experiment, PanelPoint};
///
/// let mut experiment = Experiment::default();
/// experiment.wavelength_angstrom = Some(1.0);
/// experiment.distance_mm = Some(40.0);
/// experiment.beam_center_px = Some([0.5, 0.5]);
/// experiment.pixel_size_mm = Some([0.1, 0.1]);
/// let geometry = experiment.geometry();
///
/// let spot = PanelPoint { panel: 0, fast: 300.0, slow: 0.0 };
/// let [x, y, z] = geometry.scattering_vector(spot)?;
/// assert_eq!(format!("{x:.3} {y:.3} {z:.3}"), "0.600 0.000 0.200");
/// # Ok::<(), cbf_experiment::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Geometry {
    // Each part keeps its own reason for being absent, since no call needs all three.
    panels: Result<Vec<Panel>, Error>,
    wavelength_angstrom: Result<f64, Error>,
    goniometer: Result<Vec<GoniometerAxis>, Error>,
}

impl Experiment {
    /// Prepares the calculations between pixels, rays and reciprocal space. [`Geometry`] has an
    /// example.
    ///
    /// The panels are the [`placed_panels`](Self::placed_panels), so a changed distance or beam
    /// centre counts. If no goniometer is stated, as in a miniCBF, the sample turns about
    /// `rotation_axis`, or else about +X.
    pub fn geometry(&self) -> Geometry {
        let wavelength = self.wavelength_angstrom.filter(|&it| it > 0.0 && it.is_finite());
        Geometry {
            panels: self.usable_panels(),
            wavelength_angstrom: wavelength.ok_or(Error::Unknown("the wavelength".into())),
            goniometer: match &self.geometry_error {
                Some(error) if self.goniometer.is_empty() => Err(error.clone()),
                _ => self.usable_goniometer(),
            },
        }
    }

    fn usable_goniometer(&self) -> Result<Vec<GoniometerAxis>, Error> {
        let mut axes = written_goniometer(self)?;
        let index = principal(&axes);
        let (axis, stated) = (&mut axes[index], self.goniometer.get(index));
        // A file gets 0 for an angle that is not known, which a calculation must not take for one.
        axis.angle_deg = self.start_angle_deg.or(stated.and_then(|it| it.angle_deg));
        axis.is_scanned |= self.angle_increment_deg.is_some_and(|step| step != 0.0);
        Ok(axes)
    }

    fn usable_panels(&self) -> Result<Vec<Panel>, Error> {
        // The plain values would give an upright panel, which broken axes may contradict.
        if let Some(error) = &self.geometry_error
            && self.panels.is_empty()
        {
            return Err(error.clone());
        }
        let panels = self.placed_panels();
        let is_placed = |panel: &Panel| {
            panel.distance_mm() > 0.0 && panel.pixel_size_mm.iter().all(|size| size.is_normal())
        };
        if panels.is_empty() || !panels.iter().all(is_placed) {
            let cause = "the detector's place is unknown; it needs a distance, a beam centre and a pixel size";
            return Err(Error::Geometry(cause.into()));
        }
        Ok(panels)
    }
}

impl Geometry {
    /// The detector's panels.
    ///
    /// # Errors
    ///
    /// If the experiment does not say where the detector is.
    pub fn panels(&self) -> Result<&[Panel], Error> {
        self.panels.as_deref().map_err(Error::clone)
    }

    /// The rotation axes that carry the sample, from the base. There is at least one.
    ///
    /// # Errors
    ///
    /// If the header's axes cannot be read.
    pub fn goniometer(&self) -> Result<&[GoniometerAxis], Error> {
        self.goniometer.as_deref().map_err(Error::clone)
    }

    /// Returns the diffracted wave vector minus the incident one, in 1/Å. Its length is 1/d.
    ///
    /// # Errors
    ///
    /// If there is no such panel, or if the wavelength, the beam's direction or the detector's
    /// place is unknown.
    pub fn scattering_vector(&self, point: PanelPoint) -> Result<Vector, Error> {
        let panels = self.panels()?;
        let Some(panel) = panels.get(point.panel) else {
            return Err(Error::Geometry(format!(
                "there is no panel {}: they count from 0, and the detector has {}",
                point.panel,
                panels.len()
            )));
        };
        let Some(source) = panel.source_direction.and_then(unit) else {
            return Err(Error::Unknown("the direction of the source".into()));
        };
        let wavelength = self.wavelength_angstrom.clone()?;
        // An index that is not finite gives no direction, as it gives no number in arithmetic.
        let ray = unit(panel.point_mm([point.fast, point.slow])).unwrap_or([f64::NAN; 3]);
        Ok(scale(add(ray, source), wavelength.recip()))
    }

    /// Returns the [scattering vector](Self::scattering_vector) with the goniometer undone, so that
    /// a reflection has one place whichever frame records it. The scanned axis is at `angle_deg`,
    /// and the others are at their settings.
    ///
    /// # Errors
    ///
    /// As for `scattering_vector` and [`goniometer_matrix`](Self::goniometer_matrix).
    pub fn reciprocal_vector(&self, point: PanelPoint, angle_deg: f64) -> Result<Vector, Error> {
        let mut vector = self.scattering_vector(point)?;
        for rotation in self.rotations(angle_deg)? {
            let (axis, angle) = rotation?;
            vector = rotate(vector, axis, -angle);
        }
        Ok(vector)
    }

    /// Returns the rotation that takes a vector of the crystal, with every axis at zero, into the
    /// laboratory. The scanned axis is at `angle_deg`, and the others are at their settings.
    ///
    /// ```
    /// let matrix = cbf_experiment::Experiment::default().geometry().goniometer_matrix(90.0)?;
    /// assert_eq!(matrix.map(|row| row.map(f64::round)), [[1.0, 0.0, 0.0], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0]]);
    /// # Ok::<(), cbf_experiment::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the header's axes cannot be read, or the setting of another axis is unknown.
    pub fn goniometer_matrix(&self, angle_deg: f64) -> Result<Matrix, Error> {
        let mut columns = [X, Y, Z];
        for rotation in self.rotations(angle_deg)?.rev() {
            let (axis, angle) = rotation?;
            columns = columns.map(|column| rotate(column, axis, angle));
        }
        Ok([0, 1, 2].map(|row| columns.map(|column| column[row])))
    }

    /// Lists each axis's vector and angle, from the base.
    fn rotations(
        &self,
        scanned_deg: f64,
    ) -> Result<impl DoubleEndedIterator<Item = Result<(Vector, f64), Error>>, Error> {
        let axes = self.goniometer()?;
        let scanned = principal(axes);
        Ok(axes.iter().enumerate().map(move |(index, axis)| match axis.angle_deg {
            _ if index == scanned => Ok((axis.vector, scanned_deg)),
            Some(angle) => Ok((axis.vector, angle)),
            None => Err(Error::Unknown(format!("the angle of the axis {}", axis.name))),
        }))
    }

    /// Returns the point that a ray from the sample hits first, or `None` if it misses every panel.
    /// `direction` may have any length. A panel whose size is not known has no edges.
    ///
    /// ```
    /// use cbf_experiment::{Experiment, Panel, PanelPoint};
    ///
    /// let mut experiment = Experiment::default();
    /// experiment.panels = vec![Panel::facing_beam(128.0, [50.0, 20.0], [0.25, 0.25], [200, 100])];
    /// let geometry = experiment.geometry();
    /// let beam = PanelPoint { panel: 0, fast: 49.5, slow: 19.5 };
    /// assert_eq!(geometry.pixel_at([0.0, 0.0, -1.0])?, Some(beam));
    /// assert_eq!(geometry.pixel_at([0.0, 0.0, 1.0])?, None);
    /// # Ok::<(), cbf_experiment::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the experiment does not say where the detector is.
    pub fn pixel_at(&self, direction: Vector) -> Result<Option<PanelPoint>, Error> {
        let mut nearest = None;
        let mut least_reach = f64::INFINITY;
        for (index, panel) in self.panels()?.iter().enumerate() {
            if let Some(hit) = panel.hit_by(direction)
                && hit.reach < least_reach
            {
                let [fast, slow] = hit.index;
                nearest = Some(PanelPoint { panel: index, fast, slow });
                least_reach = hit.reach;
            }
        }
        Ok(nearest)
    }
}
