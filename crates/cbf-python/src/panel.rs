//! The class `cbf_rs.Panel`.

use crate::errors::{Result, unknown};
use crate::fields::{put_fields, take_fields};
use cbf::Origin;
use cbf::experiment::Vector;
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

type Pair<T> = (T, T);
type Triple = (f64, f64, f64);

/// A flat grid of pixels in the imgCIF laboratory frame. Pairs are (fast, slow).
#[pyclass(frozen, eq, from_py_object, module = "cbf_rs._native")]
#[derive(Clone, PartialEq)]
pub struct Panel(pub cbf::Panel);

macro_rules! panel_methods {
    ($($(#[$doc:meta])* $field:ident: $type:ty),* ; $($rest:tt)*) => {
        #[pymethods]
        impl Panel {
            $($(#[$doc])*
            #[getter]
            fn $field(&self) -> $type {
                self.0.$field.to_owned().into()
            })*
            $($rest)*
        }
    };
}

panel_methods! {
    /// The id of the panel's array section, or else of its array.
    name: Option<String>,
    /// The id of the array that holds the panel's pixels.
    array_id: Option<String>,
    /// The position of the pixel coordinates (0, 0).
    origin_mm: Triple,
    /// Whether the origin is the first pixel's centre. Otherwise it is that pixel's outer corner.
    origin_is_center: bool,
    /// The unit vector along a row.
    fast_axis: Triple,
    /// The unit vector from row to row.
    slow_axis: Triple,
    /// The number of pixels along each axis.
    size_px: Pair<usize>,
    /// The distance from pixel to pixel.
    pixel_size_mm: Pair<f64>,
    /// Whether the pixels run against their imgCIF axis.
    is_reversed: Pair<bool>;

    #[new]
    fn new(origin_mm: Vector, fast_axis: Vector, slow_axis: Vector, size_px: [usize; 2], pixel_size_mm: [f64; 2]) -> Self {
        let mut panel = cbf::Panel::default();
        (panel.origin_mm, panel.fast_axis, panel.slow_axis) = (origin_mm, fast_axis, slow_axis);
        (panel.size_px, panel.pixel_size_mm) = (size_px, pixel_size_mm);
        Self(panel)
    }

    /// Return the panel that a miniCBF header implies: square to the beam, with rows along +X.
    #[staticmethod]
    fn facing_beam(distance_mm: f64, beam_center_px: [f64; 2], pixel_size_mm: [f64; 2], size_px: [usize; 2]) -> Self {
        Self(cbf::Panel::facing_beam(distance_mm, beam_center_px, pixel_size_mm, size_px))
    }

    /// The unit vector toward the source, or None if it cannot be read.
    #[getter]
    fn source_direction(&self) -> Option<Triple> {
        self.0.source_direction.map(Into::into)
    }

    /// The distance from the sample to the panel's plane, along its normal.
    #[getter]
    fn distance_mm(&self) -> f64 {
        self.0.distance_mm()
    }

    /// The pixel coordinates at which the beam meets the panel's plane.
    #[getter]
    fn beam_center_px(&self) -> Option<Pair<f64>> {
        self.0.beam_center_px().map(Into::into)
    }

    /// Return the point at these pixel coordinates, which count from the origin.
    fn position_mm(&self, fast: f64, slow: f64) -> Triple {
        self.0.position_mm([fast, slow]).into()
    }

    /// Return the same panel with coordinates that count from "corner" or "center".
    fn with_origin(&self, origin: &str) -> Result<Self> {
        Ok(Self(self.0.with_origin(self::origin(origin)?)))
    }

    /// Return whether the panel's pixels begin its array, in the array's order.
    fn _is_in_array_order(&self) -> bool {
        let [fast, slow] = self.0.size_px;
        self.0.fills([slow, fast])
    }

    /// Return the centre of the pixel with these indices.
    fn pixel_center_mm(&self, fast: usize, slow: usize) -> Triple {
        self.0.pixel_center_mm([fast, slow]).into()
    }

    /// Return a copy of the panel's own pixels, from the array that holds them.
    fn pixels<'py>(&self, array: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let indices = self.0.indices(&array.getattr("shape")?.extract::<Vec<usize>>()?);
        let indices = indices.ok_or_else(|| PyValueError::new_err("the array is too small for the panel"))?;
        let indices: Vec<_> = indices.into_iter().map(|index| index as isize).collect();
        let [fast, slow] = self.0.size_px;
        array.call_method1("take", (indices.into_pyarray(array.py()),))?.call_method1("reshape", (slow, fast))
    }

    /// Return the resolution in ångströms at the pixel with these indices.
    fn resolution_angstrom(&self, fast: usize, slow: usize, wavelength_angstrom: f64) -> f64 {
        self.0.resolution_angstrom([fast, slow], wavelength_angstrom)
    }

    /// Return the same panel, with its first pixel at this column, row and section of its array.
    #[pyo3(signature = (column, row, section = 0))]
    fn starting_at(&self, column: usize, row: usize, section: usize) -> Self {
        Self(self.0.starting_at([column, row, section]))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, (Bound<'py, PyDict>,))> {
        Ok((py.import("cbf_rs._native")?.getattr("restore_panel")?, (pickled(py, self.0.clone())?,)))
    }

    fn __repr__(&self) -> String {
        let name = self.0.name.as_ref().map(|name| format!(" {name:?}")).unwrap_or_default();
        let ([fast, slow], [width, height]) = (self.0.size_px, self.0.pixel_size_mm);
        format!("<Panel{name} of {fast} x {slow} pixels of {width} x {height} mm, at {:?} mm>", self.origin_mm())
    }
}

/// Calls a macro with the fields that a pickle stores unchanged.
macro_rules! with_pickled_fields {
    ($action:ident, $($rest:tt)*) => {
        $action!($($rest)*: name, array_id, origin_mm, origin_is_center, fast_axis, slow_axis, size_px,
            pixel_size_mm, is_reversed, source_direction)
    };
}

fn pickled(py: Python<'_>, panel: cbf::Panel) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("window", panel.window())?;
    with_pickled_fields!(put_fields, panel => fields);
    Ok(fields)
}

/// Rebuilds a pickled panel. Pickles refer to this function by name, so it must not be renamed.
#[pyfunction]
pub fn restore_panel(fields: &Bound<'_, PyAny>) -> PyResult<Panel> {
    let mut panel = cbf::Panel::default();
    with_pickled_fields!(take_fields, fields => panel);
    let (first, steps) = fields.get_item("window")?.extract()?;
    let panel = panel.with_window(first, steps);
    panel.map(Panel).ok_or_else(|| PyValueError::new_err("an array has three axes at most"))
}

pub fn origin(name: &str) -> Result<Origin> {
    match name {
        "corner" => Ok(Origin::Corner),
        "center" => Ok(Origin::Center),
        other => Err(unknown("origin", other, ["corner", "center"])),
    }
}
