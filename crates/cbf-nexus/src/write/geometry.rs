//! Writes the detector's geometry: a module for each panel, and the plain fields.

use super::frame_values::FrameValues;
use super::group::Group;
use crate::mcstas;
use cbf_experiment::internal::{X, Y, Z, add, nearest, tidied, tidy};
use cbf_experiment::{Panel, Vector};
use rust_hdf5::Result;

pub(super) const DETECTOR: &str = "/entry/instrument/detector";

pub(super) fn metres(millimetres: Option<f64>) -> Option<f64> {
    millimetres.map(|length| tidy(length / 1e3))
}

pub(super) fn write_geometry(detector: &Group, values: &FrameValues) -> Result<()> {
    write_plain_fields(detector, values)?;
    let panels = &values.setting.panels;
    if panels.is_empty() {
        return Ok(());
    }
    let mount = write_mount(detector, values)?;
    let names = module_names(panels);
    for ((panel, offset), name) in panels.iter().zip(values.setting.offsets()).zip(names) {
        let offset = tidied(add(mount.offset, mcstas::turned(offset)));
        let module = detector.group(&name, "NXdetector_module")?;
        write_window(&module, panel, values.shape.len())?;
        let corner = module.array("module_offset", &[], &[0.0])?.axis(false, X, &mount.carrier)?;
        corner.with_vector("offset", offset)?.with("offset_units", "mm")?;
        write_directions(&module, panel, &format!("{DETECTOR}/{name}/module_offset"))?;
    }
    Ok(())
}

fn write_plain_fields(detector: &Group, values: &FrameValues) -> Result<()> {
    let (first, panels) = (&values.first, &values.setting.panels);
    let panel = nearest(panels).map(|index| &panels[index]);
    let pixel_size = panel.map(|panel| panel.pixel_size_mm).or(first.pixel_size_mm);
    // The plain fields cannot describe a panel that moves.
    let is_still = !values.origin.iter().any(|track| track.varies());
    let (center, distance) = match panel {
        _ if !is_still => (None, None),
        Some(panel) if panels.len() > 1 => (None, Some(panel.distance_mm())),
        Some(panel) => (panel.beam_center_in_array_px(), Some(panel.distance_mm())),
        None => (first.beam_center_px, first.distance_mm),
    };
    detector.quantity("distance", metres(distance).as_slice(), "m")?;
    for (axis, letter) in ["x", "y"].into_iter().enumerate() {
        let size = metres(pixel_size.map(|it| it[axis]));
        detector.quantity(&format!("{letter}_pixel_size"), size.as_slice(), "m")?;
        let coordinate = center.map(|it| it[axis]);
        detector.quantity(&format!("beam_center_{letter}"), coordinate.as_slice(), "pixel")?;
    }
    Ok(())
}

/// The axes that carry all the modules.
struct Mount {
    /// The path of the axis that the modules depend on.
    carrier: String,
    /// The way from there to the first panel's origin, in McStas's frame.
    offset: Vector,
}

/// Writes the distance as an axis, and a sideways position too if it changes from frame to frame.
fn write_mount(detector: &Group, values: &FrameValues) -> Result<Mount> {
    let axes = detector.group("transformations", "NXtransformations")?;
    let mut mount = Mount { carrier: ".".to_owned(), offset: [0.0; 3] };
    for (axis, name, vector) in [(2, "det_z", Z), (1, "det_y", Y), (0, "det_x", X)] {
        match *values.origin[axis].values() {
            [still] if vector != Z => mount.offset[axis] = still,
            ref positions => {
                axes.list(name, positions)?.axis(false, vector, &mount.carrier)?;
                mount.carrier = format!("{DETECTOR}/transformations/{name}");
            }
        }
    }
    detector.text("depends_on", &mount.carrier)?;
    Ok(mount)
}

/// Names the modules. Readers take them in the order of their names, so the panels keep their own
/// only if those are in order.
fn module_names(panels: &[Panel]) -> Vec<String> {
    if panels.len() == 1 {
        return vec!["module".to_owned()];
    }
    // Any other name might be that of one of the detector's fields.
    let is_usable = |name: &String| {
        name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
            && name.bytes().any(|byte| byte.is_ascii_digit())
            && !name.starts_with("pixel_mask")
    };
    let own: Option<Vec<_>> =
        panels.iter().map(|panel| panel.name.clone().filter(is_usable)).collect();
    let is_in_order = |names: &Vec<String>| {
        names.is_sorted_by(|left, right| left < right && left.len() <= right.len())
    };
    own.filter(is_in_order).unwrap_or_else(|| {
        let digits = (panels.len() - 1).to_string().len();
        (0..panels.len()).map(|index| format!("module_{index:0digits$}")).collect()
    })
}

/// Writes which of a frame's pixels a module has. `rank` is the frame's number of axes.
fn write_window(module: &Group, panel: &Panel, rank: usize) -> Result<()> {
    let ([column, row, section], [(_, fast_step), (_, slow_step)]) = panel.window();
    let [columns, rows] = panel.size_px;
    let write = |name, numbers: [usize; 3]| {
        module.list(name, &numbers.map(|number| number as i64)[3 - rank..]).map(drop)
    };
    write("data_origin", [section, row, column])?;
    write("data_size", [1, rows, columns])?;
    if [fast_step, slow_step] != [1, 1] {
        write("data_stride", [1, slow_step as usize, fast_step as usize])?;
    }
    Ok(())
}

fn write_directions(module: &Group, panel: &Panel, carrier: &str) -> Result<()> {
    let directions =
        [("fast_pixel_direction", panel.fast_axis), ("slow_pixel_direction", panel.slow_axis)];
    for ((name, vector), size) in directions.into_iter().zip(panel.pixel_size_mm) {
        let direction = module.array(name, &[], &[size])?;
        let direction = direction.with_vector("offset", [0.0; 3])?.with("offset_units", "mm")?;
        direction.axis(false, mcstas::turned(vector), carrier)?;
    }
    Ok(())
}
