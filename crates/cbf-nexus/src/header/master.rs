//! Reads a master's header once, and derives each frame's experiment from it.

use super::Fields;
use super::angles::Goniometer;
use super::beam::Beam;
use super::beamline::Beamline;
use super::chain::Axes;
use super::lines::HeaderLines;
use super::panels::Detector;
use super::pixel_values::PixelValues;
use super::series::at;
use super::times::Times;
use super::units::Unit;
use crate::frames::Stack;
use crate::hdf5::Array;
use cbf_experiment::internal::Site;
use cbf_experiment::{DetectorHeader, Experiment, Field, Flag};

/// Everything that a master says about its frames.
pub(crate) struct MasterHeader {
    /// A frame's modules if it has an axis for them, its rows and its columns.
    pub(crate) shape: Option<Vec<usize>>,
    /// The values that hold for every frame.
    common: Experiment,
    times: Times,
    beam: Beam,
    pixel_values: PixelValues,
    detector: Detector,
    goniometer: Goniometer,
    beamline: Beamline,
    lines: HeaderLines,
    site: Option<Site>,
}

impl Fields<'_> {
    /// Reads a frame's shape from a master whose data files are absent. A module's `data_size`
    /// comes last, since it is often reversed.
    fn stated_shape(&mut self) -> Option<Vec<u64>> {
        let (detector, specific) = (&self.groups.detector, &self.groups.specific);
        for group in [detector, specific] {
            if let Ok(Some(node)) = self.find((group, "pixel_mask"))
                && let Ok(mask) = Array::open(&node, &self.arrays.files)
                && let Some(shape) = mask.shape().last_chunk::<2>()
                && shape.iter().all(|&length| length > 1)
            {
                return Some(shape.to_vec());
            }
        }
        let [rows, columns] = ["y_pixels_in_detector", "x_pixels_in_detector"]
            .map(|name| self.number(name, &[(specific, name)]));
        let of_module = || {
            self.first("data_size", &[(detector, "module/data_size")], |it, node| {
                it.list(node).map(Some)
            })
        };
        let lengths = rows.zip(columns).map(<[f64; 2]>::from).or_else(of_module)?;
        Some(lengths.map(|length| length as u64).to_vec()).filter(|shape| !shape.contains(&0))
    }

    /// Reads the detector's name and sensor into `common`.
    fn identity(&mut self, common: &mut Experiment) {
        let detector = &self.groups.detector;
        let serial = self
            .text("serial_number", &[(detector, "detector_number"), (detector, "serial_number")]);
        let names = [(detector, "description"), (detector, "detector_information/model")];
        let name = self.text(Field::Detector.name(), &names);
        let parts: Vec<_> =
            name.into_iter().chain(serial.iter().map(|it| format!("S/N {it}"))).collect();
        common.detector = (!parts.is_empty()).then(|| parts.join(", "));
        // Readers of miniCBF headers know silicon only by its full name.
        let material = self.text(Field::SensorMaterial.name(), &[(detector, "sensor_material")]);
        common.sensor_material =
            material.map(|it| if it == "Si" { "Silicon".to_owned() } else { it });
        let thickness = self.quantity(
            Field::SensorThickness.name(),
            Unit::Millimetre,
            &[(detector, "sensor_thickness")],
        );
        common.sensor_thickness_mm = at(&thickness, 0);
    }
}

impl MasterHeader {
    /// Reads the header of the stack at `path`. `note` says how that was chosen, if it matters.
    pub(crate) fn read(
        mut fields: Fields<'_>,
        stack: &Stack,
        path: &str,
        note: Option<Flag>,
    ) -> Self {
        fields.flags.extend(note);
        let mut common = Experiment::default();
        fields.identity(&mut common);
        let times = Times::read(&mut fields);
        common.timestamp = times.first();
        common.frame_count = Some(stack.count);
        let site = Site::of(&common);
        let shape = stack.frame_shape().or_else(|| fields.stated_shape());
        let shape: Option<Vec<_>> =
            shape.map(|it| it.iter().map(|&length| length as usize).collect());
        let mut axes = Axes::default();
        let mut header = Self {
            pixel_values: PixelValues::read(&mut fields, stack, path, &mut common),
            beamline: Beamline::read(&mut fields, &stack.axes.channel, &mut common),
            beam: Beam::read(&mut fields, &common),
            detector: Detector::read(shape.as_deref(), &mut axes, &mut fields),
            goniometer: Goniometer::read(site, &mut axes, &mut fields),
            lines: HeaderLines::read(&mut fields),
            shape,
            times,
            site,
            common,
        };
        fields.flag_unapplied(stack, &header.experiment(0), header.detector.has_modules());
        header.common.flags = fields.flags;
        header
    }

    pub(crate) fn experiment(&self, frame: usize) -> Experiment {
        let mut experiment = self.common.clone();
        experiment.frame_number = Some(frame as u64 + 1);
        self.times.describe(frame, &mut experiment);
        self.beam.describe(frame, &mut experiment);
        self.pixel_values.describe(frame, &mut experiment);
        self.detector.describe(frame, self.shape.as_deref(), &mut experiment);
        self.goniometer.describe(frame, &mut experiment);
        self.beamline.describe(frame, &mut experiment);
        experiment.timestamp = self.lines.timestamp(frame).or(experiment.timestamp);
        if let Some(site) = self.site {
            site.withdraw_flat_panel(&mut experiment);
        }
        experiment
    }

    pub(crate) fn detector_header(&self, frame: usize) -> DetectorHeader {
        let mut header = self.lines.header(frame);
        self.goniometer.add_positions(frame, &mut header);
        header
    }
}
