//! What is stated of an element and of its pixels.

use super::detector::axis_place;
use super::element::{DATA, ELEMENTS, Element, FRAMES, array_of};
use super::scene::{Model, Scene};
use crate::cursor::editor::{Content, Editor};
use crate::cursor::failure::{Code, Result};
use crate::cursor::plain::{from_c, spelled, to_c};
use crate::cursor::sheet::Row;
use crate::experiment::internal::tidy;
use crate::file::section::{Catalogue, Description};
use std::ffi::{CStr, CString};

const SIZES: &str = "array_element_size";
const INTENSITIES: &str = "array_intensities";

impl<'c> Scene<'c> {
    /// Sections do not count.
    pub fn count_elements(self) -> Result<usize> {
        Ok(self.sheet.table(ELEMENTS)?.len())
    }

    pub fn element_id(self, number: usize) -> Result<&'c CStr> {
        self.sheet.row(ELEMENTS, self.element(number).index)?.text("id")
    }

    /// As in CBFlib, this number does not go round.
    pub fn detector_id(self, number: usize) -> Result<&'c CStr> {
        self.sheet.row(ELEMENTS, number)?.text("detector_id")
    }

    /// From the block and not the [`Element`], since the string must outlast an edit.
    pub fn array_id(self, number: usize) -> Result<&'c CStr> {
        let Element { frame_row, data_row, .. } = *self.element(number);
        let found = match frame_row {
            Some(row) => array_of(self.sheet, self.sheet.row(FRAMES, row)?),
            None => data_row.and_then(|row| self.sheet.row(DATA, row).ok()?.known("array_id")),
        };
        found.ok_or_else(|| Code::NotFound.because("the element names no array"))
    }

    pub fn overload(self, number: usize) -> Result<f64> {
        self.sheet.row_with(INTENSITIES, "array_id", self.array_id(number)?)?.number("overload")
    }

    pub(super) fn description(self, element: &Element) -> Option<&'c Description> {
        let catalogue = self.model.catalogue.get_or_init(|| Catalogue::of(self.sheet.block));
        catalogue.find(element.array_id.as_deref().map(from_c).as_deref())
    }

    /// The `index` of the axis of this number: 1 is the fastest, and -1 the slowest.
    fn index_of(self, number: usize, axis: i32) -> Result<f64> {
        let axes = self.description(self.element(number)).map_or(&[][..], |it| &it.axes);
        let missing = || Code::NotFound.because("`_array_structure_list` has no such axis");
        let place = axis_place(axis, axes.len()).ok_or_else(missing)?;
        self.sheet.row("array_structure_list", axes[place].row)?.number("index")
    }

    fn size_row(self, array_id: &CStr, index: f64) -> Option<Row<'c>> {
        let mut rows = self.sheet.rows_with(SIZES, "array_id", array_id);
        rows.find(|row| row.number("index") == Ok(index))
    }

    /// As `_array_element_size` has it, in millimetres.
    pub fn pixel_size_mm(self, number: usize, axis: i32) -> Result<f64> {
        let missing = || Code::NotFound.because("`_array_element_size` does not give it");
        self.sheet.find(SIZES).ok_or_else(missing)?;
        let row = self.size_row(self.array_id(number)?, self.index_of(number, axis)?);
        Ok(tidy(row.ok_or_else(missing)?.number("size")? * 1e3))
    }
}

impl Editor<'_> {
    /// For the questions that an edit must ask first.
    pub(super) fn ask<T>(&self, question: impl FnOnce(Scene<'_>) -> Result<T>) -> Result<T> {
        question(Scene::new(self.sheet(), &Model::default()))
    }

    pub fn set_pixel_size_mm(&mut self, number: usize, axis: i32, size: f64) -> Result {
        let metres = Content::number(size / 1e3)?;
        let (array_id, index, row) = self.ask(|scene| {
            let (array_id, index) = (scene.array_id(number)?, scene.index_of(number, axis)?);
            Ok((CString::from(array_id), index, scene.size_row(array_id, index).map(|it| it.index)))
        })?;
        let ids = [("array_id", &*array_id), ("index", &to_c(&spelled(index)?))];
        let row = row.unwrap_or_else(|| self.add_row_with(SIZES, &ids));
        self.set(SIZES, "size", row, metres);
        Ok(())
    }

    pub fn set_bin_sizes(&mut self, number: usize, [fast, slow]: [f64; 2]) -> Result {
        let (fast, slow) = (Content::number(fast)?, Content::number(slow)?);
        let row = self.ask(|scene| {
            Ok(scene.sheet.row_with(INTENSITIES, "array_id", scene.array_id(number)?)?.index)
        })?;
        self.set(INTENSITIES, "pixel_slow_bin_size", row, slow);
        self.set(INTENSITIES, "pixel_fast_bin_size", row, fast);
        Ok(())
    }
}
