use crate::{DetectorHeader, Error, Flag, Panel, Selection, Timestamp, Vector, full};
use cbf_cif::Block;

/// What a file says of one frame. `None` means that it does not say. Pairs are (fast, slow).
///
/// ```
/// let mut first = cbf_experiment::Experiment::default();
/// first.start_angle_deg = Some(10.0);
/// first.angle_increment_deg = Some(0.1);
/// assert_eq!(first.advanced(3).start_angle_deg, Some(10.3));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Experiment {
    /// The detector's name, often with its serial number.
    pub detector: Option<String>,
    /// When the frame was taken.
    pub timestamp: Option<Timestamp>,
    /// The wavelength.
    pub wavelength_angstrom: Option<f64>,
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
    /// Where the beam meets a detector of one panel, in pixels from the panel's origin.
    pub beam_center_px: Option<[f64; 2]>,
    /// The distance from pixel to pixel.
    pub pixel_size_mm: Option<[f64; 2]>,
    /// What the sensor is made of.
    pub sensor_material: Option<String>,
    /// How thick the sensor is.
    pub sensor_thickness_mm: Option<f64>,
    /// The angle of the scanned axis when this frame began.
    pub start_angle_deg: Option<f64>,
    /// The rotation during one frame.
    pub angle_increment_deg: Option<f64>,
    /// The rotation during the whole scan.
    pub angle_range_deg: Option<f64>,
    /// The scanned axis as a unit vector, with the axes that carry it at their settings.
    pub rotation_axis: Option<Vector>,
    /// The id of the scan.
    pub scan_id: Option<String>,
    /// The id of the frame.
    pub frame_id: Option<String>,
    /// The frame's number in its scan, from 1.
    pub frame_number: Option<u64>,
    /// The number of frames in the scan.
    pub frame_count: Option<u64>,
    /// Counts per photon.
    pub gain: Option<f64>,
    /// How pixel values relate to intensity, such as `linear`.
    pub linearity: Option<String>,
    /// Pixels at or above this value are saturated.
    pub overload: Option<f64>,
    /// Pixels of this value were not measured.
    pub undefined_value: Option<f64>,
    /// The panels of all the frame's arrays.
    pub panels: Vec<Panel>,
    /// Why the imgCIF axes gave no panels or no rotation axis.
    pub geometry_error: Option<Error>,
    /// The values that deserve a second look.
    pub flags: Vec<Flag>,
}

impl Experiment {
    /// What the imgCIF categories of a block say, and where they are silent, the detector header.
    pub fn read(block: &Block<'_>, header: &DetectorHeader, selection: &Selection) -> Self {
        let mut experiment = full::read(block, selection);
        let mini = Self::from_detector_header(header, &selection.shape);
        macro_rules! fill {
            ($($field:ident),*) => { $(experiment.$field = experiment.$field.take().or(mini.$field);)* };
        }
        // Broken axes may well describe a tilted detector, which the header's panel would hide.
        if experiment.panels.is_empty() && experiment.geometry_error.is_none() {
            experiment.panels = mini.panels;
            experiment.distance_mm = mini.distance_mm.or(experiment.distance_mm);
        }
        if experiment.panels.len() <= 1 {
            fill!(beam_center_px);
        }
        fill!(
            timestamp,
            wavelength_angstrom,
            polarization_fraction,
            exposure_time_s,
            exposure_period_s
        );
        fill!(distance_mm, pixel_size_mm, sensor_material, sensor_thickness_mm);
        fill!(start_angle_deg, angle_increment_deg, overload);
        // Only the detector's own name for itself has the serial number.
        experiment.detector = mini.detector.or(experiment.detector);
        experiment.flags.extend(mini.flags);
        experiment
    }

    /// The experiment so many frames later: the angle, the time and the frame number move on.
    #[must_use]
    pub fn advanced(&self, frames: u64) -> Self {
        let rotation = self.angle_increment_deg.unwrap_or(0.0) * frames as f64;
        let delay = self.exposure_period_s.or(self.exposure_time_s).unwrap_or(0.0) * frames as f64;
        Self {
            start_angle_deg: self.start_angle_deg.map(|start| crate::tidy(start + rotation)),
            timestamp: self.timestamp.and_then(|start| start.after(delay)),
            frame_number: self.frame_number.map(|number| number.saturating_add(frames)),
            frame_id: self.frame_id.clone().filter(|_| frames == 0),
            ..self.clone()
        }
    }

    /// The one panel to be written: as it is turned in `panels`, at the stated distance and beam centre.
    pub(crate) fn single_panel(&self, size_px: [usize; 2]) -> Result<Option<Panel>, Error> {
        match (&self.panels[..], self.distance_mm.zip(self.beam_center_px).zip(self.pixel_size_mm))
        {
            ([], Some(((distance, center), pixel))) => {
                Ok(Some(Panel::facing_beam(distance, center, pixel, size_px)))
            }
            ([], None) => Ok(None),
            ([panel], _) => {
                let pixel_size_mm = self.pixel_size_mm.unwrap_or(panel.pixel_size_mm);
                let sized = Panel { size_px, pixel_size_mm, ..panel.clone() };
                Ok(Some(sized.moved_to(self.distance_mm, self.beam_center_px)))
            }
            _ => Err(Error::Inexpressible(
                "a new header describes one panel; for more, fill a template",
            )),
        }
    }
}
