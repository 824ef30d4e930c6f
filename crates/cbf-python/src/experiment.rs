//! An experiment ↔ the fields of `cbf_rs.Experiment`.

use crate::errors::{Result, unknown};
use cbf::experiment::Vector;
use cbf::{Experiment, GoniometerAxis, Markers, Origin, Scan, Timestamp};
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

type Pair<T> = (T, T);
type Triple = (f64, f64, f64);

/// A flat grid of pixels in the imgCIF laboratory frame. Pairs are (fast, slow).
#[pyclass(frozen, eq, from_py_object, module = "cbf_rs._native")]
#[derive(Clone, PartialEq)]
pub struct Panel(cbf::Panel);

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
    /// The id of its array section, or else of its array.
    name: Option<String>,
    /// The array that holds its pixels.
    array_id: Option<String>,
    /// Where the pixel coordinates (0, 0) are.
    origin_mm: Triple,
    /// Whether the origin is the first pixel's centre, or else its outer corner.
    origin_is_center: bool,
    /// The unit vector along a row.
    fast_axis: Triple,
    /// The unit vector from row to row.
    slow_axis: Triple,
    /// The number of pixels.
    size_px: Pair<usize>,
    /// The distance from pixel to pixel.
    pixel_size_mm: Pair<f64>;

    #[new]
    fn new(origin_mm: Vector, fast_axis: Vector, slow_axis: Vector, size_px: [usize; 2], pixel_size_mm: [f64; 2]) -> Self {
        let mut panel = cbf::Panel::default();
        (panel.origin_mm, panel.fast_axis, panel.slow_axis) = (origin_mm, fast_axis, slow_axis);
        (panel.size_px, panel.pixel_size_mm) = (size_px, pixel_size_mm);
        Self(panel)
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

    /// The centre of the pixel with these indices.
    fn pixel_center_mm(&self, fast: usize, slow: usize) -> Triple {
        self.0.pixel_center_mm([fast, slow]).into()
    }

    /// A copy of the panel's own pixels, from the array that holds them.
    fn pixels<'py>(&self, array: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let indices = self.0.indices(&array.getattr("shape")?.extract::<Vec<usize>>()?);
        let indices = indices.ok_or_else(|| PyValueError::new_err("the array is too small for the panel"))?;
        let indices: Vec<_> = indices.into_iter().map(|index| index as isize).collect();
        let [fast, slow] = self.0.size_px;
        array.call_method1("take", (indices.into_pyarray(array.py()),))?.call_method1("reshape", (slow, fast))
    }

    /// The resolution in ångströms at the pixel with these indices.
    fn resolution_angstrom(&self, fast: usize, slow: usize, wavelength_angstrom: f64) -> f64 {
        self.0.resolution_angstrom([fast, slow], wavelength_angstrom)
    }

    /// The same panel, with its first pixel at this column, row and section of its array.
    #[pyo3(signature = (column, row, section = 0))]
    fn starting_at(&self, column: usize, row: usize, section: usize) -> Self {
        Self(self.0.starting_at([column, row, section]))
    }

    fn __copy__(&self) -> Self {
        self.clone()
    }

    fn __deepcopy__(&self, _memo: &Bound<'_, PyAny>) -> Self {
        self.clone()
    }

    fn __repr__(&self) -> String {
        format!("<Panel of {:?} pixels at {:?} mm>", self.size_px(), self.origin_mm())
    }
}

/// Calls a macro with the fields that cross as they are.
macro_rules! with_plain_fields {
    ($action:ident) => {
        $action!(
            detector,
            wavelength_angstrom,
            polarization_fraction,
            polarization_ratio,
            polarization_norm_deg,
            exposure_time_s,
            exposure_period_s,
            distance_mm,
            beam_center_px,
            pixel_size_mm,
            sensor_material,
            sensor_thickness_mm,
            start_angle_deg,
            angle_increment_deg,
            angle_range_deg,
            rotation_axis,
            scan_id,
            frame_id,
            frame_number,
            frame_count,
            gain,
            linearity,
            overload,
            undefined_value,
            source_direction,
            gain_esd,
            scaling,
            offset,
            underload
        )
    };
}

/// The date and the time down to the microsecond, and the zone's seconds ahead of UTC.
type Time = (i16, i8, i8, i8, i8, i8, i32, Option<i32>);
/// The fields of `cbf_rs.GoniometerAxis`.
type Axis = (String, Vector, Option<f64>, bool);

fn time_parts(stamp: Timestamp) -> Time {
    let time = stamp.civil();
    (
        time.year(),
        time.month(),
        time.day(),
        time.hour(),
        time.minute(),
        time.second(),
        time.subsec_nanosecond() / 1000,
        stamp.offset_seconds(),
    )
}

pub fn scan_to_python(py: Python<'_>, scan: Scan) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    macro_rules! put {
        ($($field:ident),*) => { $(fields.set_item(stringify!($field), scan.$field)?;)* };
    }
    put!(id, frame_count, frames, axis, start_angle_deg, angle_increment_deg, angle_range_deg);
    fields.set_item("start", scan.start.map(time_parts))?;
    fields.set_item("end", scan.end.map(time_parts))?;
    Ok(fields)
}

pub fn to_python(py: Python<'_>, experiment: Experiment) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    macro_rules! put {
        ($($field:ident),*) => { $(fields.set_item(stringify!($field), experiment.$field)?;)* };
    }
    with_plain_fields!(put);
    fields.set_item("timestamp", experiment.timestamp.map(time_parts))?;
    fields.set_item("markers", experiment.markers.map(Markers::name))?;
    let axis = |axis: GoniometerAxis| (axis.name, axis.vector, axis.angle_deg, axis.is_scanned);
    fields.set_item(
        "goniometer",
        experiment.goniometer.into_iter().map(axis).collect::<Vec<Axis>>(),
    )?;
    fields.set_item("panels", experiment.panels.into_iter().map(Panel).collect::<Vec<_>>())?;
    fields.set_item("geometry_error", experiment.geometry_error.map(|error| error.to_string()))?;
    fields
        .set_item("flags", experiment.flags.iter().map(ToString::to_string).collect::<Vec<_>>())?;
    Ok(fields)
}

/// `frames_later` among the fields moves the experiment on, and `origin` says where pixels count from.
pub fn from_python(fields: &Bound<'_, PyDict>) -> Result<Experiment> {
    let (fields, mut experiment) = (fields.as_any(), Experiment::default());
    macro_rules! take {
        ($($field:ident),*) => { $(experiment.$field = fields.get_item(stringify!($field))?.extract()?;)* };
    }
    with_plain_fields!(take);
    let parse = |text: String| {
        Timestamp::parse(&text)
            .ok_or_else(|| PyValueError::new_err(format!("{text:?} is no date and time")))
    };
    experiment.timestamp =
        fields.get_item("timestamp")?.extract::<Option<String>>()?.map(parse).transpose()?;
    experiment.panels = fields
        .get_item("panels")?
        .extract::<Vec<Panel>>()?
        .into_iter()
        .map(|panel| panel.0)
        .collect();
    for (name, vector, angle_deg, is_scanned) in
        fields.get_item("goniometer")?.extract::<Vec<Axis>>()?
    {
        let mut axis = GoniometerAxis::default();
        (axis.name, axis.vector, axis.angle_deg, axis.is_scanned) =
            (name, vector, angle_deg, is_scanned);
        experiment.goniometer.push(axis);
    }
    if let Some(name) = fields.get_item("markers")?.extract::<Option<String>>()? {
        let choices = Markers::ALL.iter().map(|markers| markers.name());
        experiment.markers = Some(
            Markers::from_name(&name).ok_or_else(|| unknown("kind of markers", &name, choices))?,
        );
    }
    let experiment = experiment.advanced(fields.get_item("frames_later")?.extract()?);
    match fields.get_item("origin")?.extract::<Option<String>>()?.as_deref() {
        None => Ok(experiment),
        Some("corner") => Ok(experiment.with_origin(Origin::Corner)),
        Some("center") => Ok(experiment.with_origin(Origin::Center)),
        Some(other) => Err(unknown("origin", other, ["corner", "center"])),
    }
}
