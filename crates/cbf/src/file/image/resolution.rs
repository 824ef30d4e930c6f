//! Computes the resolution at each pixel of an image.

use crate::base::memory;
use crate::{ErrorKind, Result, View};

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
        let header = self.header.cloned().unwrap_or_default().with_shape(self.shape);
        let experiment = header.experiment();
        let panels = header.own_panels(experiment.panels);
        let lacks = |what: &str| {
            let reason = experiment.geometry_error.as_ref().map(|error| format!(": {error}"));
            ErrorKind::Unsupported.because(format_args!(
                "a resolution needs {what}, which the header does not give{}",
                reason.unwrap_or_default()
            ))
        };
        let wavelength = experiment.wavelength_angstrom.filter(|&wavelength| wavelength > 0.0);
        let wavelength = wavelength.ok_or_else(|| lacks("the wavelength"))?;
        if panels.is_empty() || panels.iter().any(|panel| panel.distance_mm() == 0.0) {
            return Err(lacks("the detector's place"));
        }
        if panels.iter().any(|panel| panel.source_direction.is_none()) {
            return Err(lacks("the beam's direction"));
        }
        // Overlapping panels could demand many times the work that the array's size justifies.
        let areas = panels.iter().map(|it| it.size_px[0].saturating_mul(it.size_px[1]));
        let misfit = || ErrorKind::Usage.because("the header's panels do not fit the array");
        if areas.fold(0, usize::saturating_add) > self.elements.len() {
            return Err(misfit());
        }

        let mut map = memory::room_for(self.elements.len())?;
        map.resize(self.elements.len(), f64::NAN);
        for panel in &panels {
            let [fast, slow] = panel.size_px;
            let Some(last) = fast.checked_sub(1) else { continue };
            for row in 0..slow {
                let offset_of = |column| panel.offset([column, row], self.shape).ok_or_else(misfit);
                let (start, end) = (offset_of(0)?, offset_of(last)?);
                let step = (end as isize - start as isize) / last.max(1) as isize;
                for column in 0..fast {
                    map[start.wrapping_add_signed(step * column as isize)] =
                        panel.resolution_angstrom([column, row], wavelength);
                }
            }
        }
        Ok(map)
    }
}
