//! Updates a header when a job makes a new frame from an old one. The change is made to the model
//! first, and then written to wherever the file keeps each value.

use crate::field::Field;
use crate::full;
use crate::tidy::{is_same, tidy};
use crate::vector::is_close;
use crate::{DetectorHeader, Error, Experiment, Reading, Selection, edit};
use cbf_cif::Block;
use std::collections::HashSet;

/// How a new frame derives from the one that a header describes.
///
/// ```
/// use cbf_experiment::{Change, DetectorHeader};
///
/// let mut document = cbf_cif::parse(b"data_a").document;
/// let mut header = DetectorHeader::parse("# Start_angle 10 deg.\n# Angle_increment 0.5 deg.");
/// Change::Later(3).apply(&mut document.blocks_mut()[0], &mut header, &Default::default())?;
/// assert_eq!(header.number("Start_angle"), Some(11.5));
/// # Ok::<(), cbf_experiment::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Change<'a> {
    /// The new frame is this many frames later; see [`Experiment::advanced`].
    Later(u64),
    /// The new frame is a rectangle of the old one, with this first pixel and this size; see
    /// [`Experiment::cropped`].
    Cropped([usize; 2], [usize; 2]),
    /// The new frame combines this many frames, and has the angles, times and pixel limits of this
    /// experiment.
    Merged(u64, &'a Experiment),
}

/// The motions that only a detector header states, and that the model lacks. Each is a setting's
/// keyword with that of its step.
const MOTIONS: [(&str, &str); 5] = [
    ("Omega", "Omega_increment"),
    ("Kappa", "Kappa_increment"),
    ("Phi", "Phi_increment"),
    ("Chi", "Chi_increment"),
    ("Start_position", "Position_increment"),
];

const SHUTTER_TIME: &str = "Shutter_time";

/// The corrections that a detector has already applied to each frame. They hold for its pixels in
/// a sum too, so nothing is lost if they differ.
const APPLIED_CORRECTIONS: [&str; 5] =
    ["Tau", "Flat_field", "Trim_file", "Excluded_pixels", "N_excluded_pixels"];

impl Change<'_> {
    /// Rewrites a block of one frame, and its detector header, to describe the new frame.
    ///
    /// # Errors
    ///
    /// If they cannot express the change. They may then be changed in part.
    pub fn apply(
        self,
        block: &mut Block<'_>,
        header: &mut DetectorHeader,
        selection: &Selection,
    ) -> Result<(), Error> {
        let old = Experiment::read(block, header, selection);
        match self {
            Self::Later(frames) => {
                move_settings(header, frames as f64)?;
                restate(block, header, selection, &old.advanced(frames))
            }
            Self::Cropped(first, size) => {
                let wanted = old.cropped(first, size)?;
                crop(block, header, selection, first, size)?;
                check_panel(&Experiment::read(block, header, selection), &wanted)
            }
            Self::Merged(frames, wanted) => {
                MOTIONS.iter().try_for_each(|(_, step)| scale(header, step, frames as f64))?;
                let longer = wanted.exposure_time_s.zip(old.exposure_time_s);
                if let Some((new, old)) = longer.filter(|&(_, old)| old > 0.0) {
                    scale(header, SHUTTER_TIME, new / old)?;
                }
                restate(block, header, selection, wanted)
            }
        }
    }
}

/// Lists the keywords whose lines differ between two frames, and whose difference a merge would lose.
pub fn differing_keywords(first: &DetectorHeader, later: &DetectorHeader) -> Vec<String> {
    let may_differ = |keyword: &str| {
        keyword == SHUTTER_TIME
            || APPLIED_CORRECTIONS.contains(&keyword)
            || MOTIONS.iter().any(|&(setting, step)| keyword == setting || keyword == step)
            || Field::of_keyword(keyword).any(Field::follows_frames)
    };
    let first: HashSet<_> = first.entries().collect();
    let later: HashSet<_> = later.entries().collect();
    let keywords = first.symmetric_difference(&later).map(|&(keyword, _)| keyword);
    keywords.filter(|keyword| !may_differ(keyword)).map(String::from).collect()
}

/// Reads a number from the detector header, unless it is the placeholder -9999.
fn stated(header: &DetectorHeader, keyword: &str) -> Option<f64> {
    header.number(keyword).filter(|&number| number != -9999.0)
}

fn scale(header: &mut DetectorHeader, keyword: &str, factor: f64) -> Result<(), Error> {
    match stated(header, keyword).filter(|&old| old * factor != old) {
        Some(old) => header.set(keyword, old * factor),
        None => Ok(()),
    }
}

fn move_settings(header: &mut DetectorHeader, frames: f64) -> Result<(), Error> {
    for (setting, step) in MOTIONS {
        let is_scanned =
            header.text("Oscillation_axis").is_some_and(|axis| axis.eq_ignore_ascii_case(setting));
        let mut step = stated(header, step);
        if step.is_none() && is_scanned {
            step = stated(header, "Angle_increment");
        }
        if let Some((start, step)) = stated(header, setting).zip(step.filter(|&step| step != 0.0)) {
            header.set(setting, start + step * frames)?;
        }
    }
    Ok(())
}

fn agrees(found: Option<&Reading>, wanted: Option<&Reading>) -> bool {
    match (found, wanted) {
        (Some(&Reading::Number(found)), Some(&Reading::Number(wanted))) => is_same(found, wanted),
        // A detector header has the same time in UTC, since DIALS fails on a zone there.
        (Some(Reading::Time(found)), Some(Reading::Time(wanted))) => {
            found.without_zone() == wanted.without_zone()
        }
        _ => found == wanted,
    }
}

fn restate(
    block: &mut Block<'_>,
    header: &mut DetectorHeader,
    selection: &Selection,
    wanted: &Experiment,
) -> Result<(), Error> {
    full::renumber(block, selection, wanted).apply(block)?;
    let mut found = Experiment::read(block, header, selection);
    let mut fields: Vec<_> = Field::all().filter(|field| field.follows_frames()).collect();
    // The categories count the start angle and the range by the increment, so that comes first.
    fields.sort_by_key(|&field| field != Field::AngleIncrement);
    for field in fields {
        let value = field.reading(wanted);
        // A full header that was made for an experiment with no goniometer has an axis at rest.
        let has_added_axis = wanted.goniometer.is_empty() && !found.goniometer.is_empty();
        if has_added_axis && field.is_scan_angle() && value.is_none() {
            continue;
        }
        // A detector header beside the categories has its own line for an angle, which may be stale
        // even when the categories are right.
        let line = field.keyword().and_then(|keyword| header.get(keyword.name));
        let is_line_stale = matches!(line, Some(Reading::Number(_)))
            && !agrees(line.as_ref(), value.as_ref())
            && field.is_scan_angle();
        if agrees(field.reading(&found).as_ref(), value.as_ref()) && !is_line_stale {
            continue;
        }
        match &value {
            Some(value) => _ = edit(block, header, selection, field.name(), &value.to_string())?,
            None => {
                if let Some(keyword) = field.keyword() {
                    header.remove(keyword.name);
                }
                full::withdraw(block, selection, field).apply(block)?;
            }
        }
        found = Experiment::read(block, header, selection);
        if !agrees(field.reading(&found).as_ref(), value.as_ref()) {
            return Err(Error::bad_value(
                field.name(),
                "the header would still state another value",
            ));
        }
    }
    Ok(())
}

fn crop(
    block: &mut Block<'_>,
    header: &mut DetectorHeader,
    selection: &Selection,
    first: [usize; 2],
    size: [usize; 2],
) -> Result<(), Error> {
    let keyword = "Beam_xy";
    match header.pair(keyword) {
        Some(center) if first != [0; 2] => {
            header.set(keyword, [0, 1].map(|axis| tidy(center[axis] - first[axis] as f64)))?
        }
        None if header.flags().iter().any(|flag| flag.name == keyword) => {
            return Err(Error::Unreadable(keyword.into()));
        }
        _ => {}
    }
    full::crop(block, selection, first, size)?.apply(block)
}

/// Checks that the cropped panel lies where it should. An unusual header could accept the crop and
/// yet put the pixels elsewhere.
fn check_panel(found: &Experiment, wanted: &Experiment) -> Result<(), Error> {
    let origin = |experiment: &Experiment| experiment.panels.first().map(|panel| panel.origin_mm);
    match (origin(found), origin(wanted)) {
        (Some(found), Some(wanted)) if is_close(found, wanted) => Ok(()),
        (_, None) => Ok(()),
        _ => Err(Error::Inexpressible(
            "after cropping, the imgCIF axes would put the pixels in the wrong place",
        )),
    }
}
