//! Experiment → the categories of a full imgCIF description.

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
use axes::Arm;
pub use axes::written_goniometer;
use cbf_cif::{Block, EditError, Value};
use rows::{ARM, DETECTOR, DIFFRN, known, row};
use scan::Settings;
use tiling::Sheet;

const GONIOMETER: &str = "GONIOMETER";

impl Experiment {
    /// Fills an empty block with a full imgCIF description of one frame, whose array has this
    /// shape, slowest axis first. `_array_data.data` is left `?`.
    ///
    /// Panels are turned as in `panels`, or else upright, and several become sections of the array.
    /// Those of several arrays follow one another in it; if it is too small for that, each of those
    /// arrays is described with this shape.
    /// Their origins are written unchanged, which is how dxtbx reads them; see
    /// [`with_origin`](Self::with_origin). What is not given is `?`, but for what dxtbx needs: a
    /// rotation about +X from 0 by 0, a gain of 1, and the largest 32-bit integer for the overload.
    ///
    /// # Errors
    ///
    /// If the experiment places no panel, or its panels do not fit the shape.
    pub fn describe(&self, block: &mut Block<'_>, shape: &[usize]) -> Result<(), Error> {
        self.describe_sheets(block, &self.sheets(shape)?)
    }

    fn sheets(&self, shape: &[usize]) -> Result<Vec<Sheet>, Error> {
        let mut groups = tiling::by_array(self.placed_panels());
        if let Some(stack) = tiling::stacked(&groups, shape).filter(|_| groups.len() > 1) {
            groups = vec![stack];
        }
        let shapes = vec![shape; groups.len()];
        tiling::sheets(groups, &shapes)
    }

    /// As [`describe`](Self::describe), for a frame of several arrays: one for each panel, or for
    /// each `array_id` that the panels name. Each gets a row of `_array_data`.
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
        self.describe_sheets(block, &tiling::sheets(groups, shapes)?)
    }

    fn placement(&self, sheets: &[Sheet]) -> Result<(Arm, Settings), Error> {
        let tiles: Vec<_> = sheets.iter().flat_map(|sheet| &sheet.tiles).collect();
        let nearest = nearest(tiles.iter().map(|tile| &tile.panel)).ok_or(Error::Inexpressible(
            "a full description needs a panel, or the distance, the beam centre and the pixel size",
        ))?;
        let normals: Option<Vec<_>> = tiles.iter().map(|tile| tile.panel.normal()).collect();
        let normals = normals.ok_or(Error::Inexpressible("the panel's two axes are parallel"))?;
        let arm =
            Arm { direction: normals[nearest], length: tidy(tiles[nearest].panel.distance_mm()) };
        let goniometer = written_goniometer(self)?;
        // Of several panels, dxtbx asks for the setting of each pixel axis too.
        let edges = tiles.iter().filter(|_| tiles.len() > 1).flat_map(|tile| &tile.edges);
        let slides =
            [(ARM.to_owned(), arm.length)].into_iter().chain(edges.map(|edge| (edge.clone(), 0.0)));
        let settings = Settings { goniometer, slides: slides.collect() };
        Ok((arm, settings))
    }

    fn describe_sheets(&self, block: &mut Block<'_>, sheets: &[Sheet]) -> Result<(), Error> {
        let (arm, settings) = self.placement(sheets)?;
        let tiles: Vec<_> = sheets.iter().flat_map(|sheet| &sheet.tiles).collect();
        self.describe_beam(block)?;
        self.describe_detector(block, sheets)?;
        self.describe_measurement(block, &settings.goniometer, arm.length)?;
        scan::describe_scan(block, self, &settings, scan::frame_id(self))?;
        scan::describe_frame(block, self, &settings)?;
        axes::describe(block, &settings.goniometer, &arm, &tiles)?;
        array::describe_structure(block, sheets)?;
        Ok(array::describe_values(block, self, sheets)?)
    }

    fn describe_beam(&self, block: &mut Block<'_>) -> Result<(), EditError> {
        let ratio = self
            .polarization_ratio
            .or(self.polarization_fraction.map(|fraction| tidy(2.0 * fraction - 1.0)));
        block.set("_diffrn.id", DIFFRN)?;
        row!(block, "diffrn_source", "diffrn_id": DIFFRN, "source": Value::unknown(), "type": Value::unknown());
        row!(block, "diffrn_radiation", "diffrn_id": DIFFRN, "wavelength_id": "WAVELENGTH1");
        if let Some(ratio) = ratio {
            block.set("_diffrn_radiation.polarizn_source_ratio", ratio)?;
        }
        if let Some(norm) = self.polarization_norm_deg.or(ratio.map(|_| 0.0)) {
            block.set("_diffrn_radiation.polarizn_source_norm", norm)?;
        }
        row!(block, "diffrn_radiation_wavelength", "id": "WAVELENGTH1", "wavelength": known(self.wavelength_angstrom)?, "wt": 1);
        Ok(())
    }

    fn describe_detector(&self, block: &mut Block<'_>, sheets: &[Sheet]) -> Result<(), EditError> {
        row!(block, "diffrn_detector", "diffrn_id": DIFFRN, "id": DETECTOR, "type": known(self.detector.as_deref())?,
            "number_of_axes": 1, "layer_thickness": self.sensor_thickness_mm);
        if let Some(material) = &self.sensor_material {
            block.set("_diffrn_detector.details", format!("{material} {SENSOR_LABEL}"))?;
        }
        row!(block, "diffrn_detector_axis", "detector_id": DETECTOR, "axis_id": ARM);
        for sheet in sheets {
            row!(block, "diffrn_detector_element", "id": &*sheet.element, "detector_id": DETECTOR);
            row!(block, "diffrn_data_frame", "id": scan::frame_id(self), "detector_element_id": &*sheet.element,
                "array_id": &*sheet.id, "binary_id": sheet.binary_id);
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
