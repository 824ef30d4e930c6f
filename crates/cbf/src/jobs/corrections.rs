//! The values that a user sets in every header of a data set, and what they mean for each frame.
//!
//! A new start angle is that of a scan's first frame, and the other frames move with it. A new
//! increment puts each frame that many increments after the first.

use crate::experiment::describes_experiment;
use crate::sweep::Members;
use crate::sweep::names::{Listing, NameGroups};
use crate::{DetectorHeader, Document, Experiment, Field, Header, Result, Sweep, Warning};
use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;

/// Edits of one header, each as a key and a value.
pub(super) type Edits = Vec<(String, String)>;

/// Where a frame lies in its scan.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ScanPosition {
    /// The angle at which the scan's first frame began, before any correction.
    pub(super) first_start_deg: Option<f64>,
    pub(super) frames_before: u64,
}

/// Where a frame lies in the data set that is converted.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FramePosition {
    /// How many frames it is from the first of the whole data set, which a template describes.
    pub(super) step: u64,
    pub(super) in_scan: ScanPosition,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Corrections {
    pub(super) edits: Edits,
}

fn is_start_angle(key: &str) -> bool {
    key == Field::StartAngle.name() || key.eq_ignore_ascii_case("Start_angle")
}

fn is_increment(key: &str) -> bool {
    key == Field::AngleIncrement.name() || key.eq_ignore_ascii_case("Angle_increment")
}

/// Lists the edits that keep the lines of the scanned axis, such as `Omega`, in step with the scan.
fn axis_lines(lines: &DetectorHeader, start: Option<f64>, increment: Option<f64>) -> Edits {
    let scanned = lines.text("Oscillation_axis").unwrap_or_default();
    let mut axes = ["Omega", "Kappa", "Phi", "Chi"].into_iter();
    let Some(axis) = axes.find(|axis| axis.eq_ignore_ascii_case(scanned)) else {
        return Vec::new();
    };
    let mut edits = Vec::new();
    for (keyword, value) in [(axis.to_owned(), start), (format!("{axis}_increment"), increment)] {
        if let Some(value) = value
            && lines.number(&keyword).is_some()
        {
            edits.push((keyword, value.to_string()));
        }
    }
    edits
}

impl Corrections {
    pub(super) fn is_empty(&self) -> bool {
        self.edits.is_empty()
    }

    /// Whether the frames get angles that depend on their positions.
    pub(super) fn has_start_or_increment(&self) -> bool {
        self.edits.iter().any(|(key, _)| is_start_angle(key) || is_increment(key))
    }

    /// Whether the user sets this field, by its name.
    pub(super) fn has_field(&self, field: Field) -> bool {
        self.edits.iter().any(|(key, _)| key == field.name())
    }

    /// Returns the edits for one frame, whose header is `own`.
    pub(super) fn for_frame(&self, own: &Header, position: ScanPosition) -> Result<Edits> {
        if !self.has_start_or_increment() {
            return Ok(self.edits.clone());
        }
        // An empty header reads the two values, in whatever unit they are given.
        let mut given = Header::new();
        for (key, value) in
            self.edits.iter().filter(|(key, _)| is_start_angle(key) || is_increment(key))
        {
            given.edit(key, value)?;
        }
        let given = given.experiment();
        let start = new_start(&given, &own.experiment(), position);
        let mut edits = self.edits.clone();
        edits.retain(|(key, _)| !is_start_angle(key));
        if let Some(start) = start {
            edits.push((Field::StartAngle.name().to_owned(), start.to_string()));
        }
        edits.extend(axis_lines(&own.detector_header(), start, given.angle_increment_deg));
        Ok(edits)
    }

    /// Corrects one frame's header. A miniCBF header gets the categories of a full one, if it cannot
    /// give DIALS the new rotation axis.
    pub(super) fn apply(&self, header: &mut Header, position: ScanPosition) -> Result<()> {
        for (key, value) in self.for_frame(header, position)? {
            if key == Field::RotationAxis.name() && !describes_experiment(header.block()) {
                let is_implied = header.clone().edit(&key, &value).is_ok();
                if !is_implied || !header.gives_dials_its_spindle() {
                    header
                        .add_categories()
                        .map_err(|error| error.while_doing("setting rotation_axis"))?;
                }
            }
            let notes = header.edit(&key, &value)?;
            header.warnings.extend(notes.into_iter().map(Warning::for_whole_run));
        }
        Ok(())
    }

    /// Returns the edits for each of these arrays of a document. `position` is the first one's.
    pub(super) fn for_arrays(
        &self,
        document: &Document,
        arrays: Range<usize>,
        mut position: ScanPosition,
    ) -> Result<Vec<(usize, Edits)>> {
        if !self.has_start_or_increment() {
            return Ok(arrays.map(|index| (index, self.edits.clone())).collect());
        }
        let mut edits = Vec::new();
        let mut previous: Option<Experiment> = None;
        for index in arrays {
            let header = document.array(index)?.header()?;
            let own = header.experiment();
            match &previous {
                Some(previous) if previous.scan_id != own.scan_id => {
                    position =
                        ScanPosition { first_start_deg: own.start_angle_deg, frames_before: 0 };
                }
                // The arrays of one frame are its panels.
                Some(previous) if own.frame_id.is_some() && previous.frame_id == own.frame_id => {}
                Some(_) => position.frames_before += 1,
                None if position.frames_before == 0 => {
                    position.first_start_deg = own.start_angle_deg
                }
                None => {}
            }
            edits.push((index, self.for_frame(&header, position)?));
            previous = Some(own);
        }
        Ok(edits)
    }

    /// Reads the start angle of the sweep's first frame, if the corrections need it.
    pub(super) fn first_start(
        &self,
        sweep: &Sweep,
        template: Option<&Header>,
    ) -> Result<Option<f64>> {
        if !self.has_start_or_increment() {
            return Ok(None);
        }
        let experiment = match template {
            Some(template) => template.experiment().advanced(sweep.steps()(0)),
            None => sweep.header(0)?.experiment(),
        };
        Ok(experiment.start_angle_deg)
    }

    /// Returns a function that gives the position of each frame of a sweep. Each run of files is a
    /// scan of its own, in which missing frames count too.
    pub(super) fn positions(
        &self,
        sweep: &Sweep,
        template: Option<&Header>,
    ) -> Result<impl Fn(usize) -> FramePosition + Send + Sync + use<>> {
        let members = sweep.members().clone();
        let in_runs = if self.has_start_or_increment() && template.is_none() {
            positions_in_runs(sweep)?
        } else {
            HashMap::new()
        };
        let first_start_deg =
            if sweep.is_empty() { None } else { self.first_start(sweep, template)? };
        let steps = sweep.steps();
        Ok(move |index| {
            let step = steps(index);
            let in_scan = if in_runs.is_empty() {
                ScanPosition { first_start_deg, frames_before: step.saturating_sub(steps(0)) }
            } else {
                in_runs.get(&members.path(index)).copied().unwrap_or_default()
            };
            FramePosition { step, in_scan }
        })
    }
}

/// Finds each file's position in its own run. The result is empty unless there are several runs.
fn positions_in_runs(sweep: &Sweep) -> Result<HashMap<PathBuf, ScanPosition>> {
    let mut positions = HashMap::new();
    let runs = NameGroups::of(sweep.members().names()).runs;
    if runs.len() < 2 {
        return Ok(positions);
    }
    for run in &runs {
        let Some(first) = run.frames.first() else { continue };
        let alone = Members::Files(Listing::of_names(vec![first.clone()]));
        let first_start_deg = alone.header(0, &sweep.options)?.experiment().start_angle_deg;
        for name in &run.frames {
            let frames_before = match (name.number(), first.number()) {
                (Some(own), Some(first)) => own - first,
                _ => 0,
            };
            positions.insert(name.path(), ScanPosition { first_start_deg, frames_before });
        }
    }
    Ok(positions)
}

/// Works out a frame's start angle. `given` has the new start angle, the new increment, or both.
fn new_start(given: &Experiment, own: &Experiment, position: ScanPosition) -> Option<f64> {
    let before = position.frames_before as f64;
    let old_first =
        if position.frames_before == 0 { own.start_angle_deg } else { position.first_start_deg };
    let first = given.start_angle_deg.or(old_first)?;
    let turned = match (given.angle_increment_deg, own.start_angle_deg.zip(old_first)) {
        (Some(increment), _) => increment * before,
        (None, Some((own, old_first))) => own - old_first,
        (None, None) => own.angle_increment_deg.unwrap_or(0.0) * before,
    };
    // The last digits of a difference of angles are rounding noise.
    Some(((first + turned) * 1e9).round() / 1e9)
}
