//! Reads the goniometer, and each frame's angles.

use super::Fields;
use super::chain::{Axes, Chain};
use super::fields::is_placeholder;
use super::series::{Series, at};
use super::units::Unit;
use crate::groups::Group;
use crate::hdf5::Node;
use crate::{Result, mcstas};
use cbf_experiment::internal::{Site, X, is_close, rotate, tidied, tidy, unit};
use cbf_experiment::{DetectorHeader, Experiment, Flag, GoniometerAxis, Vector};

/// The names that DECTRIS's files have for the goniometer's axes.
const AXIS_NAMES: [&str; 4] = ["omega", "phi", "chi", "kappa"];

/// The endings of the names of the fields that state an axis's step.
const STEP_SUFFIXES: [&str; 4] = ["increment_set", "range_average", "increment", "range"];

/// Rounds a difference of angles. The last digits of a large angle are noise, which taking the
/// difference has magnified.
fn rounded(step: f64) -> f64 {
    tidy((step * 1e9).round() / 1e9)
}

/// Returns the turn from one angle to another, modulo 360 degrees.
fn shortest_turn(from: f64, to: f64) -> f64 {
    let turn = to - from;
    rounded(if turn.abs() > 180.0 { turn - 360.0 * (turn / 360.0).round() } else { turn })
}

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
    /// The translations that move the sample between frames, as in a grid scan, with their names.
    positions: Vec<(String, Series)>,
}

impl Rotation {
    fn read(node: &Node, vector: Vector, starts: Series, fields: &mut Fields<'_>) -> Self {
        let name = node.name();
        let own_group = Ok(Some(node.parent()));
        // A DECTRIS master has each angle twice, and its step only in the group `goniometer`.
        let old_group = fields.find((&fields.groups.sample, "goniometer"));
        let mut beside = |group: &Group, suffixes: &[&str]| {
            let paths: Vec<_> = suffixes.iter().map(|suffix| format!("{name}_{suffix}")).collect();
            let candidates: Vec<_> = paths.iter().map(|path| (group, path.as_str())).collect();
            fields.first(&paths[0], &candidates, |fields, node| {
                fields.series(node, Unit::Degree, Some(starts.factor)).map(Some)
            })
        };
        // A single end for the whole scan does not belong to any one frame.
        let ends =
            beside(&own_group, &["end"]).filter(|ends| ends.numbers.len() > 1 || !starts.varies);
        let mut steps = beside(&own_group, &STEP_SUFFIXES);
        if steps.is_none() && node.parent().name() != "goniometer" {
            steps = beside(&old_group, &STEP_SUFFIXES).filter(|steps| !steps.is_zero());
        }
        Self { name: name.to_owned(), vector, starts, ends, steps }
    }

    /// Returns the rotation during a frame: the one that the file states, or else the way to the
    /// frame's end, or else the way to the next frame.
    fn step(&self, frame: usize, frame_count: usize) -> Option<f64> {
        let start = self.starts.at(frame)?;
        let by_end = at(&self.ends, frame).map(|end| {
            // One exposure may well last half a turn or a whole one, but not a little less.
            let has_wrapped = (270.0..360.0).contains(&(end - start).abs());
            if has_wrapped { shortest_turn(start, end) } else { rounded(end - start) }
        });
        let digits = if self.starts.numbers.is_single_precision() { 1e-6 } else { 1e-11 };
        let agrees = |step: &f64| {
            by_end.is_none_or(|it| shortest_turn(it, *step).abs() <= digits * start.abs())
        };
        let by_neighbour = || self.step_by_neighbours(frame, frame_count);
        at(&self.steps, frame).filter(agrees).or(by_end).or_else(by_neighbour)
    }

    fn step_by_neighbours(&self, frame: usize, frame_count: usize) -> Option<f64> {
        if self.starts.numbers.len() == 1 {
            return (frame_count > 1).then_some(0.0);
        }
        let after =
            |frame: usize| Some(shortest_turn(self.starts.at(frame)?, self.starts.at(frame + 1)?));
        match (frame.checked_sub(1).and_then(after), after(frame)) {
            // The last frame of a wedge does not turn all the way to the next wedge.
            (Some(earlier), Some(later)) if later.abs() > 2.0 * earlier.abs() => Some(earlier),
            (earlier, later) => later.or(earlier),
        }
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
    for axis in chain.0.iter().rev().filter(|axis| axis.is_rotation && !is_placeholder(&axis.node))
    {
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

fn moving_translations(chain: &Chain) -> Vec<(String, Series)> {
    let moving = chain.0.iter().filter(|axis| !axis.is_rotation && axis.values.varies);
    let keyword = |name: &str| {
        format!("Position_of_{}", name.replace(|it: char| !it.is_ascii_alphanumeric(), "_"))
    };
    moving.map(|axis| (keyword(axis.node.name()), axis.values.clone())).collect()
}

/// Finds the longest chain among the sample's axes, for a sample that does not say which axis it is
/// mounted on.
fn unattached_chain(axes: &mut Axes, fields: &mut Fields<'_>) -> Result<Chain> {
    let mut longest = Chain::default();
    let Some(group) = fields.find((&fields.groups.sample, "transformations"))? else {
        return Ok(longest);
    };
    for name in group.members()? {
        let node = group.require(&name, &fields.arrays.files)?;
        if node.is_group() || node.numbers_of::<3>("vector")?.is_none() {
            continue;
        }
        let chain = axes.chain(&node, &name, fields)?;
        let rank = |chain: &Chain| (chain.0.iter().any(|axis| axis.values.varies), chain.0.len());
        if rank(&chain) > rank(&longest) {
            longest = chain;
        }
    }
    Ok(longest)
}

/// Reads the direction that a master without a chain states for an axis, in either of its groups.
fn stated_direction(name: &str, fields: &mut Fields<'_>) -> Option<Vector> {
    let sample = &fields.groups.sample;
    let paths = ["goniometer", "transformations"].map(|group| format!("{group}/{name}"));
    let candidates = paths.each_ref().map(|path| (sample, path.as_str()));
    fields.first(name, &candidates, |_, node| {
        Ok(node.numbers_of("vector")?.map(mcstas::turned).and_then(unit).map(tidied))
    })
}

/// Reads the goniometer in DECTRIS's old dialect. That has angles but no chain, so only the moving
/// axis is used, as the spindle.
fn of_old_dialect(fields: &mut Fields<'_>) -> Vec<Rotation> {
    let sample = &fields.groups.sample;
    let read = |name| {
        fields.first(name, &[(sample, &format!("goniometer/{name}"))], |fields, node| {
            let starts = fields.series(node, Unit::Degree, None)?;
            let vector = stated_direction(name, fields).unwrap_or(X);
            Ok(Some(Rotation::read(node, vector, starts, fields)))
        })
    };
    let mut rotations: Vec<_> = AXIS_NAMES.into_iter().filter_map(read).collect();
    if rotations.is_empty() {
        return rotations;
    }
    let spindle = rotations.remove(principal(&rotations, fields.frame_count()));
    for other in rotations.iter().filter(|axis| !axis.starts.is_zero()) {
        fields.flag(
            &other.name,
            "it is not 0, and is not applied, since the file gives no direction for it",
        );
    }
    vec![spindle]
}

impl Fields<'_> {
    /// Returns the number of points in the sample's scan, by the longest of its lists of positions.
    pub(crate) fn scan_length(&mut self) -> Option<u64> {
        let goniometer = Goniometer::read(None, &mut Axes::default(), self);
        let angles = goniometer.rotations.iter().map(|axis| &axis.starts);
        let all = angles.chain(goniometer.positions.iter().map(|(_, positions)| positions));
        all.map(|series| series.numbers.len() as u64).max()
    }
}

impl Goniometer {
    /// Reads the goniometer. `site` is the row of the detector's beamline, if it has one.
    pub(super) fn read(site: Option<Site>, axes: &mut Axes, fields: &mut Fields<'_>) -> Self {
        let depends_on = (&fields.groups.sample, "depends_on");
        let by_chain = fields.first("goniometer", &[depends_on], |fields, node| {
            let chain = axes.chain_from(node, fields)?;
            Ok(Some((of_chain(&chain, fields)?, moving_translations(&chain))))
        });
        let (mut rotations, positions) = by_chain.unwrap_or_default();
        let has_chain = !rotations.is_empty();
        if !has_chain {
            rotations = of_old_dialect(fields);
        }
        if rotations.is_empty() && matches!(fields.find(depends_on), Ok(None)) {
            match unattached_chain(axes, fields).and_then(|chain| of_chain(&chain, fields)) {
                Ok(found) => rotations = found,
                Err(error) => fields.flag("goniometer", fields.explain(&error)),
            }
        }
        let frame_count = fields.frame_count();
        let principal = principal(&rotations, frame_count);
        if let Some(site) = site
            && (!has_chain || site.states_false_spindle)
            && let [spindle] = &mut rotations[..]
            && is_close(spindle.vector, X)
        {
            spindle.vector = site.spindle(None);
            fields.flags.extend(site.note(spindle.vector));
        }
        for axis in rotations.iter().skip(principal + 1).filter(|axis| axis.starts.varies) {
            fields.flag(
                &axis.name,
                "this axis moves too; each frame gets its angle, but not its increment",
            );
        }
        Self { rotations, principal, frame_count, positions }
    }

    /// Adds a line for each translation that moves the sample, since the experiment has no field
    /// for those.
    pub(super) fn add_positions(&self, frame: usize, header: &mut DetectorHeader) {
        for (keyword, positions) in &self.positions {
            if let Some(position) = positions.at(frame) {
                // This cannot fail, since the keyword is one word and no detector's.
                _ = header.set(keyword, format!("{position} mm"));
            }
        }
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
