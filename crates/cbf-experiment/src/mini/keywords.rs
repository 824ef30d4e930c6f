//! The keywords of a detector header, in the order and the spelling of Dectris's camserver.

use super::Reading;
use super::units::{
    COUNTS, DEGREES, METRES, MILLIMETRES, PIXELS, PLAIN, SECONDS, Unit, VOLTS, WAVELENGTHS,
};
use crate::probe::{NOT_A_PROBE, Probe};
use std::ops::RangeInclusive;

pub(crate) const TIMESTAMP: &str = "Timestamp";
pub(crate) const SENSOR: &str = "Sensor";
pub(crate) const PROBE: &str = "Probe";
const UNAPPLIED: &str = "is not applied to the panel, since the header does not give its axis";

#[derive(PartialEq)]
pub(crate) enum ValueKind {
    Text,
    Time,
    Number,
    Pair,
}

#[derive(PartialEq)]
pub(crate) struct Keyword {
    pub(crate) name: &'static str,
    pub(crate) separator: &'static str,
    pub(crate) kind: ValueKind,
    pub(crate) unit: &'static Unit,
    pub(crate) decimals: usize,
    plausible: RangeInclusive<f64>,
}

const fn number(
    name: &'static str,
    unit: &'static Unit,
    decimals: usize,
    plausible: RangeInclusive<f64>,
) -> Keyword {
    Keyword { name, separator: " ", kind: ValueKind::Number, unit, decimals, plausible }
}

const fn text(name: &'static str) -> Keyword {
    Keyword { separator: ": ", kind: ValueKind::Text, ..number(name, &PLAIN, 0, 0.0..=0.0) }
}

/// A keyword for an angle. Long runs wind up many turns, and -9999 is a placeholder.
const fn angle(name: &'static str) -> Keyword {
    number(name, &DEGREES, 4, -9000.0..=1e6)
}

pub(crate) static KEYWORDS: [Keyword; 50] = [
    text("Detector"),
    Keyword { kind: ValueKind::Time, ..text(TIMESTAMP) },
    Keyword { kind: ValueKind::Pair, ..number("Pixel_size", &METRES, 0, 1e-7..=1e-2) },
    number(SENSOR, &METRES, 6, 1e-7..=2e-2),
    number("Exposure_time", &SECONDS, 7, 0.0..=1e6),
    number("Exposure_period", &SECONDS, 7, 0.0..=1e6),
    Keyword { separator: " = ", ..number("Tau", &SECONDS, 0, 0.0..=1e-3) },
    number("Count_cutoff", &COUNTS, 0, 1.0..=f64::MAX),
    Keyword { separator: ": ", ..number("Threshold_setting", &VOLTS, 0, 0.0..=1e7) },
    text("Gain_setting"),
    Keyword { separator: " = ", ..number("N_excluded_pixels", &PLAIN, 0, 0.0..=1e10) },
    text("Excluded_pixels"),
    text("Flat_field"),
    text("Trim_file"),
    text("Trim_directory"),
    text("Image_path"),
    text("Comment"),
    text("Ratecorr_lut_directory"),
    Keyword { separator: ": ", ..number("Retrigger_mode", &PLAIN, 0, 0.0..=9.0) },
    number("Wavelength", &WAVELENGTHS, 5, 1e-3..=1e3),
    Keyword { kind: ValueKind::Pair, ..number("Energy_range", &VOLTS, 0, 0.0..=1e7) },
    number("Detector_distance", &METRES, 5, 1e-3..=50.0),
    number("Detector_Voffset", &METRES, 5, 0.0..=0.0),
    Keyword { kind: ValueKind::Pair, ..number("Beam_xy", &PIXELS, 2, -1e5..=1e5) },
    number("Flux", &PLAIN, 6, 0.0..=f64::MAX),
    // Some beamlines give the transmission in per cent.
    number("Filter_transmission", &PLAIN, 4, 0.0..=100.0),
    angle("Start_angle"),
    number("Angle_increment", &DEGREES, 4, -720.0..=720.0),
    number("Detector_2theta", &DEGREES, 4, 0.0..=0.0),
    number("Polarization", &PLAIN, 3, -1.0..=1.0),
    angle("Alpha"),
    angle("Kappa"),
    angle("Kappa_increment"),
    angle("Phi"),
    angle("Phi_increment"),
    angle("Omega"),
    angle("Omega_increment"),
    angle("Chi"),
    angle("Chi_increment"),
    Keyword { separator: " ", ..text("Oscillation_axis") },
    number("N_oscillations", &PLAIN, 0, 0.0..=1e9),
    number("Start_position", &MILLIMETRES, 4, -9000.0..=9000.0),
    number("Position_increment", &MILLIMETRES, 4, -9000.0..=9000.0),
    number("Shutter_time", &SECONDS, 7, 0.0..=1e6),
    text("CBF_template_file"),
    text("file_comments"),
    // No detector writes these. They carry values from NeXus files, which have no other line.
    text(PROBE),
    text("Sample_name"),
    text("Instrument_name"),
    text("Source_name"),
];

/// Other names for keywords. HZB writes `Transmission`, and CBFlib's converter writes `Gain`.
const ALIASES: [(&str, &str); 3] =
    [("Transmission", "Filter_transmission"), ("Gain", "Gain_setting"), ("Date", TIMESTAMP)];

impl Keyword {
    pub(crate) fn named(name: &str) -> Option<&'static Self> {
        let alias = ALIASES.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(name));
        let name = alias.map_or(name, |(_, name)| name);
        KEYWORDS.iter().find(|keyword| keyword.name.eq_ignore_ascii_case(name))
    }

    /// Finds the keyword that consists of these two words with an underscore between them.
    pub(crate) fn of_words(first: &str, second: &str) -> Option<&'static Self> {
        let is_it = |(start, end): (&str, &str)| {
            start.eq_ignore_ascii_case(first) && end.eq_ignore_ascii_case(second)
        };
        let mut fitting =
            KEYWORDS.iter().filter(|keyword| keyword.name.len() == first.len() + 1 + second.len());
        fitting.find(|keyword| keyword.name.split_once('_').is_some_and(is_it))
    }

    pub(crate) fn is_alias(name: &str) -> bool {
        ALIASES.iter().any(|(alias, _)| alias.eq_ignore_ascii_case(name))
    }

    /// Whether the keyword moves the detector along or about an axis that the header does not give.
    pub(crate) fn is_unapplied(&self) -> bool {
        self.kind == ValueKind::Number && self.plausible == (0.0..=0.0)
    }

    /// Returns the reason why a value deserves a second look, if it does.
    pub(crate) fn objection(&self, reading: &Reading) -> Option<&'static str> {
        if let Reading::Text(name) = reading
            && self.name == PROBE
        {
            return Probe::from_name(name).is_none().then_some(NOT_A_PROBE);
        }
        let is_odd = |number| !self.plausible.contains(number) || *number == -9999.0;
        reading.numbers().iter().any(is_odd).then_some(if self.is_unapplied() {
            UNAPPLIED
        } else {
            "is implausible"
        })
    }
}
