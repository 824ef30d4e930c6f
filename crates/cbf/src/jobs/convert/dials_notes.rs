//! Warns where DIALS would see another experiment in a conversion's output than in its input.

use super::Conversion;
use super::dials::{CbfStorage, DialsView, has_negative_count};
use crate::experiment::internal::{Site, X, is_close};
use crate::formats::table::Holds;
use crate::{
    Compression, ElementType, Encoding, Format, Header, Image, Panel, Probe, Warning, WarningKind,
};

/// The options of `dials.import` that turn off the corrections for the sensor.
const NO_SENSOR: &str = "panel.thickness=0 parallax_correction=False";

/// Whether DIALS takes something from the input, from the output, or from both alike.
#[derive(PartialEq)]
enum Difference {
    None,
    Lost,
    Gained,
}

/// Compares one trait of two views. An input that DIALS cannot read counts as having every trait,
/// so that the output is held to the whole experiment.
fn difference(before: &DialsView, after: &DialsView, takes: fn(&DialsView) -> bool) -> Difference {
    match (takes(before) || before.refusal.is_some(), takes(after)) {
        (true, false) => Difference::Lost,
        (false, true) => Difference::Gained,
        _ => Difference::None,
    }
}

fn note_on_electrons(before: &DialsView, after: &DialsView) -> Option<String> {
    if before.is_quadro != after.is_quadro && after.experiment.probe != Some(Probe::Electron) {
        return Some(
            "DIALS takes any EIGER of 512 by 512 pixels in a miniCBF for a detector of electrons, and \
             so reads the input and the output differently; set probe and rotation_axis"
                .to_owned(),
        );
    }
    if after.experiment.probe != Some(Probe::Electron) {
        return None;
    }
    match difference(before, after, |view| view.takes_electrons) {
        Difference::Lost => Some(format!(
            "DIALS takes the electrons of a CBF for X-rays; write NXmx, or give dials.import \
             probe=electron polarization_fraction=0.5 {NO_SENSOR}"
        )),
        Difference::Gained => Some(
            "DIALS takes the input's electrons for X-rays, but not the output's, so process the output anew"
                .to_owned(),
        ),
        Difference::None => None,
    }
}

fn note_on_sensor(before: &DialsView, after: &DialsView) -> Option<String> {
    after.experiment.sensor_thickness_mm?;
    match difference(before, after, |view| view.takes_sensor) {
        // No option of `dials.import` gives a panel its absorption back.
        Difference::Lost => Some(
            "DIALS ignores the sensor in this kind of CBF, and so corrects for neither parallax nor \
             efficiency; give DIALS an NXmx file or the input"
                .to_owned(),
        ),
        Difference::Gained => Some(format!(
            "DIALS ignores the input's sensor, but not the output's, so its results will differ a little; \
             for the same ones, give dials.import {NO_SENSOR}"
        )),
        Difference::None => None,
    }
}

fn note_on_polarization(before: &DialsView, after: &DialsView) -> Option<String> {
    let old = before.polarization;
    let new = after.polarization;
    (before.refusal.is_none() && (old - new).abs() > 1e-6).then(|| {
        format!(
            "DIALS takes a polarization of {new} for the output, and of {old} for the input; \
             for the same results, give dials.import polarization_fraction={old}"
        )
    })
}

fn note_on_gain(before: &DialsView, after: &DialsView) -> Option<String> {
    let gain = before.experiment.gain.filter(|&gain| gain != 1.0)?;
    (difference(before, after, |view| view.takes_gain) == Difference::Lost)
        .then(|| format!("DIALS finds no gain in a miniCBF; give dials.import panel.gain={gain}"))
}

/// Lists the differences between two views, each with what to do about it.
fn differences(before: &DialsView, after: &DialsView) -> Vec<String> {
    if !before.has_geometry() && !after.has_geometry() {
        return Vec::new();
    }
    match (&before.refusal, &after.refusal) {
        (None, Some(reason)) => return vec![format!("DIALS cannot read the output: {reason}")],
        (Some(_), Some(_)) => return Vec::new(),
        (_, None) => {}
    }
    let mut notes = Vec::from_iter(note_on_electrons(before, after));
    // DIALS has no sensor and no polarization to speak of for electrons.
    if after.experiment.probe != Some(Probe::Electron) {
        notes.extend(note_on_sensor(before, after));
        notes.extend(note_on_polarization(before, after));
    }
    notes.extend(note_on_gain(before, after));
    notes
}

/// Warns if a header that had to be a miniCBF's gives DIALS another geometry than the input did.
fn lost_geometry(before: &DialsView, after: &DialsView) -> Option<String> {
    let old = &before.experiment;
    let new = &after.experiment;
    let [x, y, z] = old.rotation_axis.unwrap_or(X);
    let is_spindle_lost =
        !after.takes_spindle || !is_close(new.rotation_axis.unwrap_or(X), [x, y, z]);
    let is_turned = |(old, new): (&Panel, &Panel)| {
        !is_close(old.fast_axis, new.fast_axis) || !is_close(old.slow_axis, new.slow_axis)
    };
    let has_other_axes = old.goniometer.len() > 1
        && old.goniometer.iter().any(|axis| !axis.is_scanned && axis.angle_deg != Some(0.0));
    if old.panels.len() != new.panels.len()
        || old.panels.iter().zip(&new.panels).any(is_turned)
        || has_other_axes
    {
        Some("DIALS finds one upright panel and one axis in the output, which is not the input's geometry; give it the input".to_owned())
    } else if before.takes_spindle && is_spindle_lost {
        Some(format!(
            "DIALS finds another rotation axis in the output; give dials.import goniometer.axis={x},{y},{z}"
        ))
    } else {
        None
    }
}

fn note_on_negative_counts(before: &DialsView, after: &DialsView, image: &Image) -> Option<String> {
    let note = match difference(before, after, |view| view.takes_negative_counts) {
        Difference::Lost if before.refusal.is_none() => {
            "DIALS trusts no negative count in this kind of CBF; write NXmx, or give dials.import a panel.trusted_range"
        }
        // Without a stated underload, NXmx from CBF gets one of 0.
        Difference::Gained if after.experiment.underload.is_some_and(|least| least < 0.0) => {
            "DIALS trusts the output's negative counts, but not the input's; for the same results, set underload to 0"
        }
        _ => return None,
    };
    has_negative_count(image).then(|| note.to_owned())
}

fn as_warnings(notes: Vec<String>) -> Vec<Warning> {
    notes.into_iter().map(|note| WarningKind::Processing.remark(note)).collect()
}

impl Conversion {
    /// Whether the output is of a format that DIALS reads.
    pub(super) fn is_for_dials(&self) -> bool {
        self.format() == Format::Cbf || self.format().spec().holds == Holds::DataSet
    }

    fn view_of_output(&self, header: &Header, element_type: ElementType) -> DialsView {
        if self.format() != Format::Cbf {
            return DialsView::of_nxmx(header.experiment());
        }
        let writer = self.writer_under(header);
        let is_split = self.splits_panels(header);
        let usual = if is_split { Compression::Packed } else { Compression::ByteOffset };
        let storage = CbfStorage {
            element_type,
            compression: writer.compression.unwrap_or(usual),
            encoding: writer.encoding.unwrap_or(Encoding::Binary),
            has_array_for_each_panel: is_split,
        };
        DialsView::of_cbf(header, header.experiment(), storage)
    }

    fn compare(&self, before: &DialsView, after: &DialsView) -> Vec<String> {
        let mut notes = differences(before, after);
        if self.rewrite_header.is_some() && after.refusal.is_none() {
            notes.extend(lost_geometry(before, after));
        }
        notes
    }

    /// Returns the notes for a frame that is written with this header and type.
    pub(super) fn notes_on_header(
        &self,
        before: &DialsView,
        header: &Header,
        of: ElementType,
    ) -> Vec<Warning> {
        if !self.is_for_dials() {
            return Vec::new();
        }
        as_warnings(self.compare(before, &self.view_of_output(header, of)))
    }

    /// Does what [`notes_on_header`](Self::notes_on_header) does, and looks at the pixels too.
    pub(super) fn notes_on_image(&self, before: &DialsView, image: &Image) -> Vec<Warning> {
        let after = self.view_of_output(image.header(), image.element_type());
        let mut notes = self.compare(before, &after);
        if self.region.is_some() && Site::of(&after.experiment).is_some_and(|site| site.is_curved) {
            notes.push(
                "DIALS knows this curved detector only in a whole frame; give it the input"
                    .to_owned(),
            );
        }
        if after.refusal.is_none() && after.has_geometry() {
            notes.extend(note_on_negative_counts(before, &after, image));
            let is_wide = matches!(image.element_type(), ElementType::I64 | ElementType::U64);
            if self.format() == Format::Cbf && is_wide && image.to_vec::<i32>().is_err() {
                notes.push(
                    "DIALS reads only 32 bits of each pixel; write NXmx of the type f64".to_owned(),
                );
            }
        }
        as_warnings(notes)
    }

    /// Returns the notes for a file that stays whole, given its first header before and after.
    pub(super) fn notes_on_document(&self, before: &Header, after: &Header) -> Vec<Warning> {
        let Some(array) = after.array().filter(|_| self.is_for_dials()) else { return Vec::new() };
        let experiment = after.experiment();
        let mut storage = CbfStorage::of(array, &experiment);
        storage.compression = self.writer.compression.unwrap_or(storage.compression);
        storage.encoding = self.writer.encoding.unwrap_or(Encoding::Binary);
        let output = DialsView::of_cbf(after, experiment, storage);
        as_warnings(differences(&DialsView::of_input(before), &output))
    }
}
