//! Says where each call of `cbf_simple.h` leaves the cursor.
//!
//! CBFlib answers by moving its cursor through the categories, and programs go on from where it
//! stops. Its own converters add a column to the category that `cbf_get_array_id` ends in. The
//! places here were found by running CBFlib 0.9.7, and `programs/places.c` compares them.

use super::Pose;
use super::axes::{SCAN, stem};
use super::element::{DATA, ELEMENTS, FRAMES};
use super::exposure::{FRAME, WAVELENGTHS, radiation};
use super::first_frame::FirstFrame;
use super::pixels::{INTENSITIES, SIZES};
use crate::cursor::view::Row;
use std::ffi::CStr;

const AXES: &str = "axis";
const SECTIONS: &str = "array_structure_list_section";
const MEASUREMENT_AXES: &str = "diffrn_measurement_axis";

/// A call that has succeeded. A `usize` is the number of a detector element. A name without `Get` or
/// `Set`, such as `Timestamp`, stands for both calls, since they end at the same place.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Call<'a> {
    GetWavelength,
    SetWavelength,
    SetDiffrnId,
    GetPolarization,
    IntegrationTime,
    Timestamp,
    CountElements,
    GetElementId(usize),
    GetDetectorId(usize),
    GetArrayId(usize),
    GetOverload(usize),
    /// It has the element, and the number of the axis.
    PixelSize(usize, i32),
    SetBinSizes(usize),
    GetImageSize(usize),
    GetImage(usize),
    SetImage(usize),
    /// It has the axis's id, and the last column of `_axis` that the call reads.
    GetOfAxis(&'a CStr, &'static str),
    GetAxisSetting(&'a CStr),
    SetAxisSetting(&'a CStr),
    ConstructDetector(usize, Pose),
    ConstructGoniometer,
    SetBeamCenter(usize, Pose),
    SetMiniHeader,
}

/// The indices of a category, a column and a row.
pub(in crate::cursor) struct Position {
    pub(in crate::cursor) category: usize,
    pub(in crate::cursor) column: usize,
    pub(in crate::cursor) row: usize,
}

impl<'c> FirstFrame<'c> {
    /// Returns where a call ends. That is `None` if the block lacks the place, in which case
    /// CBFlib's own call would have failed.
    pub(in crate::cursor) fn place_after(self, call: Call<'_>) -> Option<Position> {
        let view = self.view;
        let last_of = |category| view.find(category)?.len().checked_sub(1);
        let axis_row = |category, column, id| Some(view.row_with(category, column, id).ok()?.index);
        match call {
            Call::GetWavelength => self.cell(WAVELENGTHS, "wavelength", self.wavelength_row()?),
            Call::SetWavelength => self.cell(WAVELENGTHS, "wt", self.wavelength_row()?),
            Call::SetDiffrnId => self.after_diffrn_id(),
            Call::GetPolarization => {
                self.cell("diffrn_radiation", "polarizn_source_norm", radiation(view).ok()?.index)
            }
            Call::IntegrationTime => self.cell(FRAME, "integration_time", 0),
            Call::Timestamp => self.cell(FRAME, "date", 0),
            Call::CountElements => self.cell(ELEMENTS, "detector_id", last_of(ELEMENTS)?),
            Call::GetElementId(number) => self.cell(ELEMENTS, "id", self.element(number).index),
            Call::GetDetectorId(number) => self.cell(ELEMENTS, "detector_id", number),
            Call::GetArrayId(number) => self.cell(FRAMES, "array_id", self.frame_row(number)?),
            Call::GetOverload(number) => self.in_intensities(number, "overload"),
            Call::SetBinSizes(number) => self.in_intensities(number, "pixel_fast_bin_size"),
            Call::PixelSize(number, axis) => {
                let (array_id, index) = (self.array_id(number).ok()?, self.index_of(number, axis));
                self.cell(SIZES, "size", self.size_row(array_id, index.ok()?)?.index)
            }
            Call::GetImageSize(number) => self.after_image_size(number),
            Call::GetImage(number) => self.cell(DATA, "data", self.element(number).data_row?),
            Call::SetImage(number) => {
                let row = self.structure(self.element(number))?.row?;
                self.cell("array_structure", "byte_order", row)
            }
            Call::GetOfAxis(id, column) => {
                let row = axis_row(AXES, "id", id)?;
                self.cell(AXES, column, row).or_else(|| self.cell(AXES, "id", row))
            }
            Call::GetAxisSetting(id) => self.in_scan(id, "increment"),
            Call::SetAxisSetting(id) => self.in_scan(id, "range"),
            Call::ConstructDetector(number, pose) => {
                let [_, slow_axis] = self.detector(number, pose).ok()?.axis_ids();
                self.cell(AXES, "offset[3]", axis_row(AXES, "id", slow_axis)?)
            }
            Call::ConstructGoniometer => self.after_goniometer(),
            Call::SetBeamCenter(number, Pose::Actual) => {
                self.cell(FRAMES, "center_units", self.element(number).frame_row?)
            }
            Call::SetBeamCenter(number, Pose::Reference) => {
                self.cell(ELEMENTS, "reference_center_units", self.element(number).index)
            }
            Call::SetMiniHeader => self.cell(DATA, "header_contents", 0),
        }
    }

    fn cell(self, category: &str, column: &str, row: usize) -> Option<Position> {
        let outline = self.view.outline;
        let category = outline.position(category.as_bytes())?;
        let column = outline.categories[category].position(column.as_bytes())?;
        Some(Position { category, column, row })
    }

    fn wavelength_row(self) -> Option<usize> {
        let id = radiation(self.view).ok()?.known("wavelength_id")?;
        Some(self.view.row_with(WAVELENGTHS, "id", id).ok()?.index)
    }

    /// CBFlib goes through these categories, and steps past the last row of each.
    fn after_diffrn_id(self) -> Option<Position> {
        let visited =
            ["diffrn_measurement", "diffrn_detector", "diffrn_radiation", "diffrn_source"];
        let past_end = |category| self.cell(category, "diffrn_id", self.view.find(category)?.len());
        visited.into_iter().find_map(past_end).or_else(|| self.cell("diffrn", "id", 0))
    }

    /// Returns the row of [`FRAMES`] that an element's number stands for. Numbers go through the
    /// elements, and then round again for each further section.
    fn frame_row(self, number: usize) -> Option<usize> {
        let id = self.element_id(number).ok()?;
        let section = number / self.count_elements().ok()?;
        let own = self.view.rows_with(FRAMES, "detector_element_id", id).nth(section);
        own.map(|row| row.index).or(self.element(number).frame_row)
    }

    fn in_intensities(self, number: usize, column: &str) -> Option<Position> {
        let row = self.view.row_with(INTENSITIES, "array_id", self.array_id(number).ok()?).ok()?;
        self.cell(INTENSITIES, column, row.index)
    }

    /// Returns the id of the section that an element's number stands for.
    fn section_id(self, number: usize) -> Option<&'c CStr> {
        let frame = self.view.row(FRAMES, self.frame_row(number)?).ok()?;
        if let Some(id) = frame.known("array_section_id") {
            return Some(id);
        }
        let rows = self.view.rows_with(SECTIONS, "array_id", self.array_id(number).ok()?);
        let mut ids: Vec<_> = rows.filter_map(|row| row.known("id")).collect();
        ids.dedup();
        ids.get(number / self.count_elements().ok()?).copied()
    }

    /// CBFlib reads the axes that the measurement lists, and then those that only carry them. If
    /// there is no list, it reads all the goniometer's axes.
    fn after_goniometer(self) -> Option<Position> {
        let view = self.view;
        if view.find(MEASUREMENT_AXES).is_none() {
            let last = view.rows_with(AXES, "equipment", c"goniometer").last()?;
            return self.in_scan(last.known("id")?, "increment");
        }
        let unlisted_carrier = |listed: Row<'c>| {
            let axis = view.row_with(AXES, "id", listed.known("axis_id")?).ok()?;
            let carrier = axis.known("depends_on")?;
            view.row_with(MEASUREMENT_AXES, "axis_id", carrier).is_err().then_some(carrier)
        };
        match view.rows(MEASUREMENT_AXES).filter_map(unlisted_carrier).last() {
            Some(carrier) => self.in_scan(carrier, "increment"),
            None => self.cell(MEASUREMENT_AXES, "measurement_id", 0),
        }
    }

    fn after_image_size(self, number: usize) -> Option<Position> {
        const LIST: &str = "array_structure_list";
        let last = |category, column, id| {
            self.view.rows_with(category, column, id).last().map(|row: Row<'_>| row.index)
        };
        if self.element(number).has_sections {
            return self.cell(SECTIONS, "end", last(SECTIONS, "id", self.section_id(number)?)?);
        }
        self.cell(LIST, "array_id", last(LIST, "array_id", self.array_id(number).ok()?)?)
    }

    /// Returns an axis's cell in the scan. `ending` follows `angle_` or `displacement_`.
    fn in_scan(self, id: &CStr, ending: &str) -> Option<Position> {
        let stem = stem(self.view.row_with(AXES, "id", id).ok()?).ok()?;
        let row = self.view.row_with(SCAN, "axis_id", id).ok()?;
        self.cell(SCAN, &[stem, "_", ending].concat(), row.index)
    }
}
