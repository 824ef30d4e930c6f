use super::frame::{Frame, Selection};
use super::{allows, key};
use crate::vector::{add, rotate, scale, unit};
use crate::{Error, Vector};
use cbf_cif::{Block, Row};
use std::collections::HashMap;

const LONGEST_CHAIN: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Motion {
    Rotation,
    Translation,
    #[default]
    Fixed,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Axis {
    pub(super) id: String,
    /// It has a row in `_axis`, and is not only named by a scan.
    pub(super) is_defined: bool,
    pub(super) motion: Motion,
    equipment: Option<String>,
    depends_on: Option<String>,
    /// `_axis.rotation_axis` and `_axis.rotation`: a further turn between it and what it depends on.
    turn: Option<(String, f64)>,
    vector: Option<Vector>,
    offset: Vector,
    pub(super) setting: Option<f64>,
    pub(super) increment: Option<f64>,
    pub(super) range: Option<f64>,
}

impl Axis {
    fn defined_by(row: &Row<'_, '_>) -> Option<Self> {
        let triple = |name: &str| {
            [1, 2, 3].map(|index| row.number(&format!("{name}[{index}]")).unwrap_or(0.0))
        };
        Some(Self {
            id: row.text("id")?.into_owned(),
            is_defined: true,
            motion: match key(row, "type").as_deref() {
                Some("rotation") => Motion::Rotation,
                Some("translation") => Motion::Translation,
                _ => Motion::Fixed,
            },
            equipment: key(row, "equipment"),
            depends_on: row.text("depends_on").map(String::from),
            turn: row
                .text("rotation_axis")
                .map(|id| (id.into_owned(), row.number("rotation").unwrap_or(0.0))),
            vector: unit(triple("vector")),
            offset: triple("offset"),
            ..Self::default()
        })
    }

    /// The number in the column for this axis's kind of motion, such as `angle_start`.
    fn stated(&self, row: &Row<'_, '_>, suffix: &str) -> Option<f64> {
        let stem = if self.motion == Motion::Translation { "displacement" } else { "angle" };
        row.number(&format!("{stem}{suffix}"))
    }

    fn vector(&self) -> Result<Vector, Error> {
        self.vector.ok_or_else(|| Error::Geometry(format!("the axis {} has no direction", self.id)))
    }
}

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

impl Axes {
    /// The axes for the selected frame. Their ids are found in any case.
    pub fn read(block: &Block<'_>, selection: &Selection) -> Self {
        Self::of_frame(block, &Frame::find(block, selection))
    }

    pub(super) fn of_frame(block: &Block<'_>, frame: &Frame) -> Self {
        let mut axes = Self::default();
        for axis in block.table("axis").rows().filter_map(|row| Axis::defined_by(&row)) {
            axes.entry(axis);
        }
        let named = |row: &Row<'_, '_>| {
            Some(Axis { id: row.text("axis_id")?.into_owned(), ..Axis::default() })
        };
        let frames_before = frame.number.unwrap_or(1).saturating_sub(1) as f64;
        for row in block
            .table("diffrn_scan_axis")
            .rows()
            .filter(|row| allows(row, "scan_id", frame.scan_id.as_deref()))
        {
            let Some(axis) = named(&row).map(|axis| axes.entry(axis)) else { continue };
            (axis.increment, axis.range) =
                (axis.stated(&row, "_increment"), axis.stated(&row, "_range"));
            let stride =
                axis.increment.unwrap_or(0.0) + axis.stated(&row, "_rstrt_incr").unwrap_or(0.0);
            axis.setting = axis
                .stated(&row, "_start")
                .map(|start| crate::tidy(start + frames_before * stride));
        }
        for row in block
            .table("diffrn_scan_frame_axis")
            .rows()
            .filter(|row| allows(row, "frame_id", frame.id.as_deref()))
        {
            let Some(axis) = named(&row).map(|axis| axes.entry(axis)) else { continue };
            axis.setting = axis.stated(&row, "").or(axis.setting);
            axis.increment = axis.stated(&row, "_increment").or(axis.increment);
        }
        axes
    }

    /// The axis of this id, which is added if it is new.
    fn entry(&mut self, axis: Axis) -> &mut Axis {
        let at = *self.by_key.entry(axis.id.to_ascii_lowercase()).or_insert(self.axes.len());
        if at == self.axes.len() {
            self.axes.push(axis);
        }
        &mut self.axes[at]
    }

    fn named(&self, id: &str) -> Option<&Axis> {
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
        self.named(id)?.setting
    }

    /// How far the axis moved during the frame.
    pub fn increment(&self, id: &str) -> Option<f64> {
        self.named(id)?.increment
    }

    /// The goniometer axis that moves, or for a still the outermost one.
    pub(super) fn scanned(&self) -> Option<&Axis> {
        let candidates = || {
            let turns_sample = |axis: &&Axis| {
                axis.equipment.as_deref().is_none_or(|equipment| equipment == "goniometer")
            };
            self.axes
                .iter()
                .filter(turns_sample)
                .filter(|axis| axis.motion == Motion::Rotation || !axis.is_defined)
        };
        let moves = |amount: Option<f64>| amount.is_some_and(|amount| amount != 0.0);
        let is_outermost = |axis: &&Axis| axis.is_defined && axis.depends_on.is_none();
        (candidates().find(|axis| moves(axis.increment)))
            .or_else(|| candidates().find(|axis| moves(axis.range)))
            .or_else(|| candidates().find(is_outermost))
            .or_else(|| candidates().find(|axis| axis.is_defined))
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

    fn turned(&self, axis: &Axis, vector: Vector) -> Result<Vector, Error> {
        let Some((id, base)) = &axis.turn else { return Ok(vector) };
        let about = self.get(id)?;
        Ok(rotate(vector, about.vector()?, base + about.setting.unwrap_or(0.0)))
    }

    /// The unit vector of an axis in the laboratory frame.
    pub fn direction(&self, id: &str) -> Result<Vector, Error> {
        self.chain(id)?.into_iter().try_fold(self.get(id)?.vector()?, |vector, axis| {
            match axis.setting {
                Some(angle) if axis.motion == Motion::Rotation && angle != 0.0 => {
                    self.turned(axis, rotate(vector, axis.vector()?, angle))
                }
                _ => self.turned(axis, vector),
            }
        })
    }

    /// Where the chain puts its zero, with some axes at the given settings in place of the frame's.
    pub(super) fn position(
        &self,
        chain: &[&Axis],
        settings: &[(&Axis, f64)],
    ) -> Result<Vector, Error> {
        chain.iter().try_fold([0.0; 3], |point, &axis| {
            let given =
                settings.iter().find(|(other, _)| other.id == axis.id).map(|(_, setting)| *setting);
            let moved = match (axis.motion, given.or(axis.setting).unwrap_or(0.0)) {
                (Motion::Fixed, _) | (_, 0.0) => point,
                (Motion::Rotation, angle) => rotate(point, axis.vector()?, angle),
                (Motion::Translation, length) => add(point, scale(axis.vector()?, length)),
            };
            self.turned(axis, add(moved, axis.offset))
        })
    }
}
