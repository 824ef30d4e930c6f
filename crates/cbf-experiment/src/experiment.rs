//! The model of an experiment, which every kind of header is read into and written from.

use crate::goniometer::principal;
use crate::panel::nearest;
use crate::tidy::tidy;
use crate::vector::{add, tidied, unit};
use crate::{Error, Flag, GoniometerAxis, Markers, Origin, Panel, Probe, Timestamp, Vector};

/// The overload that is written when none is known, because dxtbx needs one.
pub const NO_OVERLOAD: f64 = i32::MAX as f64;

/// What a file says about one frame: the beam, the detector, the goniometer and the scan.
///
/// A field is `None` if the file does not state it, or if it cannot be used; `flags` or
/// `geometry_error` then says why. Pairs are (fast, slow).
///
/// ```
/// let mut first = cbf_experiment::Experiment::default();
/// first.start_angle_deg = Some(10.0);
/// first.angle_increment_deg = Some(0.1);
/// assert_eq!(first.advanced(3).start_angle_deg, Some(10.3));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(default))]
#[non_exhaustive]
pub struct Experiment {
    /// The detector's name, often with its serial number.
    pub detector: Option<String>,
    /// When the frame was taken.
    pub timestamp: Option<Timestamp>,
    /// The name of the sample.
    pub sample_name: Option<String>,
    /// The name of the beamline or the instrument.
    pub instrument_name: Option<String>,
    /// The name of the source, such as that of a synchrotron.
    pub source_name: Option<String>,
    /// What the beam consists of.
    pub probe: Option<Probe>,
    /// The number of photons or particles in the whole beam, per second.
    pub flux: Option<f64>,
    /// The fraction of the beam that passes the attenuator, from 0 to 1.
    pub transmission: Option<f64>,
    /// The wavelength of the beam.
    pub wavelength_angstrom: Option<f64>,
    /// The unit vector from the sample toward the source. Where it is not stated, +Z is meant.
    pub source_direction: Option<Vector>,
    /// The fraction of the beam that is polarized horizontally, as a detector header has it.
    pub polarization_fraction: Option<f64>,
    /// (Ip − In) / (Ip + In), as `_diffrn_radiation.polarizn_source_ratio` has it.
    pub polarization_ratio: Option<f64>,
    /// The angle from the Y axis to the normal of the plane of polarization.
    pub polarization_norm_deg: Option<f64>,
    /// How long the frame was exposed.
    pub exposure_time_s: Option<f64>,
    /// The time from the start of one frame to the start of the next.
    pub exposure_period_s: Option<f64>,
    /// The distance from the sample to the plane of the panel nearest the beam.
    pub distance_mm: Option<f64>,
    /// Where the beam meets a detector of one panel, in pixels from the origin of its array.
    pub beam_center_px: Option<[f64; 2]>,
    /// The distance from pixel to pixel.
    pub pixel_size_mm: Option<[f64; 2]>,
    /// What the sensor is made of.
    pub sensor_material: Option<String>,
    /// How thick the sensor is.
    pub sensor_thickness_mm: Option<f64>,
    /// The least energy that the detector counts.
    pub threshold_ev: Option<f64>,
    /// The angle of the scanned axis when this frame began.
    pub start_angle_deg: Option<f64>,
    /// The rotation during one frame.
    pub angle_increment_deg: Option<f64>,
    /// The rotation during the whole scan.
    pub angle_range_deg: Option<f64>,
    /// The scanned axis as a unit vector, with the axes that carry it at their settings.
    pub rotation_axis: Option<Vector>,
    /// The rotation axes that carry the sample, from the base.
    pub goniometer: Vec<GoniometerAxis>,
    /// The id of the scan.
    pub scan_id: Option<String>,
    /// The id of the frame.
    pub frame_id: Option<String>,
    /// The frame's number in its scan, from 1.
    pub frame_number: Option<u64>,
    /// The number of frames in the scan.
    pub frame_count: Option<u64>,
    /// The number of counts for each photon.
    pub gain: Option<f64>,
    /// The standard uncertainty of the gain.
    pub gain_esd: Option<f64>,
    /// How pixel values relate to intensity, such as `linear`.
    pub linearity: Option<String>,
    /// The factor that the `linearity` refers to. It is not applied to the pixels.
    pub scaling: Option<f64>,
    /// The constant term that the `linearity` refers to. It is not applied to the pixels.
    pub offset: Option<f64>,
    /// Pixels below this value were not measured.
    pub underload: Option<f64>,
    /// Pixels at or above this value are saturated.
    pub overload: Option<f64>,
    /// Pixels of this value were not measured.
    pub undefined_value: Option<f64>,
    /// The values that mark gaps and bad pixels.
    pub markers: Option<Markers>,
    /// The panels of all the arrays that the detector has in this frame.
    pub panels: Vec<Panel>,
    /// Why the imgCIF axes gave no panels, no beam or no goniometer.
    pub geometry_error: Option<Error>,
    /// The values that are unreadable, implausible, contradicted or not applied.
    pub flags: Vec<Flag>,
}

impl Experiment {
    /// Returns the experiment of the frame that is `frames` frames later.
    ///
    /// The angle, the time and the frame number move on. The angle becomes unknown if there is no
    /// increment, and the time if there is neither a period nor an exposure time.
    #[must_use]
    pub fn advanced(&self, frames: u64) -> Self {
        if frames == 0 {
            return self.clone();
        }
        let turned =
            |start: Option<f64>| Some(tidy(start? + self.angle_increment_deg? * frames as f64));
        let period = self.exposure_period_s.or(self.exposure_time_s);
        let mut goniometer = self.goniometer.clone();
        if let Some(axis) = goniometer.get_mut(principal(&self.goniometer))
            && (axis.is_scanned || self.angle_increment_deg.is_some())
        {
            axis.angle_deg = turned(axis.angle_deg);
        }
        Self {
            start_angle_deg: turned(self.start_angle_deg),
            goniometer,
            timestamp: self.timestamp.and_then(|start| start.after(period? * frames as f64)),
            frame_number: self.frame_number.map(|number| number.saturating_add(frames)),
            frame_id: None,
            ..self.clone()
        }
    }

    /// Returns the experiment of a rectangle of the frame. Its pixels keep their positions in
    /// space.
    ///
    /// ```
    /// let mut whole = cbf_experiment::Experiment::default();
    /// whole.beam_center_px = Some([50.5, 20.0]);
    /// assert_eq!(whole.cropped([40, 25], [8, 8])?.beam_center_px, Some([10.5, -5.0]));
    /// # Ok::<(), cbf_experiment::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the detector has several panels, or one that skips pixels.
    pub fn cropped(&self, first_px: [usize; 2], size_px: [usize; 2]) -> Result<Self, Error> {
        if self.panels.len() > 1 {
            return Err(Error::Inexpressible("the detector has several panels"));
        }
        if self.panels.iter().any(Panel::skips_pixels) {
            return Err(Error::Inexpressible("the panel has only some of the array's pixels"));
        }
        let first = first_px.map(|index| index as f64);
        let part = |panel: &Panel| Panel {
            origin_mm: tidied(panel.position_mm(panel.own_coordinates(first))),
            size_px,
            ..if panel.window.steps_in_first_plane().is_some() {
                panel.starting_at([0; 3])
            } else {
                panel.clone()
            }
        };
        let moved = |center: [f64; 2]| [0, 1].map(|axis| tidy(center[axis] - first[axis]));
        Ok(Self {
            panels: self.panels.iter().map(part).collect(),
            beam_center_px: self.beam_center_px.map(moved),
            ..self.clone()
        })
    }

    /// Returns the same geometry, with the panels' origins and the beam centre counted from
    /// `origin`.
    ///
    /// Both kinds of header write these numbers unchanged, as dxtbx wants. For CBFlib's clients,
    /// give a full imgCIF header [`Origin::Center`], and a detector header [`Origin::Corner`].
    ///
    /// ```
    /// use cbf_experiment::{DetectorHeader, Experiment, Origin};
    ///
    /// let lines = "# Pixel_size 1e-4 m x 1e-4 m\n# Detector_distance 0.1 m\n# Beam_xy (20, 10) pixels";
    /// let mini = Experiment::from_detector_header(&DetectorHeader::parse(lines), &[30, 40]);
    /// assert_eq!(mini.with_origin(Origin::Center).beam_center_px, Some([19.5, 9.5]));
    /// ```
    #[must_use]
    pub fn with_origin(&self, origin: Origin) -> Self {
        let panels: Vec<_> =
            self.placed_panels().iter().map(|panel| panel.with_origin(origin)).collect();
        let beam_center_px = match &panels[..] {
            [panel] => panel.beam_center_in_array_px(),
            _ => self.beam_center_px,
        };
        Self { panels, beam_center_px, ..self.clone() }
    }

    /// Returns the panels as they are written to a file.
    ///
    /// They are oriented as in `panels`, or square to the beam if there are none, and are moved to
    /// `distance_mm`. A single panel also takes `beam_center_px` and `pixel_size_mm`.
    pub fn placed_panels(&self) -> Vec<Panel> {
        let mut panels = self.panels.clone();
        if let ([], Some(distance), Some(center), Some(pixel)) =
            (&panels[..], self.distance_mm, self.beam_center_px, self.pixel_size_mm)
        {
            let panel = Panel::facing_beam(distance, center, pixel, [0; 2]);
            if self.source_direction.is_none() {
                return vec![panel];
            }
            panels.push(panel);
        }
        if let Some(source) = self.source_direction.and_then(unit) {
            panels.iter_mut().for_each(|panel| panel.source_direction = Some(source));
        }
        if let ([panel], Some(pixel)) = (&mut panels[..], self.pixel_size_mm) {
            panel.pixel_size_mm = pixel;
        }
        if let Some(index) = nearest(&panels) {
            let center = if panels.len() == 1 { self.beam_center_px } else { None };
            let shift = panels[index].shift_to(self.distance_mm, center);
            panels
                .iter_mut()
                .for_each(|panel| panel.origin_mm = tidied(add(panel.origin_mm, shift)));
        }
        panels
    }
}
