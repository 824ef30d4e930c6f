//! Writes the groups around the frames, with everything that dxtbx and XDS's plugins look for.

use super::frame_values::{FrameValues, TrustedRange};
use super::geometry::{DETECTOR, metres, write_geometry};
use super::group::{Group, NOT_STATED};
use super::mask::PixelMask;
use super::notes::material_in_dials;
use super::sample::write_sample;
use crate::groups::{FRAME_LINES, HEADER_NOTE, INVERSE_GAIN};
use crate::{Class, Number};
use cbf_experiment::internal::tidy;
use cbf_experiment::{Experiment, Markers};
use rust_hdf5::Result;

const UNKNOWN_NAME: &str = "unknown";
const UNKNOWN_TIME: &str = "1970-01-01T00:00:00Z";

/// The thickness that stands for an unknown one, in metres. DIALS fails on 0, and with this it
/// moves no spot for parallax.
const UNKNOWN_THICKNESS: f64 = 1e-9;

/// The groups that exist before the header is written.
pub(super) struct EntryGroups {
    pub(super) entry: Group,
    pub(super) data: Group,
}

/// Writes the header. `header` is the first frame's miniCBF header. A file that is still growing has
/// no mask, since a later frame may have a count where the first has none.
pub(super) fn write_header(
    groups: &EntryGroups,
    values: &FrameValues,
    mask: Option<&PixelMask>,
    header: &str,
) -> Result<()> {
    let EntryGroups { entry, data } = groups;
    let first = &values.first;
    entry.text("definition", "NXmx")?;
    let end_time = values.end_time.filter(|_| !values.is_growing);
    for (name, time) in [("start_time", first.timestamp), ("end_time_estimated", end_time)] {
        entry.required_text(name, time.map(|time| time.to_string()).as_deref(), UNKNOWN_TIME)?;
    }
    if let Some(gain) = first.gain.filter(|&gain| gain > 0.0 && gain != 1.0) {
        data.array("data_scale_factor", &[], &[1.0 / gain])?
            .with(INVERSE_GAIN, "as DIALS reads it")?;
    }
    for (name, track) in
        [("data_scaling_factor", &values.scaling_factor), ("data_offset", &values.data_offset)]
    {
        match track.values() {
            [] => {}
            [only] => _ = data.array(name, &[], &[*only])?,
            each => _ = data.array(name, &[each.len(), 1], each)?,
        }
    }
    let source = entry.group("source", "NXsource")?;
    source.required_text("name", first.source_name.as_deref(), UNKNOWN_NAME)?;
    if let Some(probe) = first.probe {
        source.text("probe", probe.name())?;
    }
    let instrument = entry.group("instrument", "NXinstrument")?;
    instrument.required_text("name", first.instrument_name.as_deref(), UNKNOWN_NAME)?;
    write_beam(&instrument.group("beam", "NXbeam")?, values)?;
    if !values.transmission.values().is_empty() {
        let attenuator = instrument.group("attenuator", "NXattenuator")?;
        attenuator.quantity("attenuator_transmission", values.transmission.values(), "")?;
    }
    write_detector(&instrument.group("detector", "NXdetector")?, values, mask, header)?;
    let sample = entry.group("sample", "NXsample")?;
    sample.required_text("name", first.sample_name.as_deref(), UNKNOWN_NAME)?;
    write_sample(&sample, values)
}

fn write_detector(
    detector: &Group,
    values: &FrameValues,
    mask: Option<&PixelMask>,
    header: &str,
) -> Result<()> {
    write_identity(detector, &values.first)?;
    detector.quantity("count_time", values.exposure_time.values(), "s")?;
    detector.quantity("frame_time", values.exposure_period.values(), "s")?;
    detector.quantity("threshold_energy", values.threshold.values(), "eV")?;
    write_geometry(detector, values)?;
    let specific = detector.group("detectorSpecific", "NXcollection")?;
    let [rows, columns] = values.shape.last_chunk().copied().unwrap_or_default();
    if !values.is_growing {
        specific.count("nimages", values.count as f64)?;
        specific.count("ntrigger", 1.0)?;
    }
    specific.count("x_pixels_in_detector", columns as f64)?;
    specific.count("y_pixels_in_detector", rows as f64)?;
    write_pixel_bounds(detector, &specific, values)?;
    if let Some(mask) = mask {
        mask.write(detector, DETECTOR, &specific)?;
    }
    if !header.is_empty() || !values.lines.own().is_empty() {
        let note = detector.group(HEADER_NOTE, "NXnote")?;
        note.text("type", "text/plain")?;
        note.text("data", header)?;
    }
    if !values.lines.own().is_empty() {
        specific.text_list(FRAME_LINES, values.lines.own())?;
    }
    Ok(())
}

fn write_beam(beam: &Group, values: &FrameValues) -> Result<()> {
    beam.quantity("incident_wavelength", values.wavelength.values(), "angstrom")?;
    beam.quantity("total_flux", values.flux.values(), "Hz")?;
    let of_fraction = values.first.polarization_fraction.map(|fraction| 2.0 * fraction - 1.0);
    let Some(ratio) = values.first.polarization_ratio.or(of_fraction) else { return Ok(()) };
    let (sine, cosine) =
        (2.0 * values.first.polarization_norm_deg.unwrap_or(0.0)).to_radians().sin_cos();
    beam.list("incident_polarization_stokes", &[1.0, ratio * cosine, ratio * sine, 0.0].map(tidy))
        .map(drop)
}

fn write_identity(detector: &Group, experiment: &Experiment) -> Result<()> {
    let name = experiment.detector.as_deref();
    let parts = name.and_then(|name| name.split_once(", S/N "));
    let texts = [
        ("description", parts.map(|(model, _)| model).or(name)),
        ("serial_number", parts.map(|(_, serial)| serial)),
    ];
    for (name, text) in texts {
        if let Some(text) = text {
            detector.text(name, text)?;
        }
    }
    // DIALS refuses a file without a material and a thickness, and knows only one spelling of each
    // material's name.
    let material = experiment.sensor_material.as_deref();
    let material = material.map(|name| material_in_dials(name).unwrap_or(name));
    detector.required_text("sensor_material", material, "Si")?;
    let thickness = metres(experiment.sensor_thickness_mm).filter(|&thickness| thickness > 0.0);
    let field =
        detector.array("sensor_thickness", &[], &[thickness.unwrap_or(UNKNOWN_THICKNESS)])?;
    let field = field.with("units", "m")?;
    if thickness.is_none() {
        field.into_placeholder(NOT_STATED)?;
    }
    Ok(())
}

fn write_pixel_bounds(detector: &Group, specific: &Group, values: &FrameValues) -> Result<()> {
    let TrustedRange { lowest, highest } = values.trusted;
    if values.overload.varies() {
        detector.list("saturation_value", values.overload.values())?;
    } else {
        // A cutoff of 0 means that there is none.
        let stated = values.first.overload.filter(|&cutoff| cutoff > 0.0);
        if let Some(cutoff) = highest.or(stated) {
            detector.count("saturation_value", cutoff)?;
        }
    }
    if let Some(underload) = values.first.underload {
        detector.count("underload_value", underload)?;
    } else if let Some(lowest) = lowest {
        let reason = "without it, DIALS takes the markers of gaps and bad pixels for counts";
        detector.count("underload_value", lowest)?.into_placeholder(reason)?;
    }
    // DIALS cannot read this type without the depth.
    if values.number == (Number { class: Class::Unsigned, size: 4 }) {
        detector.count("bit_depth_readout", 32.0)?;
    }
    if let Some(value) = values.first.undefined_value {
        specific.count("undefined_value", value)?;
    }
    specific.text("markers", values.first.markers.unwrap_or(Markers::None).name()).map(drop)
}
