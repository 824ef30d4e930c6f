use super::Fields;
use super::angles::Goniometer;
use super::chain::Axes;
use super::panels::Detector;
use super::series::{Series, at};
use super::units::Unit;
use crate::frames::Stack;
use crate::places::{of_class, subgroup};
use cbf_experiment::internal::tidy;
use cbf_experiment::{Experiment, Markers, Timestamp};

/// All that a master says of its frames.
pub(crate) struct Description {
    /// A frame's rows and columns.
    pub(crate) shape: Option<[usize; 2]>,
    /// What holds for every frame, with the time of the first.
    steady: Experiment,
    wavelength: Option<Series>,
    exposure_time: Option<Series>,
    exposure_period: Option<Series>,
    overload: Option<Series>,
    detector: Detector,
    goniometer: Goniometer,
}

impl Fields<'_> {
    fn stated_shape(&mut self) -> Option<[usize; 2]> {
        let (detector, specific) = (&self.places.detector, &self.places.specific);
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

    /// The wavelength, and the polarization in `steady`. `photon_energy` may be an electron's, so it is not asked.
    fn beam(&mut self, steady: &mut Experiment) -> Option<Series> {
        let (places, files) = (self.places, &self.arrays.files);
        let [first, second] = [&places.instrument, &places.sample]
            .map(|group| subgroup(group, "beam", "NXbeam", files));
        let stokes = [&first, &second].map(|beam| (beam, "incident_polarization_stokes"));
        let stokes =
            self.first("polarization_ratio", &stokes, |it, node| it.list::<4>(node).map(Some));
        if let Some([total, horizontal, slanting, _]) = stokes.filter(|stokes| stokes[0] > 0.0) {
            steady.polarization_ratio =
                Some(tidy(horizontal.hypot(slanting).copysign(horizontal) / total));
            let norm = if slanting == 0.0 {
                0.0
            } else {
                (slanting / horizontal).atan().to_degrees() / 2.0
            };
            steady.polarization_norm_deg = Some(tidy(norm));
        }
        let incident = [&first, &second].map(|beam| (beam, "incident_wavelength"));
        let others = [(&first, "wavelength"), (&places.instrument, "monochromator/wavelength")];
        self.quantity("wavelength_angstrom", Unit::Angstrom, &[incident, others].concat())
    }

    /// The detector's name and its sensor. It gives the serial number.
    fn identity(&mut self, steady: &mut Experiment) -> Option<String> {
        let detector = &self.places.detector;
        let serial = self
            .text("serial_number", &[(detector, "detector_number"), (detector, "serial_number")]);
        let name = self.text("detector", &[(detector, "description")]);
        let parts: Vec<_> =
            name.into_iter().chain(serial.iter().map(|it| format!("S/N {it}"))).collect();
        steady.detector = (!parts.is_empty()).then(|| parts.join(", "));
        // Readers of detector headers know silicon by its full name alone.
        let material = self.text("sensor_material", &[(detector, "sensor_material")]);
        steady.sensor_material =
            material.map(|it| if it == "Si" { "Silicon".to_owned() } else { it });
        let thickness = self.quantity(
            "sensor_thickness_mm",
            Unit::Millimetre,
            &[(detector, "sensor_thickness")],
        );
        steady.sensor_thickness_mm = at(&thickness, 0);
        serial
    }

    fn start_time(&mut self) -> Option<Timestamp> {
        let places =
            [(&self.places.entry, "start_time"), (&self.places.specific, "data_collection_date")];
        self.first("timestamp", &places, |_, node| {
            match node.texts()?.first().filter(|it| !it.is_empty()) {
                Some(text) => Timestamp::parse(text)
                    .map_or_else(|| node.fault("it is not a date and time"), |it| Ok(Some(it))),
                None => Ok(None),
            }
        })
    }

    /// What the values below the cutoff mean. Only this project's own files name their markers.
    fn pixel_bounds(&mut self, steady: &mut Experiment) {
        let (detector, specific) = (&self.places.detector, &self.places.specific);
        steady.underload = self.number("underload", &[(detector, "underload_value")]);
        steady.undefined_value = self.number("undefined_value", &[(specific, "undefined_value")]);
        let markers = self.text("markers", &[(specific, "markers")]);
        steady.markers =
            markers.and_then(|name| Markers::from_name(&name)).or(Some(Markers::Eiger));
    }

    /// Flags what the file has beside the frames that are read.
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
        let (places, files) = (self.places, &self.arrays.files);
        for (parent, class) in [
            (Some(&places.root), "NXentry"),
            (places.instrument.iter().flatten().next(), "NXdetector"),
        ] {
            let groups =
                parent.and_then(|parent| of_class(parent, class, files).ok()).unwrap_or_default();
            if groups.len() > 1 {
                self.flag(
                    class,
                    format_args!("the file has {} such groups, and only one is read", groups.len()),
                );
            }
        }
        let images = self.number("nimages", &[(&places.specific, "nimages")]);
        if let Some(images) = images.filter(|&images| images > stack.count as f64) {
            self.flag(
                "nimages",
                format_args!("it is {images}, and the data have {} frames", stack.count),
            );
        }
    }
}

impl Description {
    pub(crate) fn read(mut fields: Fields<'_>, stack: &Stack) -> Self {
        let (detector, specific) = (&fields.places.detector, &fields.places.specific);
        fields.frame_count = stack.count as usize;
        let (mut steady, mut axes) = (Experiment::default(), Axes::default());
        let serial = fields.identity(&mut steady);
        (steady.timestamp, steady.frame_count) = (fields.start_time(), Some(stack.count));
        fields.pixel_bounds(&mut steady);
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
        let mut description = Self {
            shape: stack
                .shape
                .map(|shape| shape.map(|it| it as usize))
                .or_else(|| fields.stated_shape()),
            wavelength: fields.beam(&mut steady),
            exposure_time: fields.quantity(
                "exposure_time_s",
                Unit::Second,
                &[(detector, "count_time")],
            ),
            exposure_period: fields.quantity(
                "exposure_period_s",
                Unit::Second,
                &[(detector, "frame_time")],
            ),
            overload: fields.quantity("overload", Unit::Count, &cutoffs),
            detector: Detector::read(&mut axes, &mut fields),
            goniometer: Goniometer::read(serial.as_deref(), &mut axes, &mut fields),
            steady,
        };
        description.steady.flags = fields.flags;
        description
    }

    pub(crate) fn experiment(&self, frame: usize) -> Experiment {
        let mut experiment = self.steady.clone();
        experiment.exposure_time_s = at(&self.exposure_time, frame);
        experiment.exposure_period_s = at(&self.exposure_period, frame);
        experiment.frame_number = Some(1);
        let mut experiment = experiment.advanced(frame as u64);
        experiment.wavelength_angstrom = at(&self.wavelength, frame);
        experiment.overload = at(&self.overload, frame);
        self.detector.describe(frame, self.shape, &mut experiment);
        self.goniometer.describe(frame, &mut experiment);
        experiment
    }
}
