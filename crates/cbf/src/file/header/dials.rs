//! Which of its readers DIALS takes for a CBF header, and how to get the best one.
//!
//! All of this was found by running DIALS 3.26, and `cargo xtask interop` holds it to that.

use super::contents::{self, CONVENTION};
use super::model::Header;
use crate::experiment::describes_experiment;
use crate::experiment::internal::{Site, X, is_close};
use crate::{DetectorHeader, Experiment, Field, Markers, Probe, Result};

/// The convention of a miniCBF from any detector. DIALS's own writer uses it.
const GENERIC_CONVENTION: &str = "GENERIC_MINI";

/// DIALS takes a file for a PILATUS's or an EIGER's if a line begins like this and names one.
const DETECTOR_LINE: &str = "# Detector";
/// The same start with a second space. Readers of the header skip that, but DIALS then does not
/// look for the name.
const INDENTED_DETECTOR_LINE: &str = "#  Detector";

/// The modules of a detector, and the gaps between them. Pairs are (fast, slow).
#[derive(Clone, Copy)]
struct ModuleGrid {
    size_px: [usize; 2],
    gap_px: [usize; 2],
}

const PILATUS: ModuleGrid = ModuleGrid { size_px: [487, 195], gap_px: [7, 17] };
const EIGER: ModuleGrid = ModuleGrid { size_px: [1030, 514], gap_px: [10, 37] };
const EIGER2: ModuleGrid = ModuleGrid { size_px: [1028, 512], gap_px: [12, 38] };

/// The shape of a QUADRO. DIALS takes every EIGER of this shape for one, in an electron microscope.
const QUADRO_SHAPE: [usize; 2] = [512, 512];

impl ModuleGrid {
    /// Whether a module begins at this pixel.
    fn has_module_at(self, pixel: [usize; 2]) -> bool {
        (0..2).all(|axis| pixel[axis].is_multiple_of(self.size_px[axis] + self.gap_px[axis]))
    }

    /// Whether an array of this shape consists of whole modules.
    fn has_whole_modules(self, shape: &[usize]) -> bool {
        let &[slow, fast] = shape else { return false };
        self.has_module_at([
            fast.saturating_add(self.gap_px[0]),
            slow.saturating_add(self.gap_px[1]),
        ])
    }
}

/// The readers that DIALS has for CBF.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DialsReader {
    /// It needs whole PILATUS modules and a time, and masks the gaps.
    MiniPilatus,
    /// It needs whole modules, and masks the gaps.
    MiniEiger,
    /// It takes the beam for electrons.
    MiniQuadro,
    MiniGeneric,
    /// It needs whole PILATUS modules, and takes the sensor from the detector header.
    FullPilatus,
    /// It knows no sensor, and takes the polarization from the categories.
    Full,
}

impl DialsReader {
    pub(crate) fn is_mini(self) -> bool {
        !matches!(self, Self::FullPilatus | Self::Full)
    }

    /// Whether the reader fails on an array of this shape.
    pub(crate) fn refuses_shape(self, shape: &[usize]) -> bool {
        match self {
            Self::MiniPilatus | Self::FullPilatus => !PILATUS.has_whole_modules(shape),
            Self::MiniEiger => {
                ![EIGER, EIGER2, PILATUS].iter().any(|grid| grid.has_whole_modules(shape))
            }
            Self::MiniQuadro | Self::MiniGeneric | Self::Full => false,
        }
    }
}

/// Returns the detector's name, if its line is spelled so that DIALS looks at it.
fn name_for_dials(lines: &DetectorHeader) -> Option<&str> {
    let is_seen = lines.to_string().lines().any(is_detector_line);
    if is_seen { lines.text("Detector") } else { None }
}

/// Returns the lines with the usual spelling of the detector's, which DIALS looks at.
pub(crate) fn with_usual_detector_line(lines: &DetectorHeader) -> DetectorHeader {
    DetectorHeader::parse(&lines.to_string().replacen(INDENTED_DETECTOR_LINE, DETECTOR_LINE, 1))
}

/// Whether a line is the detector's, in the spelling that DIALS looks at.
fn is_detector_line(line: &str) -> bool {
    // `Detector_distance` and others begin in the same way.
    line.strip_prefix(DETECTOR_LINE).is_some_and(|rest| !rest.starts_with('_'))
}

fn is_eiger(name: &str) -> bool {
    name.to_ascii_lowercase().contains("eiger")
}

impl Header {
    /// Returns the reader that DIALS takes for this header and an array of this shape, if any.
    pub(crate) fn dials_reader(&self, shape: &[usize]) -> Option<DialsReader> {
        let convention = contents::convention(self.block(), self.row).unwrap_or_default();
        let says_pilatus = convention.contains("PILATUS") || convention.contains("SLS");
        if describes_experiment(self.block()) {
            return Some(if says_pilatus { DialsReader::FullPilatus } else { DialsReader::Full });
        }
        let lines = self.detector_header();
        let name = name_for_dials(&lines).unwrap_or_default();
        if is_eiger(name) && shape == QUADRO_SHAPE {
            Some(DialsReader::MiniQuadro)
        } else if is_eiger(name) {
            Some(DialsReader::MiniEiger)
        } else if says_pilatus || name.contains("PILATUS") {
            Some(DialsReader::MiniPilatus)
        } else if convention == GENERIC_CONVENTION {
            Some(DialsReader::MiniGeneric)
        } else {
            None
        }
    }

    /// Whether the detector header names a sensor's material that DIALS knows there.
    pub(crate) fn names_sensor_for_dials(&self) -> bool {
        matches!(self.detector_header().sensor_material(), Some("Silicon" | "CdTe"))
    }

    /// Whether DIALS takes the same rotation axis from this header as this library does.
    pub(crate) fn gives_dials_its_spindle(&self) -> bool {
        describes_experiment(self.block()) || self.gives_dials_spindle_of(&self.experiment())
    }

    /// Answers the same question for a caller that has already read the header's experiment.
    pub(crate) fn gives_dials_spindle_of(&self, experiment: &Experiment) -> bool {
        let is_usual_spindle = experiment.rotation_axis.is_none_or(|axis| is_close(axis, X));
        if is_usual_spindle || describes_experiment(self.block()) {
            return true;
        }
        let lines = self.detector_header();
        let name = name_for_dials(&lines).unwrap_or_default();
        Site::of(experiment).is_some_and(|site| site.is_known_to_dials(name))
    }

    /// Chooses the convention of a new header, for an array of this shape.
    pub(super) fn fit_for_dials(&mut self, shape: &[usize]) -> Result<()> {
        let lines = self.detector_header();
        let name = name_for_dials(&lines);
        // A detector of another make has pixels where DIALS would mask a PILATUS's gaps.
        let may_be_pilatus = match name {
            Some(name) => name.to_ascii_uppercase().contains("PILATUS"),
            None => lines.text("Detector").is_none(),
        };
        let is_whole_pilatus = may_be_pilatus && PILATUS.has_whole_modules(shape);
        if describes_experiment(self.block()) {
            // The reader for a PILATUS's full header fails on a material that it does not know.
            let has_odd_sensor = lines.text("Sensor").is_some() && !self.names_sensor_for_dials();
            if is_whole_pilatus && !has_odd_sensor && self.experiment().panels.len() == 1 {
                return self.set_convention("PILATUS_1.2");
            }
            return self.avoid_module_readers();
        }
        let is_whole_eiger = name.is_some_and(is_eiger)
            && match self.dials_reader(shape) {
                Some(DialsReader::MiniQuadro) => self.experiment().probe == Some(Probe::Electron),
                _ => EIGER.has_whole_modules(shape) || EIGER2.has_whole_modules(shape),
            };
        // Without a geometry DIALS opens no file, and other programs know the usual convention best.
        let has_geometry = lines.pair("Beam_xy").is_some() && lines.pair("Pixel_size").is_some();
        if is_whole_eiger || (is_whole_pilatus && lines.timestamp().is_some()) || !has_geometry {
            return Ok(());
        }
        self.avoid_module_readers()
    }

    /// Adapts the header of a crop, if DIALS could read the whole frame and would fail on the crop,
    /// or mask the wrong gaps.
    pub(crate) fn fit_crop_for_dials(
        &mut self,
        whole_shape: &[usize],
        first_px: [usize; 2],
        shape: &[usize],
    ) -> Result<()> {
        let mut kinds = [PILATUS, EIGER, EIGER2].into_iter();
        let Some(grid) = kinds.find(|grid| grid.has_whole_modules(whole_shape)) else {
            return Ok(());
        };
        if grid.has_module_at(first_px) && grid.has_whole_modules(shape) {
            return Ok(());
        }
        let had_spindle = self.gives_dials_its_spindle();
        self.avoid_module_readers()?;
        // DIALS knows a beamline's spindle only by the detector's name, which it now ignores. So
        // the categories must state the spindle.
        if had_spindle && !self.gives_dials_its_spindle() {
            self.shape = shape.to_vec();
            self.add_categories()?;
        }
        Ok(())
    }

    /// Keeps DIALS from taking one of the readers that need whole modules.
    fn avoid_module_readers(&mut self) -> Result<()> {
        if describes_experiment(self.block()) {
            if self.dials_reader(&[]) == Some(DialsReader::FullPilatus) {
                self.set_convention(GENERIC_CONVENTION)?;
            }
            return Ok(());
        }
        let lines = self.detector_header();
        if !lines.is_recognised() {
            return Ok(());
        }
        if name_for_dials(&lines).is_some_and(|name| is_eiger(name) || name.contains("PILATUS")) {
            let indent = |line: &str| {
                if is_detector_line(line) {
                    line.replacen(DETECTOR_LINE, INDENTED_DETECTOR_LINE, 1)
                } else {
                    line.to_owned()
                }
            };
            let indented: Vec<_> = lines.to_string().lines().map(indent).collect();
            self.set_detector_header(&DetectorHeader::parse(&indented.join("\n")))?;
        }
        self.set_convention(GENERIC_CONVENTION)
    }

    /// Sets the convention. The markers may have followed from the old one, and stay as they were.
    fn set_convention(&mut self, convention: &str) -> Result<()> {
        let markers = self.experiment().markers;
        self.edit(CONVENTION, convention)?;
        if self.experiment().markers != markers {
            let name = markers.unwrap_or(Markers::None).name();
            self.edit(Field::Markers.name(), name)?;
        }
        Ok(())
    }
}
