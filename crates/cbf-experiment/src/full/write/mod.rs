//! Writes an experiment as a full imgCIF header.

mod array;
mod axes;
mod rows;
mod scan;
mod series;
mod tiling;

use super::read::SENSOR_LABEL;
use crate::panel::nearest;
use crate::tidy::tidy;
use crate::{Error, Experiment, GoniometerAxis};
use axes::DistanceAxis;
pub use axes::written_goniometer;
use cbf_cif::{Block, EditError, Value};
use rows::{ARM, DETECTOR, DIFFRN, known, row};
use scan::Settings;
use tiling::OutputArray;

const GONIOMETER: &str = "GONIOMETER";

impl Experiment {
    /// Fills an empty block with a full imgCIF header for one frame. `shape` is the array's,
    /// slowest axis first. `_array_data.data` is left as `?`.
    ///
    /// The panels are those of [`placed_panels`](Self::placed_panels). Several panels become
    /// sections of the array. Panels that name different arrays follow one another in this one; if
    /// it is too small for that, each of those arrays is described with this shape. Origins are
    /// written unchanged, which is how dxtbx reads them; see [`with_origin`](Self::with_origin).
    ///
    /// A value that is not given is written as `?`, except where dxtbx needs one. The rotation is
    /// then about +X, from 0 and by 0, the gain is 1, and the overload is the largest 32-bit
    /// integer.
    ///
    /// # Errors
    ///
    /// If the experiment has no panel and nothing to make one from, or its panels do not fit the
    /// shape.
    pub fn describe(&self, block: &mut Block<'_>, shape: &[usize]) -> Result<(), Error> {
        self.describe_outputs(block, &self.outputs(shape)?)
    }

    fn outputs(&self, shape: &[usize]) -> Result<Vec<OutputArray>, Error> {
        let mut groups = tiling::by_array(self.placed_panels());
        if groups.len() > 1
            && let Some(stack) = tiling::stacked(&groups, shape)
        {
            groups = vec![stack];
        }
        let shapes = vec![shape; groups.len()];
        tiling::outputs(groups, &shapes)
    }

    /// Does what [`describe`](Self::describe) does, for a frame of several arrays. There must be
    /// one array for each panel, or for each `array_id` that the panels name. Each gets a row of
    /// `_array_data`.
    ///
    /// # Errors
    ///
    /// If the number of shapes is wrong, or as for `describe`.
    pub fn describe_arrays(&self, block: &mut Block<'_>, shapes: &[&[usize]]) -> Result<(), Error> {
        let panels = self.placed_panels();
        let mut groups = tiling::by_array(panels.clone());
        if groups.len() != shapes.len() {
            groups = panels.into_iter().map(|panel| vec![panel]).collect();
        }
        if groups.len() != shapes.len() && !groups.is_empty() {
            return Err(Error::Inexpressible(
                "there must be an array for each panel, or for each array that the panels name",
            ));
        }
        self.describe_outputs(block, &tiling::outputs(groups, shapes)?)
    }

    fn placement(&self, outputs: &[OutputArray]) -> Result<(DistanceAxis, Settings), Error> {
        let parts: Vec<_> = outputs.iter().flat_map(|output| &output.parts).collect();
        let nearest = nearest(parts.iter().map(|part| &part.panel)).ok_or(Error::Inexpressible(
            "a full imgCIF header needs a panel, or the distance, the beam centre and the pixel size",
        ))?;
        let normals: Option<Vec<_>> = parts.iter().map(|part| part.panel.normal()).collect();
        let normals = normals.ok_or(Error::Inexpressible("the panel's two axes are parallel"))?;
        let arm = DistanceAxis {
            direction: normals[nearest],
            length: tidy(parts[nearest].panel.distance_mm()),
        };
        let goniometer = written_goniometer(self)?;
        // With several panels, dxtbx asks for the setting of each pixel axis too.
        let mut translations = vec![(ARM.to_owned(), arm.length)];
        if parts.len() > 1 {
            translations
                .extend(parts.iter().flat_map(|part| &part.edges).map(|edge| (edge.clone(), 0.0)));
        }
        let settings = Settings { goniometer, translations };
        Ok((arm, settings))
    }

    fn describe_outputs(
        &self,
        block: &mut Block<'_>,
        outputs: &[OutputArray],
    ) -> Result<(), Error> {
        let (arm, settings) = self.placement(outputs)?;
        let parts: Vec<_> = outputs.iter().flat_map(|output| &output.parts).collect();
        self.describe_beam(block)?;
        self.describe_detector(block, outputs)?;
        self.describe_measurement(block, &settings.goniometer, arm.length)?;
        scan::describe_scan(block, self, &settings, scan::frame_id(self))?;
        scan::describe_frame(block, self, &settings)?;
        axes::describe(block, &settings.goniometer, &arm, &parts)?;
        array::describe_structure(block, outputs)?;
        Ok(array::describe_values(block, self, outputs)?)
    }

    fn describe_beam(&self, block: &mut Block<'_>) -> Result<(), EditError> {
        let ratio = self
            .polarization_ratio
            .or(self.polarization_fraction.map(|fraction| tidy(2.0 * fraction - 1.0)));
        block.set("_diffrn.id", DIFFRN)?;
        row!(block, "diffrn_source", "diffrn_id": DIFFRN, "source": Value::unknown(), "type": Value::unknown());
        row!(block, "diffrn_radiation", "diffrn_id": DIFFRN, "wavelength_id": "WAVELENGTH1");
        if let Some(probe) = self.probe {
            block.set("_diffrn_radiation.probe", probe.name())?;
        }
        if let Some(ratio) = ratio {
            block.set("_diffrn_radiation.polarizn_source_ratio", ratio)?;
        }
        if let Some(norm) = self.polarization_norm_deg.or(ratio.map(|_| 0.0)) {
            block.set("_diffrn_radiation.polarizn_source_norm", norm)?;
        }
        row!(block, "diffrn_radiation_wavelength", "id": "WAVELENGTH1", "wavelength": known(self.wavelength_angstrom)?, "wt": 1);
        Ok(())
    }

    fn describe_detector(
        &self,
        block: &mut Block<'_>,
        outputs: &[OutputArray],
    ) -> Result<(), EditError> {
        row!(block, "diffrn_detector", "diffrn_id": DIFFRN, "id": DETECTOR, "type": known(self.detector.as_deref())?,
            "number_of_axes": 1, "layer_thickness": self.sensor_thickness_mm);
        if let Some(material) = &self.sensor_material {
            block.set("_diffrn_detector.details", format!("{material} {SENSOR_LABEL}"))?;
        }
        row!(block, "diffrn_detector_axis", "detector_id": DETECTOR, "axis_id": ARM);
        for output in outputs {
            row!(block, "diffrn_detector_element", "id": &*output.element, "detector_id": DETECTOR);
            row!(block, "diffrn_data_frame", "id": scan::frame_id(self), "detector_element_id": &*output.element,
                "array_id": &*output.id, "binary_id": output.binary_id);
        }
        Ok(())
    }

    fn describe_measurement(
        &self,
        block: &mut Block<'_>,
        goniometer: &[GoniometerAxis],
        distance: f64,
    ) -> Result<(), EditError> {
        let method = self.angle_increment_deg.filter(|&step| step != 0.0).map(|_| "rotation");
        row!(block, "diffrn_measurement", "diffrn_id": DIFFRN, "id": GONIOMETER, "number_of_axes": goniometer.len(),
            "method": known(method)?, "sample_detector_distance": distance);
        for axis in goniometer {
            row!(block, "diffrn_measurement_axis", "measurement_id": GONIOMETER, "axis_id": &*axis.name);
        }
        Ok(())
    }
}
