//! The keywords, in the order and the spelling of Dectris's camserver.

use super::Reading;
use std::ops::RangeInclusive;

pub(super) const TIMESTAMP: &str = "Timestamp";
pub(super) const SENSOR: &str = "Sensor";

/// A kind of quantity: the spelling of its usual unit, and each unit's size in that one.
#[derive(PartialEq)]
pub(super) struct Unit {
    pub(super) usual: &'static str,
    sizes: &'static [(&'static [&'static str], f64)],
}

impl Unit {
    /// What a value in this unit is multiplied by. With no units listed, any word is a label.
    pub(super) fn factor(&self, word: &str) -> Option<f64> {
        let word = word.trim_end_matches('.').to_lowercase();
        let listed = self.sizes.iter().find(|(names, _)| names.contains(&&*word));
        listed.map(|(_, size)| *size).or(self.sizes.is_empty().then_some(1.0))
    }
}

const MICRONS: &[&str] = &["um", "µm", "μm", "micron", "microns"];
const ANGSTROMS: &[&str] = &["a", "å", "ang", "angstrom", "angstroms"];
pub(super) const METRES: Unit =
    Unit { usual: "m", sizes: &[(&["m"], 1.0), (&["cm"], 1e-2), (&["mm"], 1e-3), (MICRONS, 1e-6)] };
const MILLIMETRES: Unit =
    Unit { usual: "mm", sizes: &[(&["m"], 1e3), (&["mm"], 1.0), (MICRONS, 1e-3)] };
const WAVES: Unit = Unit {
    usual: "A",
    sizes: &[(ANGSTROMS, 1.0), (&["nm"], 10.0), (&["pm"], 1e-2), (&["m"], 1e10)],
};
const SECONDS: Unit = Unit {
    usual: "s",
    sizes: &[
        (&["s", "sec", "second", "seconds"], 1.0),
        (&["ms"], 1e-3),
        (&["us", "µs", "μs"], 1e-6),
        (&["ns"], 1e-9),
    ],
};
const DEGREES: Unit = Unit {
    usual: "deg.",
    sizes: &[
        (&["deg", "degree", "degrees", "°"], 1.0),
        (&["rad", "radians"], 180.0 / std::f64::consts::PI),
    ],
};
const VOLTS: Unit = Unit { usual: "eV", sizes: &[(&["ev"], 1.0), (&["kev"], 1e3)] };
pub(super) const PIXELS: Unit =
    Unit { usual: "pixels", sizes: &[(&["pixels", "pixel", "px", "bins"], 1.0)] };
const COUNTS: Unit = Unit { usual: "counts", sizes: &[] };
pub(super) const PLAIN: Unit = Unit { usual: "", sizes: &[] };

#[derive(PartialEq)]
pub(super) enum Kind {
    Text,
    Time,
    Number,
    Pair,
}

#[derive(PartialEq)]
pub(super) struct Keyword {
    pub(super) name: &'static str,
    pub(super) separator: &'static str,
    pub(super) kind: Kind,
    pub(super) unit: &'static Unit,
    pub(super) decimals: usize,
    plausible: RangeInclusive<f64>,
}

const fn number(
    name: &'static str,
    unit: &'static Unit,
    decimals: usize,
    plausible: RangeInclusive<f64>,
) -> Keyword {
    Keyword { name, separator: " ", kind: Kind::Number, unit, decimals, plausible }
}

const fn text(name: &'static str) -> Keyword {
    Keyword { separator: ": ", kind: Kind::Text, ..number(name, &PLAIN, 0, 0.0..=0.0) }
}

/// Long runs wind up many turns, and -9999 is a placeholder.
const fn angle(name: &'static str) -> Keyword {
    number(name, &DEGREES, 4, -9000.0..=1e6)
}

pub(super) static KEYWORDS: [Keyword; 46] = [
    text("Detector"),
    Keyword { kind: Kind::Time, ..text(TIMESTAMP) },
    Keyword { kind: Kind::Pair, ..number("Pixel_size", &METRES, 0, 1e-7..=1e-2) },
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
    number("Wavelength", &WAVES, 5, 1e-3..=1e3),
    Keyword { kind: Kind::Pair, ..number("Energy_range", &VOLTS, 0, 0.0..=1e7) },
    number("Detector_distance", &METRES, 5, 1e-3..=50.0),
    number("Detector_Voffset", &METRES, 5, 0.0..=0.0),
    Keyword { kind: Kind::Pair, ..number("Beam_xy", &PIXELS, 2, -1e5..=1e5) },
    number("Flux", &PLAIN, 6, 0.0..=f64::MAX),
    number("Filter_transmission", &PLAIN, 4, 0.0..=1.0),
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
];

/// HZB writes `Transmission`, and CBFlib's converter `Gain`.
const ALIASES: [(&str, &str); 3] =
    [("Transmission", "Filter_transmission"), ("Gain", "Gain_setting"), ("Date", TIMESTAMP)];

impl Keyword {
    pub(super) fn named(name: &str) -> Option<&'static Self> {
        let alias = ALIASES.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(name));
        let name = alias.map_or(name, |(_, name)| name);
        KEYWORDS.iter().find(|keyword| keyword.name.eq_ignore_ascii_case(name))
    }

    /// Why the value deserves a second look.
    pub(super) fn objection(&self, reading: &Reading) -> Option<&'static str> {
        let numbers = match reading {
            Reading::Number(number) => &[*number; 2],
            Reading::Pair(pair) => pair,
            _ => return None,
        };
        let is_odd = |number| !self.plausible.contains(number) || *number == -9999.0;
        numbers.iter().any(is_odd).then_some(match self.plausible == (0.0..=0.0) {
            true => "is not applied to the panel, since the header does not give its axis",
            false => "is implausible",
        })
    }
}
