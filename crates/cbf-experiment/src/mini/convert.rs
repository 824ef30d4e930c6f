//! Converts between a detector header and an experiment.

use super::keywords::{SENSOR, TIMESTAMP};
use super::{DetectorHeader, Reading};
use crate::experiment::NO_OVERLOAD;
use crate::goniometer::principal;
use crate::tidy::tidy;
use crate::vector::{X, Y, Z, is_close, scale, unit};
use crate::{Error, Experiment, Markers, Panel};

impl Experiment {
    /// Reads the experiment from a detector header.
    ///
    /// `shape` is the array's, slowest axis first, and gives the panel its size. There is no panel
    /// unless it has two axes.
    pub fn from_detector_header(header: &DetectorHeader, shape: &[usize]) -> Self {
        let millimetres = |metres: f64| tidy(metres * 1e3);
        let mut experiment = Self {
            detector: header.get("Detector").and(header.text("Detector")).map(String::from),
            timestamp: header.timestamp(),
            wavelength_angstrom: header.number("Wavelength"),
            polarization_fraction: header.number("Polarization"),
            exposure_time_s: header.number("Exposure_time"),
            exposure_period_s: header.number("Exposure_period"),
            distance_mm: header.number("Detector_distance").map(millimetres),
            beam_center_px: header.pair("Beam_xy"),
            pixel_size_mm: header.pair("Pixel_size").map(|size| size.map(millimetres)),
            sensor_material: header.sensor_material().map(String::from),
            sensor_thickness_mm: header.number(SENSOR).map(millimetres),
            start_angle_deg: header.number("Start_angle"),
            angle_increment_deg: header.number("Angle_increment"),
            overload: header.number("Count_cutoff"),
            markers: header.text("Detector").and_then(Markers::of_detector),
            flags: header.flags(),
            ..Self::default()
        };
        if let &[slow, fast] = shape {
            let sized = |panel| Panel { size_px: [fast, slow], ..panel };
            experiment.panels = experiment.placed_panels().into_iter().map(sized).collect();
        }
        experiment
    }

    /// Writes the experiment as a detector header.
    ///
    /// So that dxtbx can read it, a missing period is written as the exposure time, a missing
    /// cutoff as the largest 32-bit integer, and a time with a zone in UTC.
    ///
    /// # Errors
    ///
    /// If the detector is not a single panel square to a beam along Z, or the rotation is not about
    /// +X. Only a [full imgCIF header](Self::describe) can express those.
    pub fn to_detector_header(&self) -> Result<DetectorHeader, Error> {
        let panel = self.upright_panel()?;
        let pixel_size = panel.as_ref().map(|panel| panel.pixel_size_mm).or(self.pixel_size_mm);
        let polarization =
            self.polarization_fraction.or(self.polarization_ratio.map(|ratio| (1.0 + ratio) / 2.0));
        let sensor = self
            .sensor_thickness_mm
            .map(|_| format!("{} sensor", self.sensor_material.as_deref().unwrap_or("unknown")));
        let number = |value: Option<f64>| value.map(Reading::Number);
        let readings = [
            ("Detector", self.detector.clone().map(Reading::Text)),
            (TIMESTAMP, self.timestamp.map(|time| time.without_zone().into())),
            ("Pixel_size", pixel_size.map(|size| size.map(|mm| mm / 1e3).into())),
            (SENSOR, sensor.map(Reading::Text)),
            (SENSOR, number(self.sensor_thickness_mm.map(|mm| mm / 1e3))),
            ("Exposure_time", number(self.exposure_time_s)),
            ("Exposure_period", number(self.exposure_period_s.or(self.exposure_time_s))),
            ("Count_cutoff", number(Some(self.overload.map_or(NO_OVERLOAD, f64::ceil)))),
            ("Wavelength", number(self.wavelength_angstrom)),
            (
                "Detector_distance",
                number(
                    self.distance_mm.or(panel.as_ref().map(Panel::distance_mm)).map(|mm| mm / 1e3),
                ),
            ),
            (
                "Beam_xy",
                self.beam_center_px
                    .or(panel.as_ref().and_then(Panel::beam_center_px))
                    .map(Reading::Pair),
            ),
            ("Start_angle", number(self.start_angle_deg)),
            ("Angle_increment", number(self.angle_increment_deg)),
            ("Polarization", number(polarization)),
            ("Oscillation_axis", self.rotation_axis.map(|_| "X, CW".into())),
        ];
        let mut header = DetectorHeader::new();
        for (keyword, reading) in readings {
            if let Some(reading) = reading {
                header.set(keyword, reading)?;
            }
        }
        Ok(header)
    }

    fn upright_panel(&self) -> Result<Option<Panel>, Error> {
        let mut panels = self.placed_panels();
        let is_along = |vector: Option<_>, axis| {
            vector.and_then(unit).is_none_or(|vector| is_close(vector, axis))
        };
        let is_upright = |panel: &Panel| {
            is_close(panel.fast_axis, X)
                && is_close(panel.slow_axis, scale(Y, -1.0))
                && is_along(panel.source_direction, Z)
        };
        let is_upstream = |panel: &Panel| panel.origin_is_center && panel.origin_mm[2] > 0.0;
        let scanned = self.goniometer.get(principal(&self.goniometer)).map(|axis| axis.vector);
        if panels.len() > 1 {
            return Err(Error::Inexpressible(
                "a miniCBF header can hold only one panel; write a full imgCIF header",
            ));
        }
        if panels.iter().any(|panel| !is_upright(panel) || is_upstream(panel))
            || !is_along(self.source_direction, Z)
            || !is_along(self.rotation_axis.or(scanned), X)
        {
            return Err(Error::Inexpressible(
                "a miniCBF header needs an upright panel, a beam along Z and a rotation about +X; write a full imgCIF header",
            ));
        }
        Ok(panels.pop())
    }
}
