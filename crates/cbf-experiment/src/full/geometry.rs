//! Works out the beam, the goniometer and the panels of a frame from its axes.

use super::axes::Axes;
use super::categories::{MAX_CANDIDATES, Record};
use super::frame::Frame;
use super::goniometer::SampleAxes;
use super::layout::Layout;
use super::panels::{Scope, plans};
use crate::field::Field;
use crate::panel::nearest;
use crate::tidy::tidy;
use crate::vector::{Z, dot, tidied, unit};
use crate::{Error, Experiment, Flag, Panel, Vector};

pub(super) fn read(
    frame: &Frame<'_, '_>,
    shape: &[usize],
    scope: Scope,
    experiment: &mut Experiment,
) {
    let mut axes = Axes::default();
    let mut errors = Vec::new();
    let source = source_direction(frame, &mut axes);
    let plans =
        plans(frame, &mut axes, scope).map_err(|error| errors.push(error)).unwrap_or_default();
    experiment.pixel_size_mm =
        plans.first().map(|plan| plan.edges.each_ref().map(|edge| edge.step.abs()));
    let panels: Result<_, _> = plans.iter().map(|plan| plan.panel(frame, &axes, shape)).collect();
    experiment.panels = panels.map_err(|error| errors.push(error)).unwrap_or_default();
    for panel in &mut experiment.panels {
        panel.source_direction = source.clone().ok().map(|stated| stated.unwrap_or(Z));
    }
    let has_broken_panels = !errors.is_empty();
    experiment.source_direction = source.map_err(|error| errors.push(error)).unwrap_or_default();
    errors.extend(read_goniometer(frame, &mut axes, experiment).err());

    match nearest(&experiment.panels).map(|index| &experiment.panels[index]) {
        Some(panel) => {
            experiment.distance_mm = Some(tidy(panel.distance_mm()));
            experiment.pixel_size_mm = Some(panel.pixel_size_mm);
            experiment.beam_center_px =
                if experiment.panels.len() == 1 { panel.beam_center_in_array_px() } else { None };
            if !shape.is_empty() && scope_holds_the_beam(frame, scope) {
                flag_position(frame, panel);
            }
        }
        None => read_without_panels(
            frame,
            has_broken_panels && matches!(errors[0], Error::Unreadable(_)),
            experiment,
        ),
    }
    experiment.geometry_error = errors.into_iter().next();
}

/// Whether the panels that were read should face the beam. One array of many may well lie beside or
/// behind the sample.
fn scope_holds_the_beam(frame: &Frame<'_, '_>, scope: Scope) -> bool {
    scope == Scope::Detector
        || frame.categories.rows(frame.data.category, &[frame.frame_key("id")], 3).len() < 3
}

pub(super) fn source_direction(
    frame: &Frame<'_, '_>,
    axes: &mut Axes,
) -> Result<Option<Vector>, Error> {
    let rows =
        frame.categories.records("axis", &[("equipment", Some("source"))], &["id"], MAX_CANDIDATES);
    let is_direction = |row: &&Record<'_, '_>| row.link("equipment").is_some();
    let moves = |row: &&Record<'_, '_>| row.word("type").is_some_and(|motion| motion != "general");
    let Some((row, id)) = rows
        .iter()
        .filter(is_direction)
        .min_by_key(moves)
        .and_then(|row| Some((row, row.link("id")?)))
    else {
        return Ok(None);
    };
    axes.load(frame, &id);
    let axis = axes.get(&id)?;
    if unit(axis.vector.clone()?).is_none() {
        return Ok(None);
    }
    let direction = tidied(axes.direction(&id)?);
    if axis
        .offset
        .as_ref()
        .is_ok_and(|&offset| unit(crate::vector::cross(offset, direction)).is_some())
    {
        row.flag(
            "offset[1]",
            format!("the offset of {id} is not applied: the beam goes through the origin"),
        );
    }
    Ok(Some(direction))
}

fn read_goniometer(
    frame: &Frame<'_, '_>,
    axes: &mut Axes,
    experiment: &mut Experiment,
) -> Result<(), Error> {
    let sample_axes = SampleAxes::load(frame, axes);
    let Some(principal) = sample_axes.principal(axes) else { return Ok(()) };
    [experiment.start_angle_deg, experiment.angle_increment_deg, experiment.angle_range_deg] =
        [&principal.setting, &principal.increment, &principal.range]
            .map(|stated| stated.clone().ok().flatten());
    if principal.is_defined {
        let (goniometer, direction) =
            (sample_axes.goniometer(frame, axes), axes.direction(&principal.id));
        experiment.rotation_axis = direction.clone().ok().map(tidied);
        experiment.goniometer = goniometer?;
        direction?;
    }
    Ok(())
}

fn flag_position(frame: &Frame<'_, '_>, panel: &Panel) {
    let Some(source) = panel.source_direction else { return };
    let toward_source = unit(panel.middle_mm()).map_or(0.0, |middle| dot(middle, source));
    let is_in_beam = panel.beam_center_px().is_some_and(|center| {
        (0..2).all(|axis| (-1.0..=panel.size_px[axis] as f64).contains(&center[axis]))
    });
    let faces_source = panel.normal().is_some_and(|normal| dot(normal, source) > 0.999);
    let reason = match panel.distance_mm() {
        distance if !(1.0..=5e4).contains(&distance) => {
            format!("{} is implausible", tidy(distance))
        }
        _ if toward_source > 0.0 && (is_in_beam || faces_source) => {
            "the detector is on the source's side of the sample".to_owned()
        }
        _ => return,
    };
    frame.categories.flag(Flag::new(Field::Distance.name(), reason));
}

/// Reads the distance and the beam centre from the items that repeat what axes would say. If the
/// axes are there but unreadable, those items are not trusted either.
fn read_without_panels(frame: &Frame<'_, '_>, is_garbled: bool, experiment: &mut Experiment) {
    let layout = Layout::of_array(frame.categories, described_array(frame).as_deref()).ok();
    let size = |axis| layout.as_ref()?.element_size(axis).ok()?;
    experiment.pixel_size_mm = experiment.pixel_size_mm.or_else(|| Some([size(0)?, size(1)?]));
    if is_garbled {
        return;
    }
    let measurement = frame.of_diffrn("diffrn_measurement");
    experiment.distance_mm = measurement.number("sample_detector_distance");
    measurement.flag_unapplied("sample_detector_voffset");
    let center = |axis: usize| {
        Some(tidy(
            frame.data.number(CENTER[axis])? / center_unit(frame, experiment.pixel_size_mm, axis)?,
        ))
    };
    experiment.beam_center_px = center(0).zip(center(1)).map(Into::into);
}

pub(super) const CENTER: [&str; 2] = ["center_fast", "center_slow"];

/// The id of the array whose element sizes count. It is `None` if only one array has any, whose
/// sizes then count whatever its id.
pub(super) fn described_array(frame: &Frame<'_, '_>) -> Option<String> {
    let is_alone = frame.categories.count("array_element_size", "array_id") == 1
        && frame.categories.count("array_data", "array_id") <= 1;
    if is_alone { None } else { frame.array_id.clone() }
}

/// The size of one pixel, in the unit of `_diffrn_data_frame.center_fast` or `center_slow`.
pub(super) fn center_unit(
    frame: &Frame<'_, '_>,
    pixel_size_mm: Option<[f64; 2]>,
    axis: usize,
) -> Option<f64> {
    match frame.data.word("center_units").as_deref() {
        None | Some("mm") => Some(pixel_size_mm?[axis]),
        Some("pixels" | "bins") => Some(1.0),
        Some(other) => {
            frame.data.flag("center_units", format!("{other:?} is not mm, pixels or bins"));
            None
        }
    }
}
