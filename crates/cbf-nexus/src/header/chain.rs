//! Reads NeXus's chains of axes, in which each axis depends on the next.

use super::Fields;
use super::series::Series;
use super::units::Unit;
use crate::hdf5::{Node, Numbers};
use crate::{Result, mcstas};
use cbf_experiment::Vector;
use cbf_experiment::internal::{add, rotate, scale, unit};
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

const MAX_AXES: usize = 64;

/// One axis, in imgCIF's laboratory frame, with lengths in millimetres and angles in degrees.
pub(super) struct Axis {
    pub(super) node: Node,
    pub(super) is_rotation: bool,
    /// A translation's vector is not normalised, since some files keep the length in it.
    pub(super) vector: Vector,
    pub(super) offset: Vector,
    pub(super) values: Series,
    depends_on: Option<String>,
}

/// The axes that carry an object, from the one that it is mounted on down to the base.
#[derive(Default)]
pub(super) struct Chain(pub(super) Vec<Arc<Axis>>);

/// The axes that have been read. The modules of a detector share them.
#[derive(Default)]
pub(super) struct Axes(HashMap<(PathBuf, String), Arc<Axis>>);

impl Axis {
    fn read(node: &Node, fields: &mut Fields<'_>) -> Result<Self> {
        let units = node.text_of("units")?;
        let kind = node.text_of("transformation_type")?;
        let is_rotation = match kind.as_deref() {
            Some("rotation") => true,
            Some("translation") => false,
            Some(other) => {
                return node.fault(format_args!("its transformation_type {other:.80} is unknown"));
            }
            None => units.as_ref().is_some_and(|name| Unit::Degree.per(name).is_some()),
        };
        // An axis with no type, no unit and no value only names a direction, such as that of gravity.
        let is_general = kind.is_none()
            && units.is_none()
            && fields.numbers(node).is_ok_and(|it| it.len() == 1 && it.get(0).is_none());
        let values = if is_general {
            Series::new(Numbers::of_reals(&[0.0]), 1.0)
        } else {
            fields.series(node, if is_rotation { Unit::Degree } else { Unit::Millimetre }, None)?
        };
        let vector = match node.numbers_of("vector")? {
            Some(vector) => mcstas::turned(vector),
            None if values.is_zero() => [0.0; 3],
            None => return node.fault("it has no vector"),
        };
        let offset = node.numbers_of("offset")?.unwrap_or_default();
        let factor =
            node.text_of("offset_units")?.or(units).and_then(|name| Unit::Millimetre.per(&name));
        let Some(factor) = factor.or((offset == [0.0; 3]).then_some(0.0)) else {
            return node.fault("its offset has no unit of length");
        };
        let (offset, depends_on) =
            (mcstas::turned(scale(offset, factor)), node.text_of("depends_on")?);
        Ok(Self { node: node.clone(), is_rotation, vector, offset, values, depends_on })
    }

    /// Rotates a direction that this axis carries to where it points in this frame.
    fn turn(&self, direction: Vector, frame: usize) -> Option<Vector> {
        if self.is_rotation && !self.values.is_zero() {
            Some(rotate(direction, unit(self.vector)?, self.values.at(frame)?))
        } else {
            Some(direction)
        }
    }

    fn carry(&self, point: Vector, frame: usize) -> Option<Vector> {
        let moved = if self.is_rotation || self.values.is_zero() {
            self.turn(point, frame)?
        } else {
            add(point, scale(self.vector, self.values.at(frame)?))
        };
        Some(add(moved, self.offset))
    }
}

/// Returns where the axes move a point. Returns `None` if one of them has no direction, or no value
/// for the frame.
pub(super) fn carried(axes: &[Arc<Axis>], point: Vector, frame: usize) -> Option<Vector> {
    axes.iter().try_fold(point, |point, axis| axis.carry(point, frame))
}

/// Does the same as [`carried`] for a direction.
pub(super) fn turned(axes: &[Arc<Axis>], direction: Vector, frame: usize) -> Option<Vector> {
    axes.iter().try_fold(direction, |direction, axis| axis.turn(direction, frame))
}

impl Axes {
    /// Reads the chain that a `depends_on` begins. `owner` holds the `depends_on`, as its text or
    /// as an attribute.
    pub(super) fn chain(
        &mut self,
        owner: &Node,
        first: &str,
        fields: &mut Fields<'_>,
    ) -> Result<Chain> {
        let (mut axes, mut owner, mut next) = (Vec::new(), owner.clone(), Some(first.to_owned()));
        while let Some(path) = next.filter(|path| path != ".") {
            if axes.len() == MAX_AXES {
                return owner.fault("the axes depend on one another in a circle");
            }
            let axis = self.axis(&owner, &path, fields)?;
            (owner, next) = (axis.node.clone(), axis.depends_on.clone());
            axes.push(axis);
        }
        Ok(Chain(axes))
    }

    /// Reads the chain that a `depends_on` dataset begins.
    pub(super) fn chain_from(&mut self, field: &Node, fields: &mut Fields<'_>) -> Result<Chain> {
        match field.texts()?.first().filter(|path| !path.is_empty()) {
            Some(path) => self.chain(field, path, fields),
            None => Ok(Chain::default()),
        }
    }

    fn axis(&mut self, owner: &Node, path: &str, fields: &mut Fields<'_>) -> Result<Arc<Axis>> {
        // Some programs leave out the first `/` of an absolute path, so the root is tried too.
        let starts = [owner.parent(), fields.groups.root.clone()];
        let found =
            starts.iter().find_map(|start| start.find(path, &fields.arrays.files).transpose());
        let Some(node) = found.transpose()? else {
            return owner.fault(format_args!("it depends on {path:.200}, which is not there"));
        };
        let key = (node.file.path.clone(), node.path.clone());
        if let Some(known) = self.0.get(&key) {
            return Ok(known.clone());
        }
        let axis = Arc::new(Axis::read(&node, fields)?);
        self.0.insert(key, axis.clone());
        Ok(axis)
    }
}
