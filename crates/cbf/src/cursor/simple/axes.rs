//! Reads the rows of `_axis`, and reads and sets the axes' settings.

use super::first_frame::{FirstFrame, cached, lazy_list};
use super::goniometer::{Goniometer, Rotation};
use crate::cursor::editor::{CellValue, Editor};
use crate::cursor::failure::{Code, Result};
use crate::cursor::plain::{CValue, from_c, spelled};
use crate::cursor::view::{BlockView, Row, Table};
use crate::experiment::Vector;
use crate::experiment::internal::{travel, unit};
use std::cmp::Reverse;
use std::collections::HashSet;
use std::ffi::CStr;
use std::iter::successors;

pub(super) const SCAN: &str = "diffrn_scan_axis";
const FRAME: &str = "diffrn_scan_frame_axis";
/// The most axes that a goniometer may have. Each one costs a search, so the number must be
/// bounded.
const MAX_GONIOMETER_AXES: usize = 256;

/// The type of an axis, in the order of `cbf_axis_type`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AxisType {
    Rotation,
    Translation,
    General,
}

impl AxisType {
    pub fn name(self) -> &'static CStr {
        [c"rotation", c"translation", c"general"][self as usize]
    }

    fn of(axis: Row<'_>) -> Result<Self> {
        let name = axis.text("type")?;
        let is_it = |known: &Self| known.name().to_bytes().eq_ignore_ascii_case(name.to_bytes());
        let known = [Self::Rotation, Self::Translation, Self::General].into_iter().find(is_it);
        known.ok_or_else(|| Code::Format.because(format!("{name:?} is no type of axis")))
    }
}

fn row<'c>(view: BlockView<'c>, id: &CStr) -> Result<Row<'c>> {
    view.row_with("axis", "id", id)
}

/// The word with which the names of an axis's setting columns begin.
pub(super) fn stem(axis: Row<'_>) -> Result<&'static str> {
    match AxisType::of(axis) {
        Ok(AxisType::Rotation) => Ok("angle"),
        Ok(AxisType::Translation) => Ok("displacement"),
        _ => Err(Code::Format.because("the axis does not move")),
    }
}

fn triple(axis: Row<'_>, [x, y, z]: [&str; 3]) -> Result<Vector> {
    Ok([axis.number_or_default(x)?, axis.number_or_default(y)?, axis.number_or_default(z)?])
}

impl<'c> FirstFrame<'c> {
    pub fn axis_type(self, id: &CStr) -> Result<AxisType> {
        AxisType::of(row(self.view, id)?)
    }

    /// The id of the axis that carries this one, or `.` if there is none.
    pub fn axis_depends_on(self, id: &CStr) -> Result<&'c CStr> {
        Ok(row(self.view, id)?.known("depends_on").unwrap_or(c"."))
    }

    /// The axis's equipment component, or `.` if it has none.
    pub fn axis_equipment_component(self, id: &CStr) -> Result<&'c CStr> {
        Ok(row(self.view, id)?.known("equipment_component").unwrap_or(c"."))
    }

    /// The axis's vector as it is stated, which need not be a unit vector.
    pub fn axis_vector(self, id: &CStr) -> Result<Vector> {
        triple(row(self.view, id)?, ["vector[1]", "vector[2]", "vector[3]"])
    }

    pub fn axis_offset(self, id: &CStr) -> Result<Vector> {
        triple(row(self.view, id)?, ["offset[1]", "offset[2]", "offset[3]"])
    }

    /// The axis's start and increment.
    pub fn axis_setting(self, id: &CStr) -> Result<[f64; 2]> {
        let axis = row(self.view, id)?;
        let travels =
            lazy_list(&self.model.travels, || self.view.find("axis").map_or(0, Table::len));
        let read = || {
            stem(axis)?;
            self.view.row_with(SCAN, "axis_id", id)?;
            Ok(travel(self.view.block, &from_c(id))?)
        };
        cached(&travels[axis.index], read).copied()
    }

    /// Lists the axes that the measurement names, or else those of the goniometer, followed by the
    /// axes that carry them.
    fn sample_axes(self) -> Result<Vec<Row<'c>>> {
        let listed = self.view.rows("diffrn_measurement_axis").filter_map(|it| it.known("axis_id"));
        let mut axes = listed
            .take(MAX_GONIOMETER_AXES + 1)
            .map(|id| row(self.view, id))
            .collect::<Result<Vec<_>>>()?;
        if axes.is_empty() {
            axes.extend(self.view.rows_with("axis", "equipment", c"goniometer"));
        }
        let (mut seen, mut next) = (HashSet::<_>::from_iter(axes.iter().map(|it| it.index)), 0);
        while let Some(axis) = axes.get(next) {
            if axes.len() > MAX_GONIOMETER_AXES {
                return Err(Code::Format
                    .because(format!("the goniometer has more than {MAX_GONIOMETER_AXES} axes")));
            }
            let carrier = axis.known("depends_on").map(|id| row(self.view, id)).transpose()?;
            axes.extend(carrier.filter(|carrier| seen.insert(carrier.index)));
            next += 1;
        }
        Ok(axes)
    }

    /// Reads the rotations among the sample's axes, each before those that carry it.
    fn rotations(self, sample_axes: &[Row<'c>]) -> Result<Vec<Rotation>> {
        let carrier = |axis: &Row<'c>| row(self.view, axis.known("depends_on")?).ok();
        // The count is bounded, since the axes may depend on one another in a circle.
        let depth =
            |axis: &Row<'c>| successors(Some(*axis), carrier).take(sample_axes.len()).count();
        let mut axes = sample_axes.to_vec();
        axes.retain(|axis| axis.has("type", AxisType::Rotation.name()));
        axes.sort_by_cached_key(|axis| Reverse(depth(axis)));
        let mut rotations = Vec::new();
        for id in axes.iter().filter_map(|axis| axis.known("id")) {
            let [start_deg, increment_deg] = self.axis_setting(id)?;
            let no_direction = || Code::Format.because(format!("the axis {id:?} has no direction"));
            let vector = unit(self.axis_vector(id)?).ok_or_else(no_direction)?;
            rotations.push(Rotation { vector, start_deg, increment_deg });
        }
        Ok(rotations)
    }

    fn read_goniometer(self) -> Result<Goniometer> {
        let sample_axes = self.sample_axes()?;
        if sample_axes.is_empty() {
            return Err(Code::NotFound.because("the block has no goniometer"));
        }
        let rotations = self.rotations(&sample_axes);
        let rows = sample_axes.iter().filter(|axis| axis.has("type", AxisType::Rotation.name()));
        let mut first = None;
        for id in rows.filter_map(|axis| axis.known("id")) {
            match self.axis_setting(id) {
                Ok(range @ [_, increment]) if increment != 0.0 => {
                    let axis = self.axis_vector(id).ok().and_then(unit);
                    return Ok(Goniometer { range: Ok(range), axis, rotations });
                }
                // An axis whose increment cannot be read may be the one that turns.
                Err(failure) if failure.status != Code::NotFound as i32 => return Err(failure),
                range => _ = first.get_or_insert(range),
            }
        }
        let no_rotation = || Err(Code::NotFound.because("the goniometer has no rotation"));
        Ok(Goniometer { range: first.unwrap_or_else(no_rotation), axis: None, rotations })
    }

    pub fn goniometer(self) -> Result<&'c Goniometer> {
        cached(&self.model.goniometer, || self.read_goniometer())
    }
}

impl Editor<'_> {
    /// Sets a column in an axis's row. If the column is new, the other axes keep the dictionary's
    /// default.
    fn set_of_axis(&mut self, category: &str, column: &str, id: &CStr, text: &str) {
        let own = self.require_row(category, "axis_id", id);
        if self.view().rows(category).all(|row| row.plain(column).is_none()) {
            for row in 0..self.view().rows(category).count() {
                self.set(category, column, row, CellValue::Text(CValue::inapplicable()));
            }
        }
        self.set(category, column, own, text);
    }

    /// Sets an axis's start and increment. As in CBFlib, the scan's range becomes the increment.
    pub fn set_axis_setting(&mut self, id: &CStr, start: f64, increment: f64) -> Result {
        let stem = stem(row(self.view(), id)?)?;
        let (start, increment) = (spelled(start)?, spelled(increment)?);
        let step = format!("{stem}_increment");
        self.set_of_axis(FRAME, stem, id, &start);
        if self.view().row_with(FRAME, "axis_id", id)?.known(&step).is_some() {
            self.set_of_axis(FRAME, &step, id, &increment);
        }
        self.set_of_axis(SCAN, &format!("{stem}_start"), id, &start);
        self.set_of_axis(SCAN, &format!("{stem}_range"), id, &increment);
        self.set_of_axis(SCAN, &step, id, &increment);
        Ok(())
    }
}
