//! Reads and sets the ids, the overload and the pixel size of a detector element.

use super::detector::axis_index_of;
use super::element::{DATA, ELEMENTS, Element, FRAMES, array_of};
use super::first_frame::{BlockCache, FirstFrame};
use crate::cursor::editor::{CellValue, Editor};
use crate::cursor::failure::{Code, Result};
use crate::cursor::plain::{from_c, spelled, to_c};
use crate::cursor::view::Row;
use crate::experiment::internal::tidy;
use crate::file::section::{ArrayStructure, ArrayStructures};
use std::ffi::{CStr, CString};

pub(super) const SIZES: &str = "array_element_size";
pub(super) const INTENSITIES: &str = "array_intensities";

impl<'c> FirstFrame<'c> {
    /// Counts the detector's elements. Sections do not count.
    pub fn count_elements(self) -> Result<usize> {
        Ok(self.view.table(ELEMENTS)?.len())
    }

    pub fn element_id(self, number: usize) -> Result<&'c CStr> {
        self.view.row(ELEMENTS, self.element(number).index)?.text("id")
    }

    /// The id of an element's detector. As in CBFlib, this number does not wrap round to reach
    /// sections.
    pub fn detector_id(self, number: usize) -> Result<&'c CStr> {
        self.view.row(ELEMENTS, number)?.text("detector_id")
    }

    /// The id of an element's array. It is read from the block, not from the cached [`Element`],
    /// since the string must outlast an edit.
    pub fn array_id(self, number: usize) -> Result<&'c CStr> {
        let Element { frame_row, data_row, .. } = *self.element(number);
        let found = match frame_row {
            Some(row) => array_of(self.view, self.view.row(FRAMES, row)?),
            None => data_row.and_then(|row| self.view.row(DATA, row).ok()?.known("array_id")),
        };
        found.ok_or_else(|| Code::NotFound.because("the element names no array"))
    }

    pub fn overload(self, number: usize) -> Result<f64> {
        self.view.row_with(INTENSITIES, "array_id", self.array_id(number)?)?.number("overload")
    }

    pub(super) fn structure(self, element: &Element) -> Option<&'c ArrayStructure> {
        let structures = self.model.structures.get_or_init(|| ArrayStructures::of(self.view.block));
        structures.find(element.array_id.as_deref().map(from_c).as_deref())
    }

    /// The `index` of the axis with this number, where 1 is the fastest and -1 the slowest.
    pub(super) fn index_of(self, number: usize, axis: i32) -> Result<f64> {
        let axes = self.structure(self.element(number)).map_or(&[][..], |it| &it.axes);
        let missing = || Code::NotFound.because("`_array_structure_list` has no such axis");
        let axis_index = axis_index_of(axis, axes.len()).ok_or_else(missing)?;
        self.view.row("array_structure_list", axes[axis_index].row)?.number("index")
    }

    pub(super) fn size_row(self, array_id: &CStr, index: f64) -> Option<Row<'c>> {
        let mut rows = self.view.rows_with(SIZES, "array_id", array_id);
        rows.find(|row| row.number("index") == Ok(index))
    }

    /// The pixel size that `_array_element_size` states, in millimetres.
    pub fn pixel_size_mm(self, number: usize, axis: i32) -> Result<f64> {
        let missing = || Code::NotFound.because("`_array_element_size` does not give it");
        self.view.find(SIZES).ok_or_else(missing)?;
        let row = self.size_row(self.array_id(number)?, self.index_of(number, axis)?);
        Ok(tidy(row.ok_or_else(missing)?.number("size")? * 1e3))
    }
}

impl Editor<'_> {
    /// Reads something from the block that an edit needs to know first.
    pub(super) fn ask<T>(&self, question: impl FnOnce(FirstFrame<'_>) -> Result<T>) -> Result<T> {
        question(FirstFrame::new(self.view(), &BlockCache::default()))
    }

    pub fn set_pixel_size_mm(&mut self, number: usize, axis: i32, size: f64) -> Result {
        let metres = CellValue::number(size / 1e3)?;
        let (array_id, index, row) = self.ask(|first_frame| {
            let (array_id, index) =
                (first_frame.array_id(number)?, first_frame.index_of(number, axis)?);
            Ok((
                CString::from(array_id),
                index,
                first_frame.size_row(array_id, index).map(|it| it.index),
            ))
        })?;
        let ids = [("array_id", &*array_id), ("index", &to_c(&spelled(index)?))];
        let row = row.unwrap_or_else(|| self.add_row_with(SIZES, &ids));
        self.set(SIZES, "size", row, metres);
        Ok(())
    }

    pub fn set_bin_sizes(&mut self, number: usize, [fast, slow]: [f64; 2]) -> Result {
        let (fast, slow) = (CellValue::number(fast)?, CellValue::number(slow)?);
        let row = self.ask(|first_frame| {
            Ok(first_frame
                .view
                .row_with(INTENSITIES, "array_id", first_frame.array_id(number)?)?
                .index)
        })?;
        self.set(INTENSITIES, "pixel_slow_bin_size", row, slow);
        self.set(INTENSITIES, "pixel_fast_bin_size", row, fast);
        Ok(())
    }
}
