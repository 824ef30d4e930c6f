//! Writes the groups around the frames, with everything that dxtbx and XDS's plugins look for.

use super::frame_values::FrameValues;
use super::group::Group;
use crate::groups::PLACEHOLDER;
use crate::mcstas;
use cbf_experiment::internal::{Mask, X, Y, Z, principal, tidy};
use cbf_experiment::{Experiment, Markers, Panel, PixelState};
use rust_hdf5::Result;

const DETECTOR: &str = "/entry/instrument/detector";
const SAMPLE_AXES: &str = "/entry/sample/transformations";

/// Writes the header. `bits` is the mask from [`mask_bits`], and `header` is the first frame's
/// miniCBF header.
pub(super) fn write_header(
    entry: &Group,
    mut values: FrameValues,
    count: usize,
    bits: &[u32],
    header: &str,
) -> Result<()> {
    entry.text("definition", "NXmx")?;
    if let Some(time) = &values.first.timestamp {
        entry.text("start_time", &time.to_string())?;
    }
    let instrument = entry.group("instrument", "NXinstrument")?;
    write_beam(&instrument.group("beam", "NXbeam")?, &values)?;

    let detector = instrument.group("detector", "NXdetector")?;
    write_identity(&detector, &values.first)?;
    detector.quantity("count_time", values.exposure_time.values(), "s")?;
    detector.quantity("frame_time", values.exposure_period.values(), "s")?;
    write_geometry(&detector, &values)?;
    let specific = detector.group("detectorSpecific", "NXcollection")?;
    let [rows, columns] = values.shape;
    for (name, number) in [
        ("nimages", count),
        ("ntrigger", 1),
        ("x_pixels_in_detector", columns),
        ("y_pixels_in_detector", rows),
    ] {
        specific.count(name, number as f64)?;
    }
    write_pixel_bounds(&detector, &specific, &values)?;
    // neggia can read the mask only if it is contiguous.
    detector.array("pixel_mask", &values.shape, bits)?;
    specific.0.link("pixel_mask", &format!("{DETECTOR}/pixel_mask"))?;
    if !header.is_empty() {
        let note = detector.group("detector_header", "NXnote")?;
        note.text("type", "text/plain")?;
        note.text("data", header)?;
    }
    write_sample(&entry.group("sample", "NXsample")?, &mut values)
}

/// Converts a mask to NXmx's bits, where bit 0 means a gap and bit 1 a dead pixel.
pub(super) fn mask_bits(mask: &Mask) -> crate::Result<Vec<u32>> {
    let mut bits = crate::memory::zeroed(mask.shape().iter().product())?;
    for (run, state) in mask.runs() {
        bits[run.clone()].fill(if *state == PixelState::Gap { 1 } else { 2 });
    }
    Ok(bits)
}

fn write_beam(beam: &Group, values: &FrameValues) -> Result<()> {
    beam.quantity("incident_wavelength", values.wavelength.values(), "angstrom")?;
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
    // dxtbx refuses a file without a material and a thickness. A thickness of 0 means that it is
    // not set.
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

fn write_pixel_bounds(detector: &Group, specific: &Group, values: &FrameValues) -> Result<()> {
    match *values.overload.values() {
        // A cutoff of 0 means that there is none.
        [cutoff] if cutoff > 0.0 => detector.count("saturation_value", cutoff)?,
        [] | [_] => {}
        ref cutoffs => _ = detector.list("saturation_value", cutoffs)?,
    }
    if let Some(underload) = values.first.underload {
        detector.count("underload_value", underload)?;
    }
    if let Some(value) = values.first.undefined_value {
        specific.count("undefined_value", value)?;
    }
    specific.text("markers", values.first.markers.unwrap_or(Markers::None).name()).map(drop)
}

fn write_geometry(detector: &Group, values: &FrameValues) -> Result<()> {
    let (first, panel) = (&values.first, values.setting.panel.as_ref());
    let pixel_size = panel.map(|panel| panel.pixel_size_mm).or(first.pixel_size_mm);
    // The plain fields cannot describe a panel that moves.
    let is_still = !values.origin.iter().any(|track| track.varies());
    let (center, distance) = match panel {
        _ if !is_still => (None, None),
        Some(panel) => (panel.beam_center_px(), Some(panel.distance_mm())),
        None => (first.beam_center_px, first.distance_mm),
    };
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
    if let Some(panel) = panel {
        write_module(detector, panel, values)?;
    }
    Ok(())
}

fn write_module(detector: &Group, panel: &Panel, values: &FrameValues) -> Result<()> {
    let axes = detector.group("transformations", "NXtransformations")?;
    let (mut carrier, mut offset) = (".".to_owned(), [0.0; 3]);
    for (axis, name, vector) in [(2, "det_z", Z), (1, "det_y", Y), (0, "det_x", X)] {
        match *values.origin[axis].values() {
            [still] if vector != Z => offset[axis] = still,
            ref positions => {
                axes.list(name, positions)?.axis(false, vector, &carrier)?;
                carrier = format!("{DETECTOR}/transformations/{name}");
            }
        }
    }
    detector.text("depends_on", &carrier)?;

    let module = detector.group("module", "NXdetector_module")?;
    module.list("data_origin", &[0i64; 2])?;
    module.list("data_size", &values.shape.map(|length| length as i64))?;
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

fn write_sample(sample: &Group, values: &mut FrameValues) -> Result<()> {
    let axes = sample.group("transformations", "NXtransformations")?;
    let (mut carrier, scanned) = (".".to_owned(), principal(&values.setting.goniometer));
    for (index, (axis, track)) in
        values.setting.goniometer.iter().zip(&mut values.angles).enumerate()
    {
        let name = axis.name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        let is_single = index != scanned && track.values().len() == 1;
        let starts = if is_single { track.values().to_vec() } else { track.for_each_frame() };
        axes.list(&name, &starts)?.axis(true, mcstas::turned(axis.vector), &carrier)?;
        if index == scanned && !values.step.values().is_empty() {
            axes.quantity(&format!("{name}_increment_set"), values.step.values(), "deg")?;
            let steps = values.step.for_each_frame();
            let ends: Vec<_> =
                starts.iter().zip(steps).map(|(start, step)| tidy(start + step)).collect();
            axes.list(&format!("{name}_end"), &ends)?.with("units", "deg")?;
        }
        carrier = format!("{SAMPLE_AXES}/{name}");
    }
    sample.text("depends_on", &carrier).map(drop)
}
