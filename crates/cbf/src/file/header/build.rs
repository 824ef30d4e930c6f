//! Makes a header from an experiment.

use super::contents;
use super::model::Header;
use crate::cif::Block;
use crate::experiment::internal::{Site, X, is_close, unit};
use crate::{DetectorHeader, ErrorKind, Experiment, Field, Result, WarningKind};

/// The keyword whose usual text, `X, CW`, would be false beside the axes of another spindle.
const OSCILLATION_AXIS: &str = "Oscillation_axis";

/// Returns the lines for the fields that only a detector header can hold.
fn lines_beyond_categories(experiment: &Experiment) -> Result<DetectorHeader> {
    let mut rest = Experiment::default();
    rest.flux = experiment.flux;
    rest.transmission = experiment.transmission;
    rest.threshold_ev = experiment.threshold_ev;
    rest.sample_name.clone_from(&experiment.sample_name);
    rest.instrument_name.clone_from(&experiment.instrument_name);
    rest.source_name.clone_from(&experiment.source_name);
    let mut lines = rest.to_detector_header()?;
    lines.remove("Count_cutoff");
    Ok(lines)
}

/// Returns the lines with the experiment's values in them. Silicon gets its full name, which is the
/// only one that DIALS knows there.
fn restated(experiment: &Experiment, mut lines: DetectorHeader) -> Result<DetectorHeader> {
    experiment.state_in(&mut lines)?;
    if let Some(material) = lines.sensor_material()
        && material != "Silicon"
        && ["si", "silicon"].contains(&&*material.to_ascii_lowercase())
    {
        let text = lines.text("Sensor").unwrap_or_default().replacen(material, "Silicon", 1);
        lines.set("Sensor", text)?;
    }
    Ok(lines)
}

/// Writes a detector header beside the categories that describe the same experiment.
pub(crate) fn write_lines_beside(
    block: &mut Block<'_>,
    experiment: &Experiment,
    lines: DetectorHeader,
) -> Result<()> {
    let mut lines = restated(experiment, lines)?;
    let is_usual_spindle = experiment.rotation_axis.and_then(unit).is_none_or(|it| is_close(it, X));
    if !is_usual_spindle && lines.text(OSCILLATION_AXIS) == Some("X, CW") {
        lines.remove(OSCILLATION_AXIS);
    }
    contents::write(block, 0, &lines, false)
}

impl Header {
    /// Makes the header of a miniCBF, as a PILATUS would write it.
    ///
    /// The pixels keep their states. The header's [`warnings`](Self::warnings) name the fields that
    /// it cannot hold.
    ///
    /// # Errors
    ///
    /// If a miniCBF cannot express the geometry; see [`Experiment::to_detector_header`].
    pub fn mini(experiment: &Experiment) -> Result<Self> {
        let mut header = Self::new();
        header.set_detector_header(&experiment.to_detector_header()?)?;
        header.state_pixel_limits(experiment)?;
        let lost = |name| {
            WarningKind::Output
                .remark(format_args!("{name} is left out: only a full imgCIF header can hold it"))
        };
        header.warnings.extend(experiment.beyond_detector_header().into_iter().map(lost));
        Ok(header)
    }

    /// Makes a full imgCIF header for an array of this shape. Values that no category holds, such
    /// as the flux, become lines of a detector header beside the categories.
    ///
    /// # Errors
    ///
    /// If the experiment has no panel, or its panels do not fit the shape; see
    /// [`Experiment::describe`].
    pub fn full(experiment: &Experiment, shape: &[usize]) -> Result<Self> {
        let mut header = Self::new();
        experiment.describe(header.block_mut(), shape)?;
        let lines = lines_beyond_categories(experiment)?;
        if lines.is_recognised() {
            contents::write(header.block_mut(), 0, &lines, false)?;
        }
        Ok(header)
    }

    /// Makes the simplest header that can hold the whole experiment: a [`mini`](Self::mini) header,
    /// or else a [`full`](Self::full) one with a detector header beside it. Either is in the form
    /// that DIALS reads best for this shape.
    ///
    /// If the experiment has too little geometry for a full header, the result is the miniCBF
    /// header after all, with its warnings.
    ///
    /// ```
    /// let mut experiment = cbf::Experiment::default();
    /// experiment.wavelength_angstrom = Some(0.9795);
    /// let header = cbf::Header::describing(&experiment, &[619, 487])?;
    /// assert_eq!(header.get("Wavelength").as_deref(), Some("0.97950 A"));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If neither kind of header can be made.
    pub fn describing(experiment: &Experiment, shape: &[usize]) -> Result<Self> {
        Self::describing_with(experiment, DetectorHeader::new(), shape)
    }

    /// Does what [`describing`](Self::describing) does, and keeps those of `lines` that the
    /// experiment does not replace.
    pub(crate) fn describing_with(
        experiment: &Experiment,
        lines: DetectorHeader,
        shape: &[usize],
    ) -> Result<Self> {
        let mini = Self::mini_with(experiment, lines.clone(), shape);
        let full = || Self::full_with(experiment, lines, shape);
        match mini {
            Ok(mini) if mini.warnings.is_empty() && mini.gives_dials_its_spindle() => Ok(mini),
            Ok(mini) if experiment.geometry_error.is_some() => Ok(mini),
            Ok(mini) => Ok(full().unwrap_or(mini)),
            Err(_) if !experiment.panels.is_empty() => full(),
            Err(error) => full().map_err(|_| error),
        }
    }

    fn mini_with(experiment: &Experiment, lines: DetectorHeader, shape: &[usize]) -> Result<Self> {
        let mut header = Self::mini(experiment)?;
        let mut lines = restated(experiment, lines)?;
        if lines.text(OSCILLATION_AXIS).is_none() && experiment.rotation_axis.is_some() {
            lines.set(OSCILLATION_AXIS, "X, CW")?;
        }
        // At one beamline the text of `Oscillation_axis` says which of two spindles is in use, so
        // the lines may imply another spindle than the experiment has.
        if Site::of(experiment).is_some()
            && let Some(implied) = Experiment::from_detector_header(&lines, &[]).rotation_axis
            && let Some(wanted) = experiment.rotation_axis.and_then(unit)
            && !is_close(implied, wanted)
            && header.warnings.is_empty()
        {
            return Err(ErrorKind::Unsupported.because("a miniCBF header implies another spindle"));
        }
        header.set_detector_header(&lines)?;
        header.fit_for_dials(shape)?;
        Ok(header)
    }

    fn full_with(experiment: &Experiment, lines: DetectorHeader, shape: &[usize]) -> Result<Self> {
        let mut header = Self::new();
        experiment.describe(header.block_mut(), shape)?;
        write_lines_beside(header.block_mut(), experiment, lines)?;
        header.fit_for_dials(shape)?;
        Ok(header)
    }

    /// Adds the categories of a full imgCIF header to a miniCBF's, so that it can hold any geometry.
    ///
    /// # Errors
    ///
    /// If the header has too little geometry for that.
    pub(crate) fn add_categories(&mut self) -> Result<()> {
        let experiment = self.experiment();
        if let Some(error) = experiment.geometry_error {
            return Err(error.into());
        }
        let shape = self.shape.clone();
        let described = Self::full(&experiment, &shape)?;
        let mut lines = self.detector_header();
        lines.remove(OSCILLATION_AXIS);
        let block = self.block_mut();
        // The experiment has what these categories said, and writes them anew.
        for column in described.block().columns() {
            if let Some((category, _)) = column.tag().trim_start_matches('_').split_once('.')
                && category != "array_data"
            {
                block.remove_category(category);
            }
        }
        experiment.describe(block, &shape)?;
        write_lines_beside(block, &experiment, lines)?;
        if let Some(array) = &mut self.array {
            array.array_id = described.get("_array_data.array_id");
            array.binary_id = Some(1);
        }
        self.fit_for_dials(&shape)
    }

    /// Adds the items that say what the pixels' values mean, where the header implies otherwise.
    pub(crate) fn state_pixel_limits(&mut self, experiment: &Experiment) -> Result<()> {
        for field in [Field::Underload, Field::UndefinedValue, Field::Markers] {
            if let Some(value) = field.reading(experiment)
                && self.reading(field.name()).as_ref() != Some(&value)
            {
                self.set(field.name(), &value.to_string())?;
            }
        }
        Ok(())
    }
}
