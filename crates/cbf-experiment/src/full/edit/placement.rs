//! Edits the axes to give a detector a new distance, beam centre or pixel size.

use super::changes::{Changes, spelled};
use super::settings::set_setting;
use crate::full::axes::Axes;
use crate::full::axis::{Axis, Motion, basis, triple};
use crate::full::frame::Frame;
use crate::full::geometry::{CENTER, center_unit, described_array, source_direction};
use crate::full::layout::Layout;
use crate::full::panels::{PanelRows, Scope, plans};
use crate::panel::nearest;
use crate::vector::{Z, cross, dot, scale, subtract, unit};
use crate::{Error, Panel, Vector};
use std::collections::HashSet;

pub(super) fn set_distance(
    changes: &mut Changes,
    frame: &Frame<'_, '_>,
    shape: &[usize],
    distance: f64,
) -> Result<(), Error> {
    let (row, column) = (frame.of_diffrn("diffrn_measurement"), "sample_detector_distance");
    match move_panels(changes, frame, shape, Some(distance), None)? {
        Some(_) => _ = changes.replace(&row, column, &spelled(distance)),
        None => changes.set(frame, &row, &[], column, &spelled(distance)),
    }
    Ok(())
}

pub(super) fn set_beam_center(
    changes: &mut Changes,
    frame: &Frame<'_, '_>,
    shape: &[usize],
    center: [f64; 2],
) -> Result<(), Error> {
    let panel = move_panels(changes, frame, shape, None, Some(center))?;
    let layout = Layout::of_array(frame.categories, described_array(frame).as_deref())?;
    // A centre in millimetres counts along the axis, which may run against the pixels.
    let pixel_size = match &panel {
        Some(panel) => Some([0, 1].map(|axis| {
            panel.pixel_size_mm[axis] * if panel.is_reversed[axis] { -1.0 } else { 1.0 }
        })),
        None => layout.element_size(0)?.zip(layout.element_size(1)?).map(Into::into),
    };
    let units = [0, 1].map(|axis| center_unit(frame, pixel_size, axis));
    let is_stated = CENTER.iter().any(|column| frame.data.mentions(column));
    if is_stated || panel.is_none() {
        let is_in_pixels = !is_stated || units.contains(&None);
        if is_in_pixels {
            changes.set(frame, &frame.data, &[], "center_units", "pixels");
        }
        for axis in 0..2 {
            let unit = if is_in_pixels { 1.0 } else { units[axis].unwrap_or(1.0) };
            changes.set(frame, &frame.data, &[], CENTER[axis], &spelled(center[axis] * unit));
        }
    }
    if let Some((old, pixel_size)) =
        panel.and_then(|panel| panel.beam_center_in_array_px()).zip(pixel_size)
    {
        shift_reference_center(
            changes,
            frame,
            [0, 1].map(|axis| center[axis] - old[axis]),
            pixel_size,
        );
    }
    Ok(())
}

pub(super) fn shift_reference_center(
    changes: &mut Changes,
    frame: &Frame<'_, '_>,
    shift_px: [f64; 2],
    pixel_size: [f64; 2],
) {
    let element = frame.categories.record(
        "diffrn_detector_element",
        &[("id", frame.data.link("detector_element_id").as_deref())],
    );
    let is_in_mm = element.word("reference_center_units").is_none_or(|unit| unit == "mm");
    for (axis, column) in ["reference_center_fast", "reference_center_slow"].into_iter().enumerate()
    {
        if let Some(old) = element.number(column) {
            changes.replace(
                &element,
                column,
                &spelled(old + shift_px[axis] * if is_in_mm { pixel_size[axis] } else { 1.0 }),
            );
        }
    }
}

pub(super) fn set_pixel_size(
    changes: &mut Changes,
    frame: &Frame<'_, '_>,
    size: [f64; 2],
) -> Result<(), Error> {
    let plans = plans(frame, &mut Axes::default(), Scope::Detector)?;
    for (plan, axis) in plans.iter().flat_map(|plan| [(plan, 0), (plan, 1)]) {
        let edge = &plan.edges[axis];
        changes.replace(
            &edge.row,
            "displacement_increment",
            &spelled(size[axis].copysign(edge.step)),
        );
        changes.replace(&plan.layout.size_row(axis), "size", &spelled(size[axis] / 1e3));
    }
    if plans.is_empty() {
        let layout = Layout::of_array(frame.categories, described_array(frame).as_deref())?;
        for (axis, size) in size.into_iter().enumerate() {
            let index = layout.index_of(axis).to_string();
            changes.set(
                frame,
                &layout.size_row(axis),
                &[("index", &index)],
                "size",
                &spelled(size / 1e3),
            );
        }
    }
    Ok(())
}

/// Moves all the panels together. Returns the panel nearest the beam, as it was before the move.
///
/// A change of distance goes to the translation along the panel's normal. The rest goes to the
/// offsets of the pixel axes.
fn move_panels(
    changes: &mut Changes,
    frame: &Frame<'_, '_>,
    shape: &[usize],
    distance: Option<f64>,
    center: Option<[f64; 2]>,
) -> Result<Option<Panel>, Error> {
    let mut axes = Axes::default();
    let plans = plans(frame, &mut axes, Scope::Detector)?;
    let distance_axis = if distance.is_some() { distance_axis(&plans, &axes)? } else { None };
    if let Some((axis, _)) = distance_axis.as_ref().filter(|(axis, _)| axis.setting.is_err()) {
        axes.reset(&axis.id);
    }
    let source_direction = Some(source_direction(frame, &mut axes)?.unwrap_or(Z));
    let panels =
        plans.iter().map(|plan| Ok(Panel { source_direction, ..plan.panel(frame, &axes, shape)? }));
    let panels = panels.collect::<Result<Vec<_>, Error>>()?;
    let Some(panel) = nearest(&panels).map(|index| &panels[index]) else { return Ok(None) };
    changes.was_stated = true;
    if center.is_some() && panels.len() > 1 {
        return Err(Error::Inexpressible("a detector of several panels has no single beam centre"));
    }

    let (mut shift, normal) =
        (panel.shift_to(distance, center), panel.normal().unwrap_or_default());
    if let Some((axis, direction)) = &distance_axis {
        let length = dot(shift, normal) / dot(*direction, normal);
        set_setting(changes, frame, axis, axis.setting_or_zero().unwrap_or(0.0) + length, None);
        shift = subtract(shift, scale(*direction, length));
    }
    let mut moved = HashSet::new();
    for plan in &plans {
        let [chain, _] = plan.chains(&axes)?;
        let outer = chain
            .iter()
            .rposition(|axis| plan.edges.iter().any(|edge| edge.axis_id == axis.id))
            .unwrap_or(0);
        if moved.insert(chain[outer].id.clone()) {
            shift_offset(changes, frame, &axes, &chain[outer..], shift)?;
        }
    }
    Ok(Some(panel.clone()))
}

/// Finds the translation that carries every panel and runs most nearly along the first panel's
/// normal. Returns it with its direction. Of several, it prefers one whose setting is not 0.
fn distance_axis(
    plans: &[PanelRows<'_, '_>],
    axes: &Axes,
) -> Result<Option<(Axis, Vector)>, Error> {
    let Some(first) = plans.first() else { return Ok(None) };
    let normal =
        cross(axes.direction(&first.edges[0].axis_id)?, axes.direction(&first.edges[1].axis_id)?);
    let normal = unit(normal).unwrap_or_default();
    let chains = plans
        .iter()
        .map(|plan| Ok(plan.chains(axes)?.into_iter().next().unwrap_or_default()))
        .collect::<Result<Vec<_>, Error>>()?;
    let carries_all =
        |axis: &Axis| chains.iter().all(|chain| chain.iter().any(|link| link.id == axis.id));
    let translations =
        chains[0].iter().filter(|axis| axis.motion == Motion::Translation && carries_all(axis));
    let directed = translations.filter_map(|&axis| Some((axis, axes.direction(&axis.id).ok()?)));
    let score = |(axis, direction): &(&Axis, Vector)| {
        dot(*direction, normal).abs() + if axis.setting_or_zero() == Ok(0.0) { 0.0 } else { 0.25 }
    };
    let candidates = directed.filter(|(_, direction)| dot(*direction, normal).abs() > 0.5);
    Ok(candidates
        .max_by(|left, right| score(left).total_cmp(&score(right)))
        .map(|(axis, direction)| (axis.clone(), direction)))
}

/// Adds a shift, given in the laboratory frame, to the offset of the chain's first axis.
fn shift_offset(
    changes: &mut Changes,
    frame: &Frame<'_, '_>,
    axes: &Axes,
    chain: &[&Axis],
    shift: Vector,
) -> Result<(), Error> {
    let row = Axis::row(frame, &chain[0].id);
    let (offset, basis) = (triple(&row, "offset")?, basis(frame, &row)?);
    for (at, column) in ["offset[1]", "offset[2]", "offset[3]"].into_iter().enumerate() {
        let part = dot(shift, axes.offset_direction(chain, basis[at])?);
        if part.abs() > 1e-9 {
            changes.set(
                frame,
                &row,
                &[],
                column,
                &spelled(((offset[at] + part) * 1e9).round() / 1e9),
            );
        }
    }
    Ok(())
}
