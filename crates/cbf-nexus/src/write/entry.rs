//! The groups around the frames, with all that dxtbx and the plugins of XDS look for.

use super::group::Group;
use super::log::Log;
use crate::mcstas;
use crate::places::PLACEHOLDER;
use cbf_experiment::internal::{Mask, X, Y, Z, principal, tidy};
use cbf_experiment::{Experiment, Markers, Panel, PixelState};
use rust_hdf5::Result;

const DETECTOR: &str = "/entry/instrument/detector";
const SAMPLE_AXES: &str = "/entry/sample/transformations";

/// `bits` is the mask, as [`mask_bits`] gives it. `header` is the first frame's detector header.
pub(super) fn describe(
    entry: &Group,
    mut log: Log,
    count: usize,
    bits: &[u32],
    header: &str,
) -> Result<()> {
    entry.text("definition", "NXmx")?;
    log.first
        .timestamp
        .iter()
        .try_for_each(|time| entry.text("start_time", &time.to_string()).map(drop))?;
    let instrument = entry.group("instrument", "NXinstrument")?;
    describe_beam(&instrument.group("beam", "NXbeam")?, &log)?;

    let detector = instrument.group("detector", "NXdetector")?;
    describe_identity(&detector, &log.first)?;
    detector.quantity("count_time", log.exposure_time.values(), "s")?;
    detector.quantity("frame_time", log.exposure_period.values(), "s")?;
    describe_geometry(&detector, &log)?;
    let specific = detector.group("detectorSpecific", "NXcollection")?;
    let [rows, columns] = log.shape;
    for (name, number) in [
        ("nimages", count),
        ("ntrigger", 1),
        ("x_pixels_in_detector", columns),
        ("y_pixels_in_detector", rows),
    ] {
        specific.count(name, number as f64)?;
    }
    describe_values(&detector, &specific, &log)?;
    // neggia reads only a mask that is contiguous.
    detector.array("pixel_mask", &log.shape, bits)?;
    specific.0.link("pixel_mask", &format!("{DETECTOR}/pixel_mask"))?;
    if !header.is_empty() {
        let note = detector.group("detector_header", "NXnote")?;
        note.text("type", "text/plain")?;
        note.text("data", header)?;
    }
    describe_sample(&entry.group("sample", "NXsample")?, &mut log)
}

/// Bit 0 is a gap, and bit 1 a dead pixel.
pub(super) fn mask_bits(mask: &Mask) -> crate::Result<Vec<u32>> {
    let mut bits = crate::memory::zeroed(mask.shape().iter().product())?;
    for (run, state) in mask.runs() {
        bits[run.clone()].fill(if *state == PixelState::Gap { 1 } else { 2 });
    }
    Ok(bits)
}

fn describe_beam(beam: &Group, log: &Log) -> Result<()> {
    beam.quantity("incident_wavelength", log.wavelength.values(), "angstrom")?;
    let of_fraction = log.first.polarization_fraction.map(|fraction| 2.0 * fraction - 1.0);
    let Some(ratio) = log.first.polarization_ratio.or(of_fraction) else { return Ok(()) };
    let (sine, cosine) =
        (2.0 * log.first.polarization_norm_deg.unwrap_or(0.0)).to_radians().sin_cos();
    beam.list("incident_polarization_stokes", &[1.0, ratio * cosine, ratio * sine, 0.0].map(tidy))
        .map(drop)
}

fn describe_identity(detector: &Group, experiment: &Experiment) -> Result<()> {
    let name = experiment.detector.as_deref();
    let parts = name.and_then(|name| name.split_once(", S/N "));
    let texts = [
        ("description", parts.map(|(model, _)| model).or(name)),
        ("serial_number", parts.map(|(_, serial)| serial)),
    ];
    for (name, text) in texts {
        text.iter().try_for_each(|text| detector.text(name, text).map(drop))?;
    }
    // dxtbx refuses a file without these two. A thickness of 0 means that it is not set.
    let material =
        detector.text("sensor_material", experiment.sensor_material.as_deref().unwrap_or("Si"))?;
    if experiment.sensor_material.is_none() {
        material.with(PLACEHOLDER, "the frames do not state it")?;
    }
    detector.quantity(
        "sensor_thickness",
        &[metres(experiment.sensor_thickness_mm).unwrap_or(0.0)],
        "m",
    )
}

fn metres(millimetres: Option<f64>) -> Option<f64> {
    millimetres.map(|length| tidy(length / 1e3))
}

fn describe_values(detector: &Group, specific: &Group, log: &Log) -> Result<()> {
    match *log.overload.values() {
        // A cutoff of 0 is none.
        [cutoff] if cutoff > 0.0 => detector.count("saturation_value", cutoff)?,
        [] | [_] => {}
        ref cutoffs => _ = detector.list("saturation_value", cutoffs)?,
    }
    log.first.underload.iter().try_for_each(|&least| detector.count("underload_value", least))?;
    log.first
        .undefined_value
        .iter()
        .try_for_each(|&value| specific.count("undefined_value", value))?;
    specific.text("markers", log.first.markers.unwrap_or(Markers::None).name()).map(drop)
}

fn describe_geometry(detector: &Group, log: &Log) -> Result<()> {
    let (first, panel) = (&log.first, log.setting.panel.as_ref());
    let pixel_size = panel.map(|panel| panel.pixel_size_mm).or(first.pixel_size_mm);
    // The plain fields have no room for a panel that moves.
    let is_still = !log.origin.iter().any(|track| track.varies());
    let center = panel.map_or(first.beam_center_px, Panel::beam_center_px).filter(|_| is_still);
    let distance = panel.map(Panel::distance_mm).or(first.distance_mm).filter(|_| is_still);
    detector.quantity("distance", metres(distance).as_slice(), "m")?;
    for (axis, letter) in ["x", "y"].into_iter().enumerate() {
        detector.quantity(
            &format!("{letter}_pixel_size"),
            metres(pixel_size.map(|it| it[axis])).as_slice(),
            "m",
        )?;
        detector.quantity(
            &format!("beam_center_{letter}"),
            center.map(|it| it[axis]).as_slice(),
            "pixel",
        )?;
    }
    panel.map_or(Ok(()), |panel| describe_module(detector, panel, log))
}

fn describe_module(detector: &Group, panel: &Panel, log: &Log) -> Result<()> {
    let axes = detector.group("transformations", "NXtransformations")?;
    let (mut carrier, mut offset) = (".".to_owned(), [0.0; 3]);
    for (axis, name, vector) in [(2, "det_z", Z), (1, "det_y", Y), (0, "det_x", X)] {
        match *log.origin[axis].values() {
            [still] if vector != Z => offset[axis] = still,
            ref values => {
                axes.list(name, values)?.axis(false, vector, &carrier)?;
                carrier = format!("{DETECTOR}/transformations/{name}");
            }
        }
    }
    detector.text("depends_on", &carrier)?;

    let module = detector.group("module", "NXdetector_module")?;
    module.list("data_origin", &[0i64; 2])?;
    module.list("data_size", &log.shape.map(|length| length as i64))?;
    let corner = module.array("module_offset", &[], &[0.0])?.axis(false, X, &carrier)?;
    corner.with_vector("offset", offset)?.with("offset_units", "mm")?;
    let directions =
        [("fast_pixel_direction", panel.fast_axis), ("slow_pixel_direction", panel.slow_axis)];
    for ((name, vector), size) in directions.into_iter().zip(panel.pixel_size_mm) {
        let direction = module.array(name, &[], &[size])?;
        direction.axis(
            false,
            mcstas::turned(vector),
            &format!("{DETECTOR}/module/module_offset"),
        )?;
    }
    Ok(())
}

fn describe_sample(sample: &Group, log: &mut Log) -> Result<()> {
    let axes = sample.group("transformations", "NXtransformations")?;
    let (mut carrier, scanned) = (".".to_owned(), principal(&log.setting.goniometer));
    for (place, (axis, track)) in log.setting.goniometer.iter().zip(&mut log.angles).enumerate() {
        let name = axis.name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        let is_single = place != scanned && track.values().len() == 1;
        let starts = if is_single { track.values().to_vec() } else { track.for_each_frame() };
        axes.list(&name, &starts)?.axis(true, mcstas::turned(axis.vector), &carrier)?;
        if place == scanned && !log.step.values().is_empty() {
            axes.quantity(&format!("{name}_increment_set"), log.step.values(), "deg")?;
            let steps = log.step.for_each_frame();
            let ends: Vec<_> =
                starts.iter().zip(steps).map(|(start, step)| tidy(start + step)).collect();
            axes.list(&format!("{name}_end"), &ends)?.with("units", "deg")?;
        }
        carrier = format!("{SAMPLE_AXES}/{name}");
    }
    sample.text("depends_on", &carrier).map(drop)
}
