//! Reads a master's header once, and derives each frame's experiment from it.

use super::Fields;
use super::angles::Goniometer;
use super::beamline::Beamline;
use super::chain::Axes;
use super::lines::HeaderLines;
use super::panels::Detector;
use super::series::{Series, at};
use super::units::Unit;
use crate::frames::Stack;
use crate::groups::{of_class, subgroup};
use cbf_experiment::internal::{Site, tidy};
use cbf_experiment::{DetectorHeader, Experiment, Field, Markers, Timestamp};

/// Everything that a master says about its frames.
pub(crate) struct MasterHeader {
    /// A frame's rows and columns.
    pub(crate) shape: Option<[usize; 2]>,
    /// The values that hold for every frame, with the time of the first.
    common: Experiment,
    wavelength: Option<Series>,
    exposure_time: Option<Series>,
    exposure_period: Option<Series>,
    overload: Option<Series>,
    detector: Detector,
    goniometer: Goniometer,
    beamline: Beamline,
    lines: HeaderLines,
    site: Option<Site>,
}

impl Fields<'_> {
    fn stated_shape(&mut self) -> Option<[usize; 2]> {
        let (detector, specific) = (&self.groups.detector, &self.groups.specific);
        let [rows, columns] = ["y_pixels_in_detector", "x_pixels_in_detector"]
            .map(|name| self.number(name, &[(specific, name)]));
        let of_module = || {
            self.first("data_size", &[(detector, "module/data_size")], |it, node| {
                it.list(node).map(Some)
            })
        };
        let lengths = rows.zip(columns).map(<[f64; 2]>::from).or_else(of_module)?;
        Some(lengths.map(|length| length as usize)).filter(|shape| !shape.contains(&0))
    }

    /// Reads the polarization into `common`, and returns the wavelength. `photon_energy` is not
    /// used, since it may be an electron's energy.
    fn beam(&mut self, common: &mut Experiment) -> Option<Series> {
        let (groups, files) = (self.groups, &self.arrays.files);
        let [first, second] = [&groups.instrument, &groups.sample]
            .map(|group| subgroup(group, "beam", "NXbeam", files));
        let stokes = [&first, &second].map(|beam| (beam, "incident_polarization_stokes"));
        let stokes = self.first(Field::PolarizationRatio.name(), &stokes, |it, node| {
            it.list::<4>(node).map(Some)
        });
        if let Some([total, horizontal, slanting, _]) = stokes.filter(|stokes| stokes[0] > 0.0) {
            common.polarization_ratio =
                Some(tidy(horizontal.hypot(slanting).copysign(horizontal) / total));
            let norm = if slanting == 0.0 {
                0.0
            } else {
                (slanting / horizontal).atan().to_degrees() / 2.0
            };
            common.polarization_norm_deg = Some(tidy(norm));
        }
        let incident = [&first, &second].map(|beam| (beam, "incident_wavelength"));
        let others = [(&first, "wavelength"), (&groups.instrument, "monochromator/wavelength")];
        self.quantity(Field::Wavelength.name(), Unit::Angstrom, &[incident, others].concat())
    }

    /// Reads the detector's name and sensor into `common`.
    fn identity(&mut self, common: &mut Experiment) {
        let detector = &self.groups.detector;
        let serial = self
            .text("serial_number", &[(detector, "detector_number"), (detector, "serial_number")]);
        let name = self.text(Field::Detector.name(), &[(detector, "description")]);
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

    fn start_time(&mut self) -> Option<Timestamp> {
        let paths =
            [(&self.groups.entry, "start_time"), (&self.groups.specific, "data_collection_date")];
        self.first(Field::Timestamp.name(), &paths, |_, node| {
            match node.texts()?.first().filter(|it| !it.is_empty()) {
                Some(text) => match Timestamp::parse(text) {
                    Some(time) => Ok(Some(time)),
                    None => node.fault("it is not a date and time"),
                },
                None => Ok(None),
            }
        })
    }

    /// Reads the underload, the undefined value and the markers. Only this project's own files name
    /// their markers.
    fn pixel_bounds(&mut self, common: &mut Experiment) {
        let (detector, specific) = (&self.groups.detector, &self.groups.specific);
        common.underload = self.number(Field::Underload.name(), &[(detector, "underload_value")]);
        common.undefined_value =
            self.number(Field::UndefinedValue.name(), &[(specific, "undefined_value")]);
        let markers = self.text(Field::Markers.name(), &[(specific, "markers")]);
        common.markers =
            markers.and_then(|name| Markers::from_name(&name)).or(Some(Markers::Eiger));
    }

    /// Adds a flag for each part of the file that is not read.
    fn flag_the_rest(&mut self, stack: &Stack) {
        if stack.channel.count > 1 && stack.channel.name.is_none() {
            self.flag(
                "data",
                format_args!(
                    "of the {} images in each frame, only the first is read",
                    stack.channel.count
                ),
            );
        }
        let (groups, files) = (self.groups, &self.arrays.files);
        for (parent, class) in [
            (Some(&groups.root), "NXentry"),
            (groups.instrument.iter().flatten().next(), "NXdetector"),
        ] {
            let found =
                parent.and_then(|parent| of_class(parent, class, files).ok()).unwrap_or_default();
            if found.len() > 1 {
                self.flag(
                    class,
                    format_args!("the file has {} such groups, and only one is read", found.len()),
                );
            }
        }
        let images = self.number("nimages", &[(&groups.specific, "nimages")]);
        if let Some(images) = images.filter(|&images| images > stack.count as f64) {
            self.flag(
                "nimages",
                format_args!("it is {images}, and the data have {} frames", stack.count),
            );
        }
    }
}

impl MasterHeader {
    pub(crate) fn read(mut fields: Fields<'_>, stack: &Stack) -> Self {
        let (detector, specific) = (&fields.groups.detector, &fields.groups.specific);
        fields.frame_count = stack.count as usize;
        let (mut common, mut axes) = (Experiment::default(), Axes::default());
        fields.identity(&mut common);
        (common.timestamp, common.frame_count) = (fields.start_time(), Some(stack.count));
        fields.pixel_bounds(&mut common);
        fields.flag_the_rest(stack);
        if stack.is_order_unchecked() {
            let reason = "every data file says that it begins with frame 1, so they are taken in the order of the master's links, which cannot be checked";
            fields.flag("image_nr_low", reason);
        }
        let cutoffs = [
            (detector, "saturation_value"),
            (specific, "countrate_correction_count_cutoff"),
            (specific, "detectorModule_000/countrate_correction_count_cutoff"),
        ];
        let site = Site::of(&common);
        let mut header = Self {
            shape: stack
                .shape
                .map(|shape| shape.map(|it| it as usize))
                .or_else(|| fields.stated_shape()),
            wavelength: fields.beam(&mut common),
            exposure_time: fields.quantity(
                Field::ExposureTime.name(),
                Unit::Second,
                &[(detector, "count_time")],
            ),
            exposure_period: fields.quantity(
                Field::ExposurePeriod.name(),
                Unit::Second,
                &[(detector, "frame_time")],
            ),
            overload: fields.quantity(Field::Overload.name(), Unit::Count, &cutoffs),
            detector: Detector::read(&mut axes, &mut fields),
            goniometer: Goniometer::read(site, &mut axes, &mut fields),
            beamline: Beamline::read(&mut fields, stack.channel.name.as_deref(), &mut common),
            lines: HeaderLines::read(&mut fields),
            site,
            common,
        };
        header.common.flags = fields.flags;
        header
    }

    pub(crate) fn experiment(&self, frame: usize) -> Experiment {
        let mut experiment = self.common.clone();
        experiment.exposure_time_s = at(&self.exposure_time, frame);
        experiment.exposure_period_s = at(&self.exposure_period, frame);
        experiment.frame_number = Some(1);
        let mut experiment = experiment.advanced(frame as u64);
        experiment.wavelength_angstrom = at(&self.wavelength, frame);
        experiment.overload = at(&self.overload, frame);
        self.detector.describe(frame, self.shape, &mut experiment);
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
