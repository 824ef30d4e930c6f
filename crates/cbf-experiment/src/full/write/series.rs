//! Writes one imgCIF block that describes all the frames of a data set.

use super::rows::{known, row};
use super::scan::{self, Settings};
use crate::experiment::NO_OVERLOAD;
use crate::field::Field;
use crate::goniometer::principal;
use crate::pixel::is_dectris;
use crate::{Error, Experiment, Panel, Probe, Reading};
use cbf_cif::{Block, EditError, Value};

/// The categories that [`Experiment::describe`] fills for its single frame.
const OF_ONE_FRAME: [&str; 6] = [
    "array_data",
    "diffrn_data_frame",
    "diffrn_scan",
    "diffrn_scan_axis",
    "diffrn_scan_frame",
    "diffrn_scan_frame_axis",
];

/// The relative difference at which two numbers count as unequal. It is far below a header's
/// rounding, and far above the errors of the arithmetic.
const TOLERANCE: f64 = 1e-6;

type Frame = (Experiment, Settings);

/// Whether a frame continues the scan of the previous one.
fn continues_scan((before, old): &Frame, (frame, new): &Frame) -> bool {
    let resting = |settings: &Settings| {
        let scanned = principal(&settings.goniometer);
        let axes = settings.goniometer.iter().enumerate();
        axes.map(|(index, axis)| (index != scanned).then_some(axis.angle_deg)).collect::<Vec<_>>()
    };
    before.breaks_before(frame).is_empty()
        && before.angle_increment_deg == frame.angle_increment_deg
        && (resting(old), &old.translations) == (resting(new), &new.translations)
}

fn agree(given: &[f64], read: &[f64]) -> bool {
    let is_close =
        |(given, read): (&f64, &f64)| (given - read).abs() <= TOLERANCE * given.abs().max(1.0);
    given.is_empty() || (given.len() == read.len() && given.iter().zip(read).all(is_close))
}

#[doc(hidden)]
impl Experiment {
    /// Fills an empty block with the categories for a series of frames of one array, which has this
    /// shape.
    ///
    /// The first frame gives the beam and the detector. Each frame gets a row of `_array_data`,
    /// whose binary id is its position from 1. A new scan begins wherever a frame does not continue
    /// the previous one.
    ///
    /// # Errors
    ///
    /// If there are no frames, a frame has several arrays, or as for [`describe`](Self::describe).
    pub fn describe_series(
        frames: &[Self],
        block: &mut Block<'_>,
        shape: &[usize],
    ) -> Result<(), Error> {
        let first = frames.first().ok_or(Error::Inexpressible("there are no frames"))?;
        first.describe(block, shape)?;
        let [output] = &first.outputs(shape)?[..] else {
            return Err(Error::Inexpressible("a frame has several arrays"));
        };
        OF_ONE_FRAME.into_iter().for_each(|category| _ = block.remove_category(category));
        describe_radiation(block, first)?;
        describe_intensities(block, frames)?;
        if frames.iter().any(|frame| frame.distance_mm != first.distance_mm) {
            block.remove("_diffrn_measurement.sample_detector_distance");
        }

        let placed = |(frame, number): (&Self, usize)| {
            let (_, settings) = frame.placement(&frame.outputs(shape)?)?;
            Ok((Self { frame_id: Some(format!("FRAME{number}")), ..frame.clone() }, settings))
        };
        let mut frames =
            frames.iter().zip(1..).map(placed).collect::<Result<Vec<Frame>, Error>>()?;
        for (frames, number) in frames.chunk_by_mut(continues_scan).zip(1..) {
            describe_scan(block, frames, &format!("SCAN{number}"))?;
        }
        for ((frame, _), binary_id) in frames.iter().zip(1usize..) {
            row!(block, "diffrn_data_frame", "id": scan::frame_id(frame), "detector_element_id": &*output.element,
                "array_id": &*output.id, "binary_id": binary_id);
        }
        for binary_id in 1..=frames.len() {
            row!(block, "array_data", "array_id": &*output.id, "binary_id": binary_id, "data": Value::inapplicable());
        }
        Ok(())
    }

    /// Compares this experiment with the one that was read back from a description. Returns the
    /// name of the first value that was lost or changed.
    pub fn lost_in(&self, read: &Self) -> Option<&'static str> {
        let numbers = |of: &Self, field: Field| {
            field.reading(of).as_ref().map_or(Vec::new(), |it| Reading::numbers(it).to_vec())
        };
        let vectors = |of: &Self| {
            let of_panel = |panel: Panel| [panel.origin_mm, panel.fast_axis, panel.slow_axis];
            let axes = if self.goniometer.is_empty() { [].iter() } else { of.goniometer.iter() };
            [
                (
                    "panels",
                    of.placed_panels().into_iter().flat_map(of_panel).flatten().collect::<Vec<_>>(),
                ),
                (Field::RotationAxis.name(), of.rotation_axis.into_iter().flatten().collect()),
                (
                    Field::SourceDirection.name(),
                    of.source_direction.into_iter().flatten().collect(),
                ),
                (
                    "goniometer",
                    axes.flat_map(|axis| {
                        axis.vector.into_iter().chain(axis.angle_deg.or(Some(0.0)))
                    })
                    .collect(),
                ),
            ]
        };
        for field in Field::all().filter(|field| field.is_essential()) {
            if !agree(&numbers(self, field), &numbers(read, field)) {
                return Some(field.name());
            }
        }
        for ((name, given), (_, found)) in vectors(self).into_iter().zip(vectors(read)) {
            if !agree(&given, &found) {
                return Some(name);
            }
        }
        None
    }
}

/// The wavelength of electrons at 15 keV, in ångströms. Electron diffraction uses faster ones, whose
/// wavelengths are shorter.
const LONGEST_ELECTRON_WAVELENGTH: f64 = 0.1;

/// Writes the probe and the radiation's type, which the checkers of deposits ask for.
fn describe_radiation(block: &mut Block<'_>, first: &Experiment) -> Result<(), EditError> {
    // DECTRIS's detectors count only X-rays and electrons, which the wavelength tells apart.
    let must_be_x_rays = first.detector.as_deref().is_some_and(is_dectris)
        && first.wavelength_angstrom.is_some_and(|length| length > LONGEST_ELECTRON_WAVELENGTH);
    let probe = first.probe.or(must_be_x_rays.then_some(Probe::XRay)).map(Probe::name);
    block.set("_diffrn_radiation.probe", known(probe)?)?;
    block.set("_diffrn_radiation.type", known(probe)?)
}

/// Writes `_array_intensities`. One row serves all the frames, unless their gains or overloads
/// differ.
fn describe_intensities(block: &mut Block<'_>, frames: &[Experiment]) -> Result<(), EditError> {
    // Detectors write 0 for an uncertainty that they do not know, and the dictionary forbids 0.
    block
        .set("_array_intensities.gain_esd", known(frames[0].gain_esd.filter(|&esd| esd != 0.0))?)?;
    if frames.iter().all(|it| (it.gain, it.overload) == (frames[0].gain, frames[0].overload)) {
        block.remove("_array_intensities.binary_id");
        return Ok(());
    }
    let first: Vec<_> = block
        .columns()
        .filter_map(|it| {
            Some((it.tag().strip_prefix("_array_intensities.")?.to_owned(), it.get(0)?))
        })
        .map(|(column, value)| (column, value.clone().into_owned()))
        .collect();
    for _ in 1..frames.len() {
        block
            .add_row("array_intensities", first.iter().map(|(column, value)| (&**column, value)))?;
    }
    let rows = || frames.iter().enumerate();
    block.set_rows("_array_intensities.binary_id", rows().map(|(row, _)| (row, row + 1)))?;
    block.set_rows(
        "_array_intensities.gain",
        rows().map(|(row, it)| (row, it.gain.unwrap_or(1.0))),
    )?;
    let overloads = rows().map(|(row, it)| (row, it.overload.unwrap_or(NO_OVERLOAD)));
    block.set_rows("_array_intensities.overload", overloads)
}

fn describe_scan(block: &mut Block<'_>, frames: &mut [Frame], id: &str) -> Result<(), Error> {
    let count = frames.len() as u64;
    for ((frame, _), number) in frames.iter_mut().zip(1..) {
        (frame.scan_id, frame.angle_range_deg) = (Some(id.to_owned()), None);
        (frame.frame_number, frame.frame_count) = (Some(number), Some(count));
    }
    if let Some(((first, settings), (last, _))) = frames.first().zip(frames.last()) {
        scan::describe_scan(block, first, settings, scan::frame_id(last))?;
    }
    Ok(frames
        .iter()
        .try_for_each(|(frame, settings)| scan::describe_frame(block, frame, settings))?)
}
