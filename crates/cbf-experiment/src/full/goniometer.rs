//! Finds the axes that carry the sample, and the one among them that is scanned.

use super::axes::{Axes, set_axes};
use super::axis::{Axis, Motion};
use super::categories::{MAX_CANDIDATES, Record};
use super::frame::Frame;
use crate::vector::tidied;
use crate::{Error, Flag, GoniometerAxis};

/// The ids of the axes that may move the sample.
pub(super) struct SampleAxes(Vec<String>);

impl SampleAxes {
    /// Loads the goniometer's axes. If the file marks none as such, it takes the rotations that
    /// belong to no equipment. Axes that only a scan names count too.
    pub(super) fn load(frame: &Frame<'_, '_>, axes: &mut Axes) -> Self {
        let categories = frame.categories;
        let rows = categories.records(
            "axis",
            &[("equipment", Some("goniometer"))],
            &["id"],
            MAX_CANDIDATES,
        );
        let is_listed = |row: &Record<'_, '_>, category| {
            row.link("id").is_some_and(|id| categories.names(category, "axis_id", &id))
        };
        let is_stated = |row: &Record<'_, '_>| {
            row.link("equipment").is_some() || is_listed(row, "diffrn_measurement_axis")
        };
        let has_stated = rows.iter().any(is_stated);
        let belongs = |row: &&Record<'_, '_>| {
            if has_stated {
                is_stated(row)
            } else {
                row.word("type").as_deref() == Some("rotation")
                    && !is_listed(row, "diffrn_detector_axis")
            }
        };
        let mut ids: Vec<_> =
            rows.iter().filter(belongs).filter_map(|row| row.link("id")).collect();
        ids.extend(
            set_axes(frame, MAX_CANDIDATES)
                .into_iter()
                .filter(|id| !categories.names("axis", "id", id)),
        );
        ids.iter().for_each(|id| axes.load(frame, id));
        Self(ids)
    }

    fn rotations<'a>(&'a self, axes: &'a Axes) -> impl Iterator<Item = &'a Axis> + Clone {
        self.0
            .iter()
            .filter_map(|id| axes.named(id))
            .filter(|axis| axis.motion == Motion::Rotation || !axis.is_defined)
    }

    /// Finds the scanned axis. That is one that moves, or else one whose increment is unknown. For
    /// a still it is the axis at the base.
    pub(super) fn principal<'a>(&'a self, axes: &'a Axes) -> Option<&'a Axis> {
        let depth = |axis: &&Axis| axes.chain(&axis.id).map_or(usize::MAX, |chain| chain.len());
        let tests: [fn(&Axis) -> bool; 4] =
            [Axis::steps, Axis::has_range, |axis| axis.increment.is_err(), |axis| axis.is_defined];
        tests
            .into_iter()
            .find_map(|test| self.rotations(axes).filter(|axis| test(axis)).min_by_key(depth))
    }

    /// Returns the rotations in the longest chain through the scanned axis, from the base to the
    /// sample.
    pub(super) fn goniometer(
        &self,
        frame: &Frame<'_, '_>,
        axes: &Axes,
    ) -> Result<Vec<GoniometerAxis>, Error> {
        let Some(principal) = self.principal(axes).filter(|axis| axis.is_defined) else {
            return Ok(Vec::new());
        };
        let mut longest = axes.chain(&principal.id)?;
        for axis in self.rotations(axes).filter(|axis| axis.is_defined) {
            let chain = axes.chain(&axis.id)?;
            if chain.len() > longest.len() && chain.iter().any(|link| link.id == principal.id) {
                longest = chain;
            }
        }
        self.flag_the_rest(frame, axes, &longest, principal);
        let is_scanned =
            |axis: &Axis| axis.steps() || (axis.id == principal.id && axis.has_range());
        let rotations = longest.into_iter().rev().filter(|axis| axis.motion == Motion::Rotation);
        rotations
            .map(|axis| {
                Ok(GoniometerAxis {
                    name: axis.id.clone(),
                    vector: tidied(axes.direction_at(&axis.id, |_| Ok(0.0))?),
                    angle_deg: axis.setting_or_zero().ok(),
                    is_scanned: is_scanned(axis),
                })
            })
            .collect()
    }

    fn flag_the_rest(&self, frame: &Frame<'_, '_>, axes: &Axes, chain: &[&Axis], principal: &Axis) {
        for axis in
            self.0.iter().filter_map(|id| axes.named(id)).filter(|axis| axis.id != principal.id)
        {
            let is_set = axis.setting_or_zero().is_ok_and(|setting| setting != 0.0);
            let is_apart =
                axis.motion == Motion::Rotation && chain.iter().all(|link| link.id != axis.id);
            let (tag, reason) = if axis.steps() {
                (
                    format!("_diffrn_scan_axis.{}_increment", axis.motion.stem()),
                    "moves too, which is not applied",
                )
            } else if is_apart && is_set {
                (
                    "_axis.depends_on".to_owned(),
                    "is not on the goniometer's chain, so its angle is not applied",
                )
            } else {
                continue;
            };
            frame.categories.flag(Flag::new(tag, format!("the axis {} {reason}", axis.id)));
        }
    }
}
