//! Converts between a detector header and an experiment.

use super::keywords::{PROBE, SENSOR, TIMESTAMP};
use super::{DetectorHeader, Reading, spell};
use crate::experiment::NO_OVERLOAD;
use crate::goniometer::principal;
use crate::sites::Site;
use crate::tidy::tidy;
use crate::vector::{X, Y, Z, is_close, scale, unit};
use crate::{Error, Experiment, Markers, Panel, Probe};

/// Reads the flux. Detectors write 0 when they have none, and a monitor's counts are no flux.
fn flux(header: &DetectorHeader) -> Option<f64> {
    let flux = header.number("Flux").filter(|&flux| flux > 0.0)?;
    if header.text("Flux")?.contains("count") { None } else { Some(flux) }
}

/// Reads the transmission as a fraction. Some beamlines give it in per cent.
fn transmission(header: &DetectorHeader) -> Option<f64> {
    let keyword = "Filter_transmission";
    let number = header.number(keyword).filter(|&number| number > 0.0 && number <= 100.0)?;
    let is_per_cent = number > 1.0 || header.text(keyword)?.contains('%');
    Some(if is_per_cent { tidy(number / 100.0) } else { number })
}

impl Experiment {
    /// Reads the experiment from a detector header.
    ///
    /// `shape` is the array's, slowest axis first, and gives the panel its size. There is no panel
    /// unless it has two axes.
    pub fn from_detector_header(header: &DetectorHeader, shape: &[usize]) -> Self {
        let millimetres = |metres: f64| tidy(metres * 1e3);
        let text = |keyword: &str| header.get(keyword).and(header.text(keyword)).map(String::from);
        let mut experiment = Self {
            detector: text("Detector"),
            sample_name: text("Sample_name"),
            instrument_name: text("Instrument_name"),
            source_name: text("Source_name"),
            probe: header.text(PROBE).and_then(Probe::from_name),
            flux: flux(header),
            transmission: transmission(header),
            threshold_ev: header.number("Threshold_setting").filter(|&energy| energy > 0.0),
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
        if let Some(site) = Site::of(&experiment) {
            let spindle = site.spindle(header.text("Oscillation_axis"));
            if let Some(note) = site.note(spindle) {
                experiment.rotation_axis = Some(spindle);
                experiment.flags.push(note);
            }
            site.withdraw_flat_panel(&mut experiment);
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
    /// +X or a known beamline's spindle. Only a [full imgCIF header](Self::describe) can express
    /// those.
    pub fn to_detector_header(&self) -> Result<DetectorHeader, Error> {
        self.check_is_upright()?;
        let mut header = DetectorHeader::new();
        self.state_in(&mut header)?;
        if self.rotation_axis.is_some() {
            header.set("Oscillation_axis", "X, CW")?;
        }
        Ok(header)
    }

    /// Puts the experiment's values into a detector header, whatever its geometry. A line that
    /// already has the right value keeps its spelling, and so do all the other lines.
    ///
    /// # Errors
    ///
    /// If a value is not finite, or a name is not one line.
    #[doc(hidden)]
    pub fn state_in(&self, header: &mut DetectorHeader) -> Result<(), Error> {
        let stated = Self::from_detector_header(header, &[]).readings();
        for ((keyword, wanted), (_, old)) in self.readings().into_iter().zip(stated) {
            if let Some(wanted) = wanted
                && (old.as_ref() != Some(&wanted) || header.text(keyword).is_none())
            {
                header.set(keyword, wanted)?;
            }
        }
        Ok(())
    }

    /// Lists each keyword that an experiment can fill, with its value.
    fn readings(&self) -> Vec<(&'static str, Option<Reading>)> {
        let mut panels = self.placed_panels();
        let panel = if panels.len() == 1 { panels.pop() } else { None };
        let pixel_size = panel.as_ref().map(|panel| panel.pixel_size_mm).or(self.pixel_size_mm);
        let polarization =
            self.polarization_fraction.or(self.polarization_ratio.map(|ratio| (1.0 + ratio) / 2.0));
        let sensor = self.sensor_thickness_mm.map(|thickness| {
            let material = self.sensor_material.as_deref().unwrap_or("unknown");
            spell::sensor(material, thickness / 1e3)
        });
        let text = |value: &Option<String>| value.clone().map(Reading::Text);
        let number = |value: Option<f64>| value.map(Reading::Number);
        vec![
            ("Detector", text(&self.detector)),
            (TIMESTAMP, self.timestamp.map(|time| time.without_zone().into())),
            ("Pixel_size", pixel_size.map(|size| size.map(|mm| mm / 1e3).into())),
            (SENSOR, sensor.map(Reading::Text)),
            ("Exposure_time", number(self.exposure_time_s)),
            ("Exposure_period", number(self.exposure_period_s.or(self.exposure_time_s))),
            ("Count_cutoff", number(Some(self.overload.unwrap_or(NO_OVERLOAD).ceil()))),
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
                    .or(panel.as_ref().and_then(Panel::beam_center_in_array_px))
                    .map(Reading::Pair),
            ),
            ("Start_angle", number(self.start_angle_deg)),
            ("Angle_increment", number(self.angle_increment_deg)),
            ("Polarization", number(polarization)),
            ("Threshold_setting", number(self.threshold_ev)),
            ("Flux", number(self.flux)),
            ("Filter_transmission", number(self.transmission)),
            (PROBE, self.probe.map(|probe| probe.name().into())),
            ("Sample_name", text(&self.sample_name)),
            ("Instrument_name", text(&self.instrument_name)),
            ("Source_name", text(&self.source_name)),
        ]
    }

    fn check_is_upright(&self) -> Result<(), Error> {
        let panels = self.placed_panels();
        let is_along = |vector: Option<_>, axis| {
            vector.and_then(unit).is_none_or(|vector| is_close(vector, axis))
        };
        let is_upright = |panel: &Panel| {
            is_close(panel.fast_axis, X)
                && is_close(panel.slow_axis, scale(Y, -1.0))
                && is_along(panel.source_direction, Z)
                && !panel.skips_pixels()
        };
        let is_upstream = |panel: &Panel| panel.origin_is_center && panel.origin_mm[2] > 0.0;
        let scanned = self.goniometer.get(principal(&self.goniometer)).map(|axis| axis.vector);
        let spindle = self.rotation_axis.or(scanned);
        let is_implied = Site::of(self).is_some_and(|site| is_along(spindle, site.spindle(None)));
        if panels.len() > 1 {
            return Err(Error::Inexpressible(
                "a miniCBF header can hold only one panel; write a full imgCIF header",
            ));
        }
        if panels.iter().any(|panel| !is_upright(panel) || is_upstream(panel))
            || !is_along(self.source_direction, Z)
            || !(is_along(spindle, X) || is_implied)
        {
            return Err(Error::Inexpressible(
                "a miniCBF header needs an upright panel, a beam along Z and a rotation about +X; write a full imgCIF header",
            ));
        }
        Ok(())
    }
}
