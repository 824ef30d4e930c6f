//! Follows chains of imgCIF axes, to find where they put a point or a direction.

use super::axis::{Axis, Motion};
use super::categories::Categories;
use super::frame::Frame;
use crate::vector::{add, rotate, scale};
use crate::{Error, Selection, Vector};
use cbf_cif::Block;
use std::collections::HashMap;

const LONGEST_CHAIN: usize = 256;

/// The axes of a block, at the settings of one frame.
///
/// ```
/// let cif = b"data_a _axis.id omega _axis.type rotation
///     _diffrn_scan_axis.axis_id omega _diffrn_scan_axis.angle_start 10 _diffrn_scan_axis.angle_increment 0.5";
/// let document = cbf_cif::parse(cif).document;
/// let axes = cbf_experiment::Axes::read(&document.blocks()[0], &Default::default());
/// assert_eq!((axes.setting("OMEGA"), axes.increment("omega")), (Some(10.0), Some(0.5)));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Axes {
    axes: Vec<Axis>,
    by_key: HashMap<String, usize>,
}

/// Lists the ids of the axes that the frame or its scan sets. It reads at most `limit` rows of each
/// category.
pub(super) fn set_axes(frame: &Frame<'_, '_>, limit: usize) -> Vec<String> {
    let tables = [
        ("diffrn_scan_axis", frame.scan_key("scan_id")),
        ("diffrn_scan_frame_axis", frame.frame_key("frame_id")),
    ];
    let rows = tables.into_iter().flat_map(|(category, key)| {
        frame.categories.records(category, &[key], &["axis_id"], limit)
    });
    rows.filter_map(|row| row.link("axis_id")).collect()
}

impl Axes {
    /// Reads the axes for the selected frame. Their ids are then looked up ignoring case.
    pub fn read(block: &Block<'_>, selection: &Selection) -> Self {
        let categories = Categories::new(block, selection.variant.as_deref());
        let frame = Frame::find(&categories, selection);
        let defined = categories.records("axis", &[], &["id"], usize::MAX);
        let mut axes = Self::default();
        for id in
            defined.iter().filter_map(|row| row.link("id")).chain(set_axes(&frame, usize::MAX))
        {
            axes.add(&frame, &id);
        }
        axes
    }

    /// Reads an axis. Returns it unless it had been read already.
    pub(super) fn add(&mut self, frame: &Frame<'_, '_>, id: &str) -> Option<&Axis> {
        let at = *self.by_key.entry(id.to_ascii_lowercase()).or_insert(self.axes.len());
        if at < self.axes.len() {
            return None;
        }
        self.axes.push(Axis::read(frame, id));
        self.axes.last()
    }

    /// Reads an axis and all that it refers to. A frame needs only a few of a large detector's
    /// axes.
    pub(super) fn load(&mut self, frame: &Frame<'_, '_>, id: &str) {
        let mut wanted = vec![id.to_owned()];
        while let Some(id) = wanted.pop() {
            if let Some(axis) = self.add(frame, &id) {
                wanted.extend(axis.depends_on.clone());
                wanted.extend(axis.turn.as_ref().map(|turn| turn.about.clone()));
            }
        }
    }

    pub(super) fn named(&self, id: &str) -> Option<&Axis> {
        self.by_key.get(&id.to_ascii_lowercase()).map(|&at| &self.axes[at])
    }

    pub(super) fn get(&self, id: &str) -> Result<&Axis, Error> {
        self.named(id)
            .filter(|axis| axis.is_defined)
            .ok_or_else(|| Error::DanglingAxis(id.to_owned()))
    }

    /// The ids, in file order.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.axes.iter().map(|axis| &*axis.id)
    }

    /// The angle in degrees or the displacement in millimetres, when the frame began.
    pub fn setting(&self, id: &str) -> Option<f64> {
        self.named(id)?.setting.clone().ok()?
    }

    /// How far the axis moved during the frame.
    pub fn increment(&self, id: &str) -> Option<f64> {
        self.named(id)?.increment.clone().ok()?
    }

    /// Returns the setting and the increment. One that the file leaves out is 0, as in the
    /// dictionary.
    ///
    /// # Errors
    ///
    /// If there is no such axis, or either number is unknown or unreadable.
    pub fn travel(&self, id: &str) -> Result<[f64; 2], Error> {
        let axis = self.named(id).ok_or_else(|| Error::DanglingAxis(id.to_owned()))?;
        Ok([axis.setting_or_zero()?, axis.increment.clone()?.unwrap_or(0.0)])
    }

    /// Returns the axis and all the axes that carry it, innermost first.
    pub(super) fn chain(&self, id: &str) -> Result<Vec<&Axis>, Error> {
        let mut chain = vec![self.get(id)?];
        while let Some(parent) = &chain[chain.len() - 1].depends_on {
            if chain.len() == LONGEST_CHAIN {
                return Err(Error::CyclicAxis(id.to_owned()));
            }
            chain.push(self.get(parent)?);
        }
        Ok(chain)
    }

    /// Returns the unit vector of an axis in the laboratory frame.
    ///
    /// # Errors
    ///
    /// If the axis or one that carries it is undefined, has no direction or an unknown setting, or
    /// depends on itself.
    pub fn direction(&self, id: &str) -> Result<Vector, Error> {
        self.direction_at(id, Axis::setting_or_zero)
    }

    /// Returns the unit vector of an axis when the axes that carry it have the given settings.
    pub(super) fn direction_at(
        &self,
        id: &str,
        setting: impl Fn(&Axis) -> Result<f64, Error>,
    ) -> Result<Vector, Error> {
        let chain = self.chain(id)?;
        let vector = self.turned(&chain, chain[0].unit_vector()?, &setting)?;
        self.carried(&chain[1..], vector, setting)
    }

    /// Turns a direction that the chain carries into the laboratory frame.
    fn carried(
        &self,
        chain: &[&Axis],
        mut vector: Vector,
        setting: impl Fn(&Axis) -> Result<f64, Error>,
    ) -> Result<Vector, Error> {
        for (at, axis) in chain.iter().enumerate() {
            if axis.motion == Motion::Rotation {
                vector = about(axis, vector, setting(axis)?)?;
            }
            vector = self.turned(&chain[at..], vector, &setting)?;
        }
        Ok(vector)
    }

    /// Turns a component of the first axis's offset into the laboratory frame.
    pub(super) fn offset_direction(&self, chain: &[&Axis], part: Vector) -> Result<Vector, Error> {
        let setting = Axis::setting_or_zero;
        let turned = if Self::turns_about_carrier(chain) {
            self.turned(chain, part, setting)?
        } else {
            part
        };
        self.carried(&chain[1..], turned, setting)
    }

    /// Sets an axis to zero, so that the setting that it needs can be worked out.
    pub(super) fn reset(&mut self, id: &str) {
        if let Some(&at) = self.by_key.get(&id.to_ascii_lowercase()) {
            self.axes[at].setting = Ok(None);
        }
    }

    /// Whether the `_axis.rotation_axis` of the chain's first axis is one of the axes that carry
    /// it.
    fn turns_about_carrier(chain: &[&Axis]) -> bool {
        let is_it = |id: &str| chain[1..].iter().any(|carrier| carrier.id.eq_ignore_ascii_case(id));
        chain[0].turn.as_ref().is_some_and(|turn| is_it(&turn.about))
    }

    /// Applies the `_axis.rotation` of the chain's first axis. If that is about a carrier, the
    /// carrier's own setting is applied further down the chain.
    fn turned(
        &self,
        chain: &[&Axis],
        vector: Vector,
        setting: impl Fn(&Axis) -> Result<f64, Error>,
    ) -> Result<Vector, Error> {
        let Some(turn) = &chain[0].turn else { return Ok(vector) };
        let axis = self.get(&turn.about)?;
        let is_set = axis.motion == Motion::Rotation && !Self::turns_about_carrier(chain);
        about(axis, vector, turn.angle.clone()? + if is_set { setting(axis)? } else { 0.0 })
    }

    /// Returns where the chain puts a point. The settings in `given` replace the frame's.
    pub(super) fn position(
        &self,
        chain: &[&Axis],
        mut point: Vector,
        given: &[(&str, f64)],
    ) -> Result<Vector, Error> {
        let setting = |axis: &Axis| match given.iter().find(|(id, _)| *id == axis.id) {
            Some(&(_, setting)) => Ok(setting),
            None => axis.setting_or_zero(),
        };
        for (at, axis) in chain.iter().enumerate() {
            let moved = match axis.motion {
                Motion::Fixed => point,
                Motion::Rotation => about(axis, point, setting(axis)?)?,
                Motion::Translation if setting(axis)? == 0.0 => point,
                Motion::Translation => add(point, scale(axis.unit_vector()?, setting(axis)?)),
            };
            // The dictionary's fifth example of AXIS rotates the offset too, and its sixth does
            // not.
            point = if Self::turns_about_carrier(&chain[at..]) {
                self.turned(&chain[at..], add(moved, axis.offset.clone()?), setting)?
            } else {
                add(self.turned(&chain[at..], moved, setting)?, axis.offset.clone()?)
            };
        }
        Ok(point)
    }
}

/// Rotates a vector about an axis. A rotation by 0 works even if the axis has no direction.
fn about(axis: &Axis, vector: Vector, degrees: f64) -> Result<Vector, Error> {
    Ok(if degrees == 0.0 { vector } else { rotate(vector, axis.unit_vector()?, degrees) })
}
