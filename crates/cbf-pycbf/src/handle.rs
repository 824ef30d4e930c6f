//! The handle object, which has most of pycbf's methods.

use crate::convert::{FileName, Result, Text, list};
use crate::geometry::{Detector, Goniometer};
use cbf::cursor::Level::{Block, Category, Column};
use cbf::cursor::{
    Call, Code, Cursor, FirstFrame, Input, LITTLE_ENDIAN, NewArray, Parameters, Pose,
    check_byte_order, element_type,
};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList, PyTuple};
use std::borrow::Cow;
use std::ffi::CStr;

/// A file, and a position in it.
#[pyclass(name = "cbf_handle_struct", module = "pycbf", subclass, dict, weakref)]
pub(crate) struct Handle(Cursor);

impl Handle {
    fn read<'a>(
        &mut self,
        py: Python<'_>,
        flags: u32,
        input: impl FnOnce() -> Input<'a> + Send,
    ) -> Result {
        for warning in py.detach(|| self.0.read(input(), flags))? {
            log_warning(py, &warning)?;
        }
        Ok(())
    }

    /// Answers a call of `cbf_simple.h`, and leaves the cursor where CBFlib would.
    fn ask<T>(
        &mut self,
        call: Call<'_>,
        question: impl FnOnce(FirstFrame<'_>) -> cbf::cursor::Result<T>,
    ) -> Result<T> {
        let answer = question(self.0.first_frame()?)?;
        self.0.go_after(call)?;
        Ok(answer)
    }

    fn set_array(
        &mut self,
        py: Python<'_>,
        array: NewArray<'_>,
        count: usize,
        order: &CStr,
    ) -> Result {
        check_byte_order(order)?;
        if count.checked_mul(array.of.size()) != Some(array.bytes.len()) {
            return Err(Code::Argument
                .because("the length of the data does not match the number of elements")
                .into());
        }
        Ok(py.detach(|| self.0.set_array(array))?)
    }
}

#[pymethods]
impl Handle {
    /// Create an empty handle. The arguments are ignored, since they belong to a subclass.
    #[new]
    #[pyo3(signature = (*_arguments, **_keywords))]
    fn new(_arguments: &Bound<'_, PyTuple>, _keywords: Option<&Bound<'_, PyDict>>) -> Self {
        Self(Cursor::default())
    }

    /// Empty the handle. It is safe to call this twice.
    #[staticmethod]
    fn __swig_destroy__(mut handle: PyRefMut<'_, Self>) {
        handle.0 = Cursor::default();
    }

    fn read_file(&mut self, py: Python<'_>, name: FileName, flags: u32) -> Result {
        self.read(py, flags, || Input::Path(&name.0))
    }

    fn read_widefile(&mut self, py: Python<'_>, name: FileName, flags: u32) -> Result {
        self.read_file(py, name, flags)
    }

    #[pyo3(signature = (data, flags = 0))]
    fn read_buffer(&mut self, py: Python<'_>, data: Cow<'_, [u8]>, flags: u32) -> Result {
        self.read(py, flags, || Input::Bytes(data.into_owned()))
    }

    fn write_file(
        &self,
        py: Python<'_>,
        name: FileName,
        form: u32,
        flags: u32,
        encoding: u32,
    ) -> Result {
        let mut warnings = Vec::new();
        py.detach(|| {
            let mut warn = |note| warnings.push(note);
            self.0.write_path_with_warnings(&name.0, form, flags, encoding, &mut warn)
        })?;
        warnings.iter().try_for_each(|warning| log_warning(py, warning))
    }

    fn write_widefile(
        &self,
        py: Python<'_>,
        name: FileName,
        form: u32,
        flags: u32,
        encoding: u32,
    ) -> Result {
        self.write_file(py, name, form, flags, encoding)
    }

    fn new_datablock(&mut self, name: Text) -> Result {
        Ok(self.0.add(Block, &name)?)
    }

    fn new_category(&mut self, name: Text) -> Result {
        Ok(self.0.add(Category, &name)?)
    }

    fn new_column(&mut self, name: Text) -> Result {
        Ok(self.0.add(Column, &name)?)
    }

    fn new_row(&mut self) -> Result {
        Ok(self.0.add_row()?)
    }

    fn remove_category(&mut self) -> Result {
        Ok(self.0.remove_category()?)
    }

    fn set_datablockname(&mut self, name: Text) -> Result {
        Ok(self.0.set_block_name(name.0)?)
    }

    fn find_datablock(&mut self, name: Text) -> Result {
        Ok(self.0.find(Block, &name)?)
    }

    fn find_category(&mut self, name: Text) -> Result {
        Ok(self.0.find(Category, &name)?)
    }

    fn find_column(&mut self, name: Text) -> Result {
        Ok(self.0.find(Column, &name)?)
    }

    fn find_row(&mut self, value: Option<Text>) -> Result {
        Ok(self.0.find_row(value.as_deref())?)
    }

    fn find_nextrow(&mut self, value: Option<Text>) -> Result {
        Ok(self.0.find_next_row(value.as_deref())?)
    }

    fn rewind_datablock(&mut self) -> Result {
        Ok(self.0.select(Block, 0)?)
    }

    fn rewind_category(&mut self) -> Result {
        Ok(self.0.select(Category, 0)?)
    }

    fn rewind_column(&mut self) -> Result {
        Ok(self.0.select(Column, 0)?)
    }

    fn rewind_row(&mut self) {
        self.0.rewind_row();
    }

    fn next_datablock(&mut self) -> Result {
        Ok(self.0.next(Block)?)
    }

    fn next_category(&mut self) -> Result {
        Ok(self.0.next(Category)?)
    }

    fn next_column(&mut self) -> Result {
        Ok(self.0.next(Column)?)
    }

    fn next_row(&mut self) -> Result {
        Ok(self.0.next_row()?)
    }

    fn select_datablock(&mut self, index: usize) -> Result {
        Ok(self.0.select(Block, index)?)
    }

    fn select_category(&mut self, index: usize) -> Result {
        Ok(self.0.select(Category, index)?)
    }

    fn select_column(&mut self, index: usize) -> Result {
        Ok(self.0.select(Column, index)?)
    }

    fn select_row(&mut self, row: usize) -> Result {
        Ok(self.0.select_row(row)?)
    }

    fn count_datablocks(&self) -> Result<usize> {
        Ok(self.0.count(Block)?)
    }

    fn count_categories(&self) -> Result<usize> {
        Ok(self.0.count(Category)?)
    }

    fn count_columns(&self) -> Result<usize> {
        Ok(self.0.count(Column)?)
    }

    fn count_rows(&self) -> Result<usize> {
        Ok(self.0.count_rows()?)
    }

    fn datablock_name(&self) -> Result<&[u8]> {
        Ok(self.0.name(Block)?.to_bytes())
    }

    fn category_name(&self) -> Result<&[u8]> {
        Ok(self.0.name(Category)?.to_bytes())
    }

    fn column_name(&self) -> Result<&[u8]> {
        Ok(self.0.name(Column)?.to_bytes())
    }

    fn row_number(&self) -> usize {
        self.0.row_number()
    }

    fn get_value(&self) -> Result<Option<&[u8]>> {
        Ok(self.0.value()?.map(CStr::to_bytes))
    }

    fn set_value(&mut self, value: Option<Text>) -> Result {
        Ok(self.0.set_value(value.map(|text| text.0))?)
    }

    fn get_typeofvalue(&self) -> Result<Option<&[u8]>> {
        Ok(self.0.type_of_value()?.map(CStr::to_bytes))
    }

    fn set_typeofvalue(&mut self, name: Text) -> Result {
        Ok(self.0.set_type_of_value(&name)?)
    }

    fn get_integervalue(&self) -> Result<i32> {
        let (number, failure) = self.0.integer_value()?;
        Ok(failure.map_or(Ok(number), Err)?)
    }

    fn get_doublevalue(&self) -> Result<f64> {
        let (number, failure) = self.0.real_value()?;
        Ok(failure.map_or(Ok(number), Err)?)
    }

    fn get_integerarrayparameters_wdims_fs<'py>(
        &self,
        py: Python<'py>,
    ) -> Result<Bound<'py, PyList>> {
        let binary = self.0.binary()?;
        let Parameters { compression, id, of, is_signed, count, dimensions, padding, .. } =
            binary.parameters()?;
        let ([fast, mid, slow], [min, max]) = (dimensions, binary.range()?);
        let [signed, unsigned] = [is_signed, !is_signed].map(i32::from);
        let order = LITTLE_ENDIAN.to_bytes();
        list![py; compression, id, of.size(), signed, unsigned, count, min, max, order, fast, mid, slow, padding]
    }

    fn get_integerarrayparameters_wdims<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyList>> {
        self.get_integerarrayparameters_wdims_fs(py)
    }

    fn get_realarrayparameters_wdims_fs<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyList>> {
        let Parameters {
            compression, id, of, count, dimensions: [fast, mid, slow], padding, ..
        } = self.0.binary()?.parameters()?;
        list![py; compression, id, of.size(), count, LITTLE_ENDIAN.to_bytes(), fast, mid, slow, padding]
    }

    /// Return the elements as bytes, in their stored type.
    fn get_integerarray_as_string<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyBytes>> {
        let binary = self.0.binary()?;
        let Parameters { of, count, .. } = binary.checked_parameters()?;
        let mut outcome = Ok(None);
        let bytes = PyBytes::new_with(py, count * of.size(), |room| {
            outcome = py.detach(|| binary.read(of, room));
            Ok(())
        })?;
        Ok(outcome.map(|_| bytes)?)
    }

    fn get_realarray_as_string<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyBytes>> {
        self.get_integerarray_as_string(py)
    }

    fn set_integerarray_wdims_fs(
        &mut self,
        py: Python<'_>,
        compression: u32,
        id: i32,
        data: Cow<'_, [u8]>,
        size: usize,
        is_signed: i32,
        count: usize,
        order: Text,
        fast: usize,
        mid: usize,
        slow: usize,
        padding: usize,
    ) -> Result {
        let (of, dimensions) = (element_type(size, Some(is_signed != 0))?, [fast, mid, slow]);
        self.set_array(
            py,
            NewArray { compression, id, of, bytes: &data, dimensions, padding },
            count,
            &order,
        )
    }

    fn set_realarray_wdims_fs(
        &mut self,
        py: Python<'_>,
        compression: u32,
        id: i32,
        data: Cow<'_, [u8]>,
        size: usize,
        count: usize,
        order: Text,
        fast: usize,
        mid: usize,
        slow: usize,
        padding: usize,
    ) -> Result {
        let (of, dimensions) = (element_type(size, None)?, [fast, mid, slow]);
        self.set_array(
            py,
            NewArray { compression, id, of, bytes: &data, dimensions, padding },
            count,
            &order,
        )
    }

    fn get_wavelength(&mut self) -> Result<f64> {
        self.ask(Call::GetWavelength, |frame| frame.wavelength())
    }

    fn get_polarization(&mut self) -> Result<[f64; 2]> {
        self.ask(Call::GetPolarization, |frame| frame.polarization())
    }

    fn get_integration_time(&mut self) -> Result<f64> {
        self.ask(Call::IntegrationTime, |frame| frame.integration_time())
    }

    fn count_elements(&mut self) -> Result<usize> {
        self.ask(Call::CountElements, |frame| frame.count_elements())
    }

    fn get_element_id(&mut self, element: usize) -> Result<Vec<u8>> {
        self.ask(Call::GetElementId(element), |frame| {
            Ok(frame.element_id(element)?.to_bytes().to_vec())
        })
    }

    fn get_overload(&mut self, element: usize) -> Result<f64> {
        self.ask(Call::GetOverload(element), |frame| frame.overload(element))
    }

    fn get_image_size_fs(&mut self, element: usize) -> Result<[usize; 2]> {
        self.ask(Call::GetImageSize(element), |frame| frame.image_size(element))
    }

    fn get_image_size(&mut self, element: usize) -> Result<[usize; 2]> {
        self.get_image_size_fs(element).map(|[fast, slow]| [slow, fast])
    }

    fn get_axis_type(&mut self, axis: Text) -> Result<Vec<u8>> {
        self.ask(Call::GetOfAxis(&axis, "type"), |frame| {
            Ok(frame.axis_type(&axis)?.name().to_bytes().to_vec())
        })
    }

    fn get_axis_depends_on(&mut self, axis: Text) -> Result<Vec<u8>> {
        self.ask(Call::GetOfAxis(&axis, "depends_on"), |frame| {
            Ok(frame.axis_depends_on(&axis)?.to_bytes().to_vec())
        })
    }

    fn get_axis_equipment_component(&mut self, axis: Text) -> Result<Vec<u8>> {
        self.ask(Call::GetOfAxis(&axis, "equipment_component"), |frame| {
            Ok(frame.axis_equipment_component(&axis)?.to_bytes().to_vec())
        })
    }

    fn get_axis_vector(&mut self, axis: Text) -> Result<[f64; 3]> {
        self.ask(Call::GetOfAxis(&axis, "vector[3]"), |frame| frame.axis_vector(&axis))
    }

    fn get_axis_offset(&mut self, axis: Text) -> Result<[f64; 3]> {
        self.ask(Call::GetOfAxis(&axis, "offset[3]"), |frame| frame.axis_offset(&axis))
    }

    fn get_axis_setting(&mut self, axis: Text) -> Result<[f64; 2]> {
        self.ask(Call::GetAxisSetting(&axis), |frame| frame.axis_setting(&axis))
    }

    fn set_axis_setting(&mut self, axis: Text, start: f64, increment: f64) -> Result {
        self.0.editor()?.set_axis_setting(&axis, start, increment)?;
        Ok(self.0.go_after(Call::SetAxisSetting(&axis))?)
    }

    fn get_timestamp<'py>(&mut self, py: Python<'py>) -> Result<Bound<'py, PyList>> {
        let (seconds, zone) = self.ask(Call::Timestamp, |frame| frame.timestamp())?;
        list![py; seconds, zone]
    }

    fn construct_detector(&mut self, element: usize) -> Result<Detector> {
        self.ask(Call::ConstructDetector(element, Pose::Actual), |frame| {
            Ok(Detector(frame.detector(element, Pose::Actual)?.clone()))
        })
    }

    fn construct_goniometer(&mut self) -> Result<Goniometer> {
        self.ask(Call::ConstructGoniometer, |frame| Ok(Goniometer(frame.goniometer()?.clone())))
    }
}

fn log_warning(py: Python<'_>, warning: &dyn std::fmt::Display) -> Result {
    let line = cbf::internal::log_line(format_args!("cbf: warning: {warning}"));
    // As in CBFlib, a warning that cannot be written is no reason to fail.
    _ = py.import("sys")?.getattr("stderr")?.call_method1("write", (line,));
    Ok(())
}
