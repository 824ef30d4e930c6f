//! Reads the goniometer, and each frame's angles.

use super::Fields;
use super::chain::{Axes, Chain};
use super::series::{Series, at};
use super::units::Unit;
use crate::Result;
use crate::hdf5::Node;
use cbf_experiment::internal::{X, Y, rotate, tidied, tidy, unit};
use cbf_experiment::{Experiment, Flag, GoniometerAxis, Vector};

/// The serial number of the one detector in DECTRIS's old dialect whose spindle is known to be
/// vertical.
const VERTICAL_SERIAL: &str = "E-32-0105";

struct Rotation {
    name: String,
    vector: Vector,
    starts: Series,
    ends: Option<Series>,
    steps: Option<Series>,
}

/// The rotations that carry the sample, starting at the base.
#[derive(Default)]
pub(super) struct Goniometer {
    rotations: Vec<Rotation>,
    /// The index of the rotation that the experiment's start angle and increment belong to.
    principal: usize,
    frame_count: usize,
}

impl Rotation {
    fn read(node: &Node, vector: Vector, starts: Series, fields: &mut Fields<'_>) -> Self {
        let (group, name) = (Ok(Some(node.parent())), node.name());
        let mut beside = |suffixes: &[&str]| {
            let paths: Vec<_> = suffixes.iter().map(|suffix| format!("{name}_{suffix}")).collect();
            let candidates: Vec<_> = paths.iter().map(|path| (&group, path.as_str())).collect();
            fields.first(&paths[0], &candidates, |fields, node| {
                fields.series(node, Unit::Degree, Some(starts.factor)).map(Some)
            })
        };
        // A single end for the whole scan does not belong to any one frame.
        let ends = beside(&["end"]).filter(|ends| ends.numbers.len() > 1 || !starts.varies);
        let steps = beside(&["increment_set", "range_average"]);
        Self { name: name.to_owned(), vector, starts, ends, steps }
    }

    fn step(&self, frame: usize, frame_count: usize) -> Option<f64> {
        let start = self.starts.at(frame)?;
        // The last digits of a large angle are rounding noise, which taking a difference would
        // magnify.
        let digits = if self.starts.numbers.is_single_precision() { 1e-6 } else { 1e-11 };
        let rounded = |step: f64| tidy((step * 1e9).round() / 1e9);
        let by_end = at(&self.ends, frame).map(|end| rounded(end - start));
        let agrees = |step: &f64| by_end.is_none_or(|it| (it - step).abs() <= digits * start.abs());
        let by_neighbour = || match self.starts.numbers.len() {
            1 => (frame_count > 1).then_some(0.0),
            length if frame + 1 < length => Some(rounded(self.starts.at(frame + 1)? - start)),
            _ => Some(rounded(start - self.starts.at(frame - 1)?)),
        };
        at(&self.steps, frame).filter(agrees).or(by_end).or_else(by_neighbour)
    }

    fn moves(&self, frame_count: usize) -> bool {
        self.starts.varies || self.step(0, frame_count).is_some_and(|step| step != 0.0)
    }
}

/// Returns the index of the scanned axis: one whose values vary, or else one that has a step, or
/// else the base.
fn principal(rotations: &[Rotation], frame_count: usize) -> usize {
    let varying = rotations.iter().position(|axis| axis.starts.varies);
    varying.or_else(|| rotations.iter().position(|axis| axis.moves(frame_count))).unwrap_or(0)
}

fn of_chain(chain: &Chain, fields: &mut Fields<'_>) -> Result<Vec<Rotation>> {
    let mut rotations = Vec::new();
    for axis in chain.0.iter().rev().filter(|axis| axis.is_rotation) {
        match unit(axis.vector).map(tidied) {
            Some(vector) => {
                rotations.push(Rotation::read(&axis.node, vector, axis.values.clone(), fields))
            }
            None if axis.values.is_zero() => {}
            None => return axis.node.fault("its vector is zero"),
        }
    }
    Ok(rotations)
}

/// Reads the goniometer in DECTRIS's old dialect. That has angles but no directions, so only the
/// moving axis is used, as the spindle.
fn of_old_dialect(serial: Option<&str>, fields: &mut Fields<'_>) -> Vec<Rotation> {
    let (sample, vector) =
        (&fields.groups.sample, if serial == Some(VERTICAL_SERIAL) { Y } else { X });
    let read = |name| {
        fields.first(name, &[(sample, &format!("goniometer/{name}"))], |fields, node| {
            let starts = fields.series(node, Unit::Degree, None)?;
            Ok(Some(Rotation::read(node, vector, starts, fields)))
        })
    };
    let mut rotations: Vec<_> =
        ["omega", "phi", "chi", "kappa"].into_iter().filter_map(read).collect();
    if rotations.is_empty() {
        return rotations;
    }
    let spindle = rotations.remove(principal(&rotations, fields.frame_count));
    for other in rotations.iter().filter(|axis| !axis.starts.is_zero()) {
        fields.flag(
            &other.name,
            "it is not 0, and is not applied, since the file gives no direction for it",
        );
    }
    vec![spindle]
}

impl Goniometer {
    pub(super) fn read(serial: Option<&str>, axes: &mut Axes, fields: &mut Fields<'_>) -> Self {
        let depends_on = (&fields.groups.sample, "depends_on");
        let by_chain = fields.first("goniometer", &[depends_on], |fields, node| {
            of_chain(&axes.chain_from(node, fields)?, fields).map(Some)
        });
        let rotations =
            by_chain.filter(|it| !it.is_empty()).unwrap_or_else(|| of_old_dialect(serial, fields));
        let frame_count = fields.frame_count;
        let principal = principal(&rotations, frame_count);
        for axis in rotations.iter().skip(principal + 1).filter(|axis| axis.starts.varies) {
            fields.flag(
                &axis.name,
                "this axis moves too; each frame gets its angle, but not its increment",
            );
        }
        Self { rotations, principal, frame_count }
    }

    pub(super) fn describe(&self, frame: usize, experiment: &mut Experiment) {
        let Some(spindle) = self.rotations.get(self.principal) else { return };
        for (index, rotation) in self.rotations.iter().enumerate() {
            let mut axis = GoniometerAxis::new(&rotation.name, rotation.vector, 0.0);
            axis.angle_deg = rotation.starts.at(frame);
            axis.is_scanned = index == self.principal && rotation.moves(self.frame_count);
            if axis.angle_deg.is_none() {
                experiment.flags.push(Flag::new(&rotation.name, "it has no angle for this frame"));
            }
            experiment.goniometer.push(axis);
        }
        experiment.start_angle_deg = spindle.starts.at(frame);
        experiment.angle_increment_deg = spindle.step(frame, self.frame_count);
        if spindle.starts.numbers.len() == 1
            && self.frame_count > 1
            && spindle.moves(self.frame_count)
        {
            let reason = "the axis has an increment but only one start angle, so every frame gets that angle";
            experiment.flags.push(Flag::new(&spindle.name, reason));
        }
        let mut carriers = experiment.goniometer[..self.principal].iter().rev();
        let turn =
            |vector, axis: &GoniometerAxis| Some(rotate(vector, axis.vector, axis.angle_deg?));
        experiment.rotation_axis = carriers.try_fold(spindle.vector, turn).map(tidied);
    }
}
