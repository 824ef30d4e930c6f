//! Chains of axes, and where they put a point.

use super::axis::{Axis, Motion};
use super::description::Description;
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

/// The ids of the axes that the frame or its scan sets, of the first `limit` rows of each.
pub(super) fn set_axes(frame: &Frame<'_, '_>, limit: usize) -> Vec<String> {
    let tables = [
        ("diffrn_scan_axis", frame.scan_key("scan_id")),
        ("diffrn_scan_frame_axis", frame.frame_key("frame_id")),
    ];
    let rows = tables.into_iter().flat_map(|(category, key)| {
        frame.description.records(category, &[key], &["axis_id"], limit)
    });
    rows.filter_map(|row| row.link("axis_id")).collect()
}

impl Axes {
    /// The axes for the selected frame. Their ids are found in any case.
    pub fn read(block: &Block<'_>, selection: &Selection) -> Self {
        let description = Description::new(block, selection.variant.as_deref());
        let frame = Frame::find(&description, selection);
        let defined = description.records("axis", &[], &["id"], usize::MAX);
        let mut axes = Self::default();
        for id in
            defined.iter().filter_map(|row| row.link("id")).chain(set_axes(&frame, usize::MAX))
        {
            axes.add(&frame, &id);
        }
        axes
    }

    /// Reads an axis, and gives it if it is new.
    pub(super) fn add(&mut self, frame: &Frame<'_, '_>, id: &str) -> Option<&Axis> {
        let at = *self.by_key.entry(id.to_ascii_lowercase()).or_insert(self.axes.len());
        (at == self.axes.len()).then(|| self.axes.push(Axis::read(frame, id)))?;
        self.axes.last()
    }

    /// Reads an axis and all that it refers to. A frame needs few of a large detector's axes.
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

    /// The setting and the increment, with the dictionary's 0 for what the file leaves out.
    ///
    /// # Errors
    ///
    /// If there is no such axis, or either number is unknown or unreadable.
    pub fn travel(&self, id: &str) -> Result<[f64; 2], Error> {
        let axis = self.named(id).ok_or_else(|| Error::DanglingAxis(id.to_owned()))?;
        Ok([axis.setting_or_zero()?, axis.increment.clone()?.unwrap_or(0.0)])
    }

    /// The axis and all that carry it, innermost first.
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

    /// The unit vector of an axis in the laboratory frame.
    pub fn direction(&self, id: &str) -> Result<Vector, Error> {
        self.direction_at(id, Axis::setting_or_zero)
    }

    /// The unit vector of an axis, with the others at the given settings.
    pub(super) fn direction_at(
        &self,
        id: &str,
        setting: impl Fn(&Axis) -> Result<f64, Error>,
    ) -> Result<Vector, Error> {
        let chain = self.chain(id)?;
        let vector = self.turned(&chain, chain[0].unit_vector()?, &setting)?;
        self.carried(&chain[1..], vector, setting)
    }

    /// A direction that rides on the chain, in the laboratory frame.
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

    /// Where a part of the offset of the chain's first axis points, in the laboratory frame.
    pub(super) fn offset_direction(&self, chain: &[&Axis], part: Vector) -> Result<Vector, Error> {
        let setting = Axis::setting_or_zero;
        let turned = if Self::turns_about_carrier(chain) {
            self.turned(chain, part, setting)?
        } else {
            part
        };
        self.carried(&chain[1..], turned, setting)
    }

    /// Puts an axis at zero, to find the setting that it needs.
    pub(super) fn reset(&mut self, id: &str) {
        if let Some(&at) = self.by_key.get(&id.to_ascii_lowercase()) {
            self.axes[at].setting = Ok(None);
        }
    }

    /// Whether the chain's first axis is turned about one of those that carry it.
    fn turns_about_carrier(chain: &[&Axis]) -> bool {
        let is_it = |id: &str| chain[1..].iter().any(|carrier| carrier.id.eq_ignore_ascii_case(id));
        chain[0].turn.as_ref().is_some_and(|turn| is_it(&turn.about))
    }

    /// Applies the turn of the chain's first axis. A carrier's setting counts further down the chain.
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

    /// Where the chain puts a point, with some axes at the given settings in place of the frame's.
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
            // The dictionary's fifth example of AXIS turns the offset too, and its sixth does not.
            point = match Self::turns_about_carrier(&chain[at..]) {
                true => self.turned(&chain[at..], add(moved, axis.offset.clone()?), setting)?,
                false => add(self.turned(&chain[at..], moved, setting)?, axis.offset.clone()?),
            };
        }
        Ok(point)
    }
}

/// A turn by nothing needs no direction.
fn about(axis: &Axis, vector: Vector, degrees: f64) -> Result<Vector, Error> {
    Ok(if degrees == 0.0 { vector } else { rotate(vector, axis.unit_vector()?, degrees) })
}
