//! The fields of an experiment that can be got and set by name.

use crate::mini::keywords::{Keyword, SENSOR, TIMESTAMP};
use crate::mini::units::{COUNTS, DEGREES, MILLIMETRES, PIXELS, PLAIN, SECONDS, Unit, WAVES};
use crate::{Experiment, Markers, Reading, Timestamp};

enum Kind {
    Number(&'static Unit),
    Pair(&'static Unit),
    Text,
    Time,
    /// It follows from the others, or names rows.
    Fixed,
}

pub(crate) struct Field {
    pub(crate) name: &'static str,
    kind: Kind,
    /// The detector header's keyword, and what takes the field's numbers to its unit.
    keyword: Option<(&'static str, f64)>,
    pub(crate) get: fn(&Experiment) -> Option<Reading>,
}

macro_rules! field {
    ($name:ident, $kind:expr, $keyword:expr) => {
        field!($name, $kind, $keyword, Reading::from)
    };
    ($name:ident, $kind:expr, $keyword:expr, $convert:expr) => {
        Field {
            name: stringify!($name),
            kind: $kind,
            keyword: $keyword,
            get: |experiment| experiment.$name.clone().map($convert),
        }
    };
}

fn count(count: u64) -> Reading {
    Reading::Number(count as f64)
}

fn vector([x, y, z]: [f64; 3]) -> Reading {
    Reading::Text(format!("{x}, {y}, {z}"))
}

pub(crate) static FIELDS: [Field; 31] = [
    field!(detector, Kind::Text, Some(("Detector", 1.0))),
    field!(timestamp, Kind::Time, Some((TIMESTAMP, 1.0))),
    field!(wavelength_angstrom, Kind::Number(&WAVES), Some(("Wavelength", 1.0))),
    field!(source_direction, Kind::Fixed, None, vector),
    field!(polarization_fraction, Kind::Number(&PLAIN), Some(("Polarization", 1.0))),
    field!(polarization_ratio, Kind::Number(&PLAIN), None),
    field!(polarization_norm_deg, Kind::Number(&DEGREES), None),
    field!(exposure_time_s, Kind::Number(&SECONDS), Some(("Exposure_time", 1.0))),
    field!(exposure_period_s, Kind::Number(&SECONDS), Some(("Exposure_period", 1.0))),
    field!(distance_mm, Kind::Number(&MILLIMETRES), Some(("Detector_distance", 1e-3))),
    field!(beam_center_px, Kind::Pair(&PIXELS), Some(("Beam_xy", 1.0))),
    field!(pixel_size_mm, Kind::Pair(&MILLIMETRES), Some(("Pixel_size", 1e-3))),
    field!(sensor_material, Kind::Text, Some((SENSOR, 1.0))),
    field!(sensor_thickness_mm, Kind::Number(&MILLIMETRES), Some((SENSOR, 1e-3))),
    field!(start_angle_deg, Kind::Number(&DEGREES), Some(("Start_angle", 1.0))),
    field!(angle_increment_deg, Kind::Number(&DEGREES), Some(("Angle_increment", 1.0))),
    field!(angle_range_deg, Kind::Number(&DEGREES), None),
    field!(rotation_axis, Kind::Fixed, None, vector),
    field!(scan_id, Kind::Fixed, None),
    field!(frame_id, Kind::Fixed, None),
    field!(frame_number, Kind::Fixed, None, count),
    field!(frame_count, Kind::Fixed, None, count),
    field!(gain, Kind::Number(&PLAIN), None),
    field!(gain_esd, Kind::Number(&PLAIN), None),
    field!(linearity, Kind::Text, None),
    field!(scaling, Kind::Number(&PLAIN), None),
    field!(offset, Kind::Number(&PLAIN), None),
    field!(underload, Kind::Number(&COUNTS), None),
    field!(overload, Kind::Number(&COUNTS), Some(("Count_cutoff", 1.0))),
    field!(undefined_value, Kind::Number(&COUNTS), None),
    field!(markers, Kind::Text, None, |markers| markers.name().into()),
];

impl Field {
    pub(crate) fn named(name: &str) -> Option<&'static Self> {
        FIELDS.iter().find(|field| field.name == name)
    }

    pub(crate) fn keyword(&self) -> Option<&'static Keyword> {
        Keyword::named(self.keyword?.0)
    }

    /// The fields that a keyword's line holds.
    pub(crate) fn of_keyword(name: &str) -> impl Iterator<Item = &'static Self> {
        let keyword = Keyword::named(name);
        FIELDS.iter().filter(move |field| keyword.is_some() && field.keyword() == keyword)
    }

    /// The value in the unit of the field's keyword.
    pub(crate) fn for_keyword(&self, value: &Reading) -> Reading {
        value.clone().scaled(self.keyword.map_or(1.0, |(_, factor)| factor))
    }

    /// A value as people write it. A number is in the field's unit, unless another follows.
    pub(crate) fn parse(&self, text: &str) -> Result<Reading, &'static str> {
        let text = text.trim();
        let numbers = text.trim_start_matches('[').trim_end_matches(']');
        match self.kind {
            Kind::Fixed => Err("follows from the axes or the scan, so set their tags"),
            _ if text.is_empty() => Err("is empty"),
            Kind::Number(unit) => Ok(unit.read::<1>(text)?[0].into()),
            Kind::Pair(unit) => Ok(unit.read::<2>(numbers)?.into()),
            Kind::Time => Ok(Timestamp::parse(text).ok_or("is not a date and time")?.into()),
            Kind::Text if self.name == "markers" => Ok(Markers::from_name(text)
                .ok_or("is not none, pilatus, eiger, xds or real")?
                .name()
                .into()),
            Kind::Text if self.name == "sensor_material" && text.contains([' ', ',', ';']) => {
                Err("is not one word")
            }
            Kind::Text => Ok(text.into()),
        }
    }
}

impl Experiment {
    /// The value of the field of this name, or of the one that a detector header's keyword holds,
    /// in the keyword's unit.
    ///
    /// ```
    /// let mut experiment = cbf_experiment::Experiment::default();
    /// experiment.distance_mm = Some(250.0);
    /// assert_eq!(experiment.field("distance_mm"), Some(250.0.into()));
    /// assert_eq!(experiment.field("Detector_distance"), Some(0.25.into()));
    /// ```
    pub fn field(&self, name: &str) -> Option<Reading> {
        match (Field::named(name), Field::of_keyword(name).last()) {
            (Some(field), _) => (field.get)(self),
            (None, Some(field)) => Some(field.for_keyword(&(field.get)(self)?)),
            (None, None) => None,
        }
    }

    /// Whether [`field`](Self::field) knows this name.
    pub fn has_field(name: &str) -> bool {
        Field::named(name).is_some() || Field::of_keyword(name).next().is_some()
    }
}
