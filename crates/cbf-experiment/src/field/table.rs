//! The table of an experiment's fields.
//!
//! Every list of fields follows from this table: what can be set by name, what a job rewrites, and
//! the keys in the command's JSON and in Python. A member of [`Experiment`] that has no row here
//! does not compile.

use super::spec::{Spec, Syntax};
use super::value::{FieldSlot, FieldValue};
use crate::mini::keywords::{Keyword, PROBE, SENSOR, TIMESTAMP};
use crate::mini::units::{
    COUNTS, DEGREES, FRACTION, MILLIMETRES, PIXELS, PLAIN, SECONDS, VOLTS, WAVELENGTHS,
};
use crate::{Experiment, Reading};

/// Makes the enum, and the code that reaches each member, from rows of `Variant: member = spec`.
macro_rules! fields {
    ($($variant:ident: $member:ident = $spec:expr,)*) => {
        /// A field of an [`Experiment`] that holds a single value.
        ///
        /// ```
        /// use cbf_experiment::{Experiment, Field};
        ///
        /// let mut experiment = Experiment::default();
        /// experiment.distance_mm = Some(250.0);
        /// assert_eq!(Field::from_name("distance_mm"), Some(Field::Distance));
        /// assert_eq!(Field::Distance.reading(&experiment), Some(250.0.into()));
        /// ```
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Field {
            $(
                #[doc = concat!("The member [`Experiment::", stringify!($member), "`].")]
                $variant,
            )*
        }

        impl Field {
            /// Lists every field.
            pub fn all() -> impl Iterator<Item = Self> + Clone {
                [$(Self::$variant),*].into_iter()
            }

            /// The member's name, such as `distance_mm`. It is also the key in JSON and in Python.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => stringify!($member),)*
                }
            }

            fn spec(self) -> &'static Spec {
                match self {
                    $(Self::$variant => const { &$spec },)*
                }
            }

            /// Copies this field from `source`, unless `target` already has a value for it.
            pub(crate) fn fill(self, target: &mut Experiment, source: &Experiment) {
                match self {
                    $(Self::$variant if target.$member.is_none() => {
                        target.$member.clone_from(&source.$member);
                    })*
                    _ => {}
                }
            }
        }

        /// Returns a field's value, in the type that the experiment stores it in.
        pub fn value_of(experiment: &Experiment, field: Field) -> Option<FieldValue> {
            // The pattern has no `..`, so a new member must get a row or be named here.
            let Experiment { $($member,)* goniometer: _, panels: _, geometry_error: _, flags: _ } =
                experiment;
            match field {
                $(Field::$variant => $member.clone().map(FieldValue::from),)*
            }
        }

        /// Returns the member that stores a field, so that the caller can set it.
        pub fn slot_of(experiment: &mut Experiment, field: Field) -> FieldSlot<'_> {
            match field {
                $(Field::$variant => FieldSlot::from(&mut experiment.$member),)*
            }
        }
    };
}

// The rows are in the order of the keys in the command's JSON. `Spec` explains each property.
fields! {
    Detector: detector = Spec::new(Syntax::Text).keyword("Detector"),
    Timestamp: timestamp = Spec::new(Syntax::Time).keyword(TIMESTAMP).follows_frames(),
    Wavelength: wavelength_angstrom = Spec::number(&WAVELENGTHS)
        .keyword("Wavelength")
        .essential()
        .drift_limit(1e-4),
    ExposureTime: exposure_time_s = Spec::number(&SECONDS)
        .keyword("Exposure_time")
        .follows_frames()
        .stated_per_frame()
        .essential(),
    ExposurePeriod: exposure_period_s = Spec::number(&SECONDS)
        .keyword("Exposure_period")
        .follows_frames()
        .stated_per_frame(),
    Distance: distance_mm = Spec::number(&MILLIMETRES)
        .keyword_in_metres("Detector_distance")
        .stated_per_frame()
        .essential()
        .drift_limit(1e-3),
    BeamCenter: beam_center_px = Spec::new(Syntax::Pair(&PIXELS))
        .keyword("Beam_xy")
        .essential()
        .drift_limit(1e-4),
    PixelSize: pixel_size_mm = Spec::new(Syntax::Pair(&MILLIMETRES))
        .keyword_in_metres("Pixel_size")
        .essential(),
    StartAngle: start_angle_deg = Spec::scan_angle()
        .keyword("Start_angle")
        .stated_per_frame()
        .essential(),
    AngleIncrement: angle_increment_deg = Spec::scan_angle()
        .keyword("Angle_increment")
        .stated_per_frame()
        .essential()
        .drift_limit(1e-2),
    AngleRange: angle_range_deg = Spec::scan_angle(),
    RotationAxis: rotation_axis = Spec::new(Syntax::Direction),
    PolarizationFraction: polarization_fraction = Spec::number(&PLAIN).keyword("Polarization"),
    PolarizationRatio: polarization_ratio = Spec::number(&PLAIN),
    PolarizationNorm: polarization_norm_deg = Spec::number(&DEGREES),
    SensorMaterial: sensor_material = Spec::new(Syntax::Word).keyword(SENSOR),
    SensorThickness: sensor_thickness_mm = Spec::number(&MILLIMETRES).keyword_in_metres(SENSOR),
    Gain: gain = Spec::number(&PLAIN).essential(),
    Linearity: linearity = Spec::new(Syntax::Text),
    Overload: overload = Spec::number(&COUNTS).keyword("Count_cutoff").follows_frames().essential(),
    UndefinedValue: undefined_value = Spec::number(&COUNTS).follows_frames(),
    ScanId: scan_id = Spec::new(Syntax::Derived),
    FrameId: frame_id = Spec::new(Syntax::Derived),
    FrameNumber: frame_number = Spec::new(Syntax::Derived),
    FrameCount: frame_count = Spec::new(Syntax::Derived),
    GainEsd: gain_esd = Spec::number(&PLAIN),
    Scaling: scaling = Spec::number(&PLAIN),
    Offset: offset = Spec::number(&PLAIN).follows_frames(),
    Underload: underload = Spec::number(&COUNTS).follows_frames(),
    SourceDirection: source_direction = Spec::new(Syntax::Derived),
    Markers: markers = Spec::new(Syntax::Markers).follows_frames(),
    Probe: probe = Spec::new(Syntax::Probe).keyword(PROBE),
    Flux: flux = Spec::number(&PLAIN).keyword("Flux"),
    Transmission: transmission = Spec::number(&FRACTION).keyword("Filter_transmission"),
    Threshold: threshold_ev = Spec::number(&VOLTS).keyword("Threshold_setting"),
    SampleName: sample_name = Spec::new(Syntax::Text).keyword("Sample_name"),
    InstrumentName: instrument_name = Spec::new(Syntax::Text).keyword("Instrument_name"),
    SourceName: source_name = Spec::new(Syntax::Text).keyword("Source_name"),
}

impl Field {
    /// Finds the field with this [name](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::all().find(|field| field.name() == name)
    }

    /// Returns the field's value in an experiment. A vector, the markers and the probe are given as
    /// text.
    pub fn reading(self, experiment: &Experiment) -> Option<Reading> {
        value_of(experiment, self).map(FieldValue::into_reading)
    }

    /// The keyword of the detector header's line that holds the field, if there is one.
    pub(crate) fn keyword(self) -> Option<&'static Keyword> {
        Keyword::named(self.spec().keyword?)
    }

    /// Lists the fields that a keyword's line holds. The sensor's line has two.
    pub(crate) fn of_keyword(name: &str) -> impl Iterator<Item = Self> {
        let keyword = Keyword::named(name);
        Self::all().filter(move |field| keyword.is_some() && field.keyword() == keyword)
    }

    /// Converts a value of the field to the unit of its keyword.
    pub(crate) fn for_keyword(self, value: &Reading) -> Reading {
        value.clone().scaled(self.spec().keyword_factor)
    }

    /// Reads a value as people write it. A number is in the field's unit, unless another follows it.
    pub(crate) fn parse(self, text: &str) -> Result<Reading, &'static str> {
        self.spec().syntax.parse(text)
    }

    pub(crate) fn is_scan_angle(self) -> bool {
        self.spec().is_scan_angle
    }

    pub(crate) fn follows_frames(self) -> bool {
        self.spec().follows_frames
    }

    pub(crate) fn is_stated_per_frame(self) -> bool {
        self.spec().is_stated_per_frame
    }

    pub(crate) fn is_essential(self) -> bool {
        self.spec().is_essential
    }

    pub(crate) fn drift_limit(self) -> Option<f64> {
        self.spec().drift_limit
    }
}

impl Experiment {
    /// Returns a value by name. That is either the name of a [`Field`], or a keyword of the
    /// detector header, whose value is given in the keyword's unit.
    ///
    /// ```
    /// let mut experiment = cbf_experiment::Experiment::default();
    /// experiment.distance_mm = Some(250.0);
    /// assert_eq!(experiment.field("distance_mm"), Some(250.0.into()));
    /// assert_eq!(experiment.field("Detector_distance"), Some(0.25.into()));
    /// ```
    pub fn field(&self, name: &str) -> Option<Reading> {
        if let Some(field) = Field::from_name(name) {
            return field.reading(self);
        }
        // The value of the sensor's line is its thickness, which is the later of its two fields.
        let field = Field::of_keyword(name).last()?;
        Some(field.for_keyword(&field.reading(self)?))
    }

    /// Whether [`field`](Self::field) knows this name.
    pub fn has_field(name: &str) -> bool {
        Field::from_name(name).is_some() || Field::of_keyword(name).next().is_some()
    }
}
