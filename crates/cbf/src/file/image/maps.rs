//! Computes the resolution, the angles and the solid angle at each pixel of an image.

use crate::base::memory;
use crate::experiment::internal::{PixelOffsets, azimuth_deg, solid_angle_sr, two_theta_deg};
use crate::{Error, ErrorKind, Experiment, Panel, Result, View};

fn lacks(experiment: &Experiment, map: &str, what: &str) -> Error {
    let reason = experiment.geometry_error.as_ref().map(|error| format!(": {error}"));
    ErrorKind::Unsupported.because(format_args!(
        "{map} needs {what}, which the header does not give{}",
        reason.unwrap_or_default()
    ))
}

impl View<'_> {
    /// Returns the resolution in ångströms at the centre of each pixel. It is NaN for a pixel that
    /// is in no panel.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let map = cbf::read(path)?.view().resolution_map()?;
    /// assert!((1.5..1.6).contains(&map[0]));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the header does not give the wavelength, the beam's direction and the detector's
    /// position, or its panels do not fit the array.
    pub fn resolution_map(&self) -> Result<Vec<f64>> {
        let (experiment, map) = (self.own_experiment(), "a resolution");
        let Some(wavelength) = experiment.wavelength_angstrom.filter(|&it| it > 0.0) else {
            return Err(lacks(&experiment, map, "the wavelength"));
        };
        self.map(&experiment, map, |panel, pixel| panel.resolution_angstrom(pixel, wavelength))
    }

    /// Returns the scattering angle 2θ in degrees at the centre of each pixel. It is NaN for a
    /// pixel that is in no panel.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// assert_eq!(cbf::read(path)?.view().two_theta_map()?[0].round(), 37.0);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`resolution_map`](Self::resolution_map), but the wavelength is not needed.
    pub fn two_theta_map(&self) -> Result<Vec<f64>> {
        self.map(&self.own_experiment(), "a scattering angle", two_theta_deg)
    }

    /// Returns the angle around the beam at the centre of each pixel, from -180 to 180 degrees. It
    /// counts from +X, right-handed about the beam. On an upright detector, 0 is along the rows and
    /// 90 is down the columns.
    ///
    /// # Errors
    ///
    /// As for [`two_theta_map`](Self::two_theta_map).
    pub fn azimuth_map(&self) -> Result<Vec<f64>> {
        self.map(&self.own_experiment(), "an azimuth", azimuth_deg)
    }

    /// Returns the solid angle in steradians that each pixel covers, as seen from the sample.
    ///
    /// # Errors
    ///
    /// As for [`two_theta_map`](Self::two_theta_map).
    pub fn solid_angle_map(&self) -> Result<Vec<f64>> {
        self.map(&self.own_experiment(), "a solid angle", solid_angle_sr)
    }

    /// Returns the experiment, with only those panels whose pixels are in this array.
    fn own_experiment(&self) -> Experiment {
        let header = self.header.cloned().unwrap_or_default().with_shape(self.shape);
        let mut experiment = header.experiment();
        experiment.panels = header.own_panels(std::mem::take(&mut experiment.panels));
        experiment
    }

    /// Calls `value_at` for each pixel of each panel. `name` is what errors call the value.
    fn map(
        &self,
        experiment: &Experiment,
        name: &str,
        value_at: impl Fn(&Panel, [usize; 2]) -> f64,
    ) -> Result<Vec<f64>> {
        let panels = &experiment.panels;
        if panels.is_empty() || panels.iter().any(|panel| panel.distance_mm() == 0.0) {
            return Err(lacks(experiment, name, "the detector's place"));
        }
        if panels.iter().any(|panel| panel.source_direction.is_none()) {
            return Err(lacks(experiment, name, "the beam's direction"));
        }
        // Overlapping panels could demand many times the work that the array's size justifies.
        let areas = panels.iter().map(|it| it.size_px[0].saturating_mul(it.size_px[1]));
        let misfit = || ErrorKind::Usage.because("the header's panels do not fit the array");
        if areas.fold(0, usize::saturating_add) > self.elements.len() {
            return Err(misfit());
        }

        let mut map = memory::room_for(self.elements.len())?;
        map.resize(self.elements.len(), f64::NAN);
        for panel in panels {
            let [fast, slow] = panel.size_px;
            if fast == 0 || slow == 0 {
                continue;
            }
            let offsets = PixelOffsets::of(panel, self.shape).ok_or_else(misfit)?;
            for row in 0..slow {
                for column in 0..fast {
                    map[offsets.at(column, row)] = value_at(panel, [column, row]);
                }
            }
        }
        Ok(map)
    }
}
