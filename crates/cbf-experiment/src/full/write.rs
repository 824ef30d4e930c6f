//! Experiment → the categories of a full imgCIF description.

use crate::vector::{cross, dot, scale, unit};
use crate::{Error, Experiment, NO_OVERLOAD, Panel, Vector, tidy};
use cbf_cif::{Block, EditError, IntoValue, Value};

const DIFFRN: &str = "DS1";
const DETECTOR: &str = "DETECTOR";
const ELEMENT: &str = "ELEMENT1";
const ARRAY: &str = "ARRAY1";
const GONIOMETER: &str = "GONIOMETER";
const OMEGA: &str = "GONIOMETER_OMEGA";
const ARM: &str = "DETECTOR_Z";
const EDGES: [&str; 2] = ["ELEMENT_X", "ELEMENT_Y"];

/// Adds a row. `None` becomes `.`.
macro_rules! row {
    ($block:expr, $category:literal, $($column:literal: $value:expr),* $(,)?) => {
        $block.add_row($category, [$(($column, IntoValue::into_value($value)?)),*])?
    };
}

struct AxisRow<'a> {
    id: &'a str,
    motion: &'a str,
    equipment: &'a str,
    depends_on: Option<&'a str>,
    vector: Vector,
    offset: Vector,
}

impl AxisRow<'_> {
    fn add_to(&self, block: &mut Block<'_>) -> Result<(), EditError> {
        let ([x, y, z], [dx, dy, dz]) = (self.vector.map(tidy), self.offset.map(tidy));
        row!(block, "axis", "id": self.id, "type": self.motion, "equipment": self.equipment, "depends_on": self.depends_on,
            "vector[1]": x, "vector[2]": y, "vector[3]": z, "offset[1]": dx, "offset[2]": dy, "offset[3]": dz);
        Ok(())
    }
}

impl Experiment {
    /// Fills an empty block with a full imgCIF description of one frame, whose array has this
    /// shape, slowest axis first. `_array_data.data` is left `?`.
    ///
    /// The panel is turned as in `panels`, or else upright. The rotation axis is +X unless it is
    /// given. The origin is written unchanged, which is how dxtbx reads it. dxtbx also needs a
    /// gain and an overload, so they are 1 and the largest 32-bit integer unless they are given.
    ///
    /// # Errors
    ///
    /// If the shape does not have two axes, or the experiment does not place exactly one panel.
    pub fn describe(&self, block: &mut Block<'_>, shape: &[usize]) -> Result<(), Error> {
        let &[slow, fast] = shape else {
            return Err(Error::Inexpressible("a panel's array has two axes"));
        };
        let panel = self.single_panel([fast, slow])?.ok_or(Error::Inexpressible(
            "a full description needs a panel, or the distance, the beam centre and the pixel size",
        ))?;
        let normal = unit(cross(panel.fast_axis, panel.slow_axis));
        let normal = normal.ok_or(Error::Inexpressible("the panel's two axes are parallel"))?;
        let scan = self.scan_id.as_deref().unwrap_or("SCAN1");
        let frame = self.frame_id.as_deref().unwrap_or("FRAME1");
        self.describe_instruments(block, &panel, frame)?;
        self.describe_scan(block, &panel, scan, frame)?;
        self.describe_axes(block, &panel, normal)?;
        Ok(self.describe_array(block, &panel)?)
    }

    fn describe_instruments(
        &self,
        block: &mut Block<'_>,
        panel: &Panel,
        frame: &str,
    ) -> Result<(), EditError> {
        let ratio = self
            .polarization_ratio
            .or(self.polarization_fraction.map(|fraction| tidy(2.0 * fraction - 1.0)));
        block.set("_diffrn.id", DIFFRN)?;
        row!(block, "diffrn_source", "diffrn_id": DIFFRN, "source": Value::unknown());
        row!(block, "diffrn_radiation", "diffrn_id": DIFFRN, "wavelength_id": "WAVELENGTH1");
        if let Some(ratio) = ratio {
            block.set("_diffrn_radiation.polarizn_source_ratio", ratio)?;
            block.set(
                "_diffrn_radiation.polarizn_source_norm",
                self.polarization_norm_deg.unwrap_or(0.0),
            )?;
        }
        row!(block, "diffrn_radiation_wavelength", "id": "WAVELENGTH1", "wavelength": self.wavelength_angstrom, "wt": 1);
        row!(block, "diffrn_detector", "diffrn_id": DIFFRN, "id": DETECTOR, "type": self.detector.as_deref(),
            "number_of_axes": 1, "layer_thickness": self.sensor_thickness_mm);
        row!(block, "diffrn_detector_axis", "detector_id": DETECTOR, "axis_id": ARM);
        row!(block, "diffrn_detector_element", "id": ELEMENT, "detector_id": DETECTOR);
        row!(block, "diffrn_data_frame", "id": frame, "detector_element_id": ELEMENT, "array_id": ARRAY, "binary_id": 1);
        row!(block, "diffrn_measurement", "diffrn_id": DIFFRN, "id": GONIOMETER, "number_of_axes": 1, "method": "rotation",
            "sample_detector_distance": tidy(panel.distance_mm()));
        row!(block, "diffrn_measurement_axis", "measurement_id": GONIOMETER, "axis_id": OMEGA);
        Ok(())
    }

    /// The file holds one frame, so its scan is that frame alone.
    fn describe_scan(
        &self,
        block: &mut Block<'_>,
        panel: &Panel,
        scan: &str,
        frame: &str,
    ) -> Result<(), EditError> {
        row!(block, "diffrn_scan", "id": scan, "frame_id_start": frame, "frame_id_end": frame, "frames": 1);
        row!(block, "diffrn_scan_frame", "frame_id": frame, "frame_number": self.frame_number.unwrap_or(1),
            "integration_time": self.exposure_time_s, "time_period": self.exposure_period_s, "scan_id": scan,
            "date": self.timestamp.map(|time| time.to_string()));
        let (start, increment) =
            (self.start_angle_deg.unwrap_or(0.0), self.angle_increment_deg.unwrap_or(0.0));
        for (axis, angle, step, length) in
            [(OMEGA, start, increment, 0.0), (ARM, 0.0, 0.0, tidy(panel.distance_mm()))]
        {
            row!(block, "diffrn_scan_axis", "scan_id": scan, "axis_id": axis, "angle_start": angle, "angle_range": step,
                "angle_increment": step, "displacement_start": length, "displacement_range": 0, "displacement_increment": 0);
            row!(block, "diffrn_scan_frame_axis", "frame_id": frame, "axis_id": axis, "angle": angle, "displacement": length);
        }
        Ok(())
    }

    fn describe_axes(
        &self,
        block: &mut Block<'_>,
        panel: &Panel,
        normal: Vector,
    ) -> Result<(), EditError> {
        let along_normal = dot(normal, panel.origin_mm);
        let in_plane = crate::vector::add(panel.origin_mm, scale(normal, -along_normal));
        let base = |id, motion, equipment, vector| AxisRow {
            id,
            motion,
            equipment,
            depends_on: None,
            vector,
            offset: [0.0; 3],
        };
        let slide = |id, vector| base(id, "translation", "detector", vector);
        [
            base(
                OMEGA,
                "rotation",
                "goniometer",
                self.rotation_axis.and_then(unit).unwrap_or([1.0, 0.0, 0.0]),
            ),
            base("SOURCE", "general", "source", [0.0, 0.0, 1.0]),
            base("GRAVITY", "general", "gravity", [0.0, -1.0, 0.0]),
            slide(ARM, scale(normal, along_normal.signum())),
            AxisRow { depends_on: Some(ARM), offset: in_plane, ..slide(EDGES[0], panel.fast_axis) },
            AxisRow { depends_on: Some(EDGES[0]), ..slide(EDGES[1], panel.slow_axis) },
        ]
        .iter()
        .try_for_each(|axis| axis.add_to(block))
    }

    fn describe_array(&self, block: &mut Block<'_>, panel: &Panel) -> Result<(), EditError> {
        for (index, (axis, (size, pixel))) in
            (1..).zip(EDGES.into_iter().zip(panel.size_px.into_iter().zip(panel.pixel_size_mm)))
        {
            row!(block, "array_structure_list", "array_id": ARRAY, "index": index, "dimension": size, "precedence": index,
                "direction": "increasing", "axis_set_id": axis);
            row!(block, "array_structure_list_axis", "axis_set_id": axis, "axis_id": axis, "displacement": 0,
                "displacement_increment": pixel);
            row!(block, "array_element_size", "array_id": ARRAY, "index": index, "size": tidy(pixel / 1e3));
        }
        row!(block, "array_intensities", "array_id": ARRAY, "binary_id": 1,
            "linearity": self.linearity.as_deref().unwrap_or("linear"), "gain": self.gain.unwrap_or(1.0), "overload": self.overload.unwrap_or(NO_OVERLOAD),
            "undefined_value": self.undefined_value);
        row!(block, "array_structure", "id": ARRAY, "encoding_type": Value::unknown(),
            "compression_type": Value::unknown(), "byte_order": "little_endian");
        block.set("_array_data.array_id", ARRAY)?;
        block.set("_array_data.binary_id", 1)?;
        block.set("_array_data.data", Value::unknown())
    }
}
