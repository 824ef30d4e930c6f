//! Converts a `units` attribute into a factor to the experiment's unit.

use cbf_experiment::internal::tidy;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    Millimetre,
    Angstrom,
    Degree,
    Second,
    Pixel,
    ElectronVolt,
    PerSecond,
    /// A share of 1, which may be given in per cent.
    Fraction,
    /// A pure number, whose `units` attribute is ignored.
    Count,
}

/// The decimal prefixes in lower case, each by its symbols and its name.
const PREFIXES: [(&[&str], f64); 10] = [
    (&[""], 1.0),
    (&["mega"], 1e6),
    (&["k", "kilo"], 1e3),
    (&["d", "deci"], 1e-1),
    (&["c", "centi"], 1e-2),
    (&["m", "milli"], 1e-3),
    (&["u", "µ", "μ", "micro"], 1e-6),
    (&["n", "nano"], 1e-9),
    (&["p", "pico"], 1e-12),
    (&["f", "femto"], 1e-15),
];

/// Returns the factor of the prefix, if a name is one of these base units with a prefix or none.
fn prefixed(name: &str, bases: &[&str]) -> Option<f64> {
    let mut prefixes = bases.iter().filter_map(|base| name.strip_suffix(base));
    prefixes.find_map(|prefix| {
        PREFIXES.iter().find(|(known, _)| known.contains(&prefix)).map(|it| it.1)
    })
}

fn millimetres(name: &str) -> Option<f64> {
    match name {
        "micron" => Some(1e-3),
        "angstrom" | "angstroem" | "ångström" | "ang" | "a" | "å" => Some(1e-7),
        "inch" | "inche" | "in" => Some(25.4),
        _ => prefixed(name, &["m", "metre", "meter"]).map(|metres| tidy(metres * 1e3)),
    }
}

impl Unit {
    /// Returns how many of this unit make one of the named unit. The name is spelled as in UDUNITS,
    /// but may be in any case.
    pub(super) fn per(self, spelling: &str) -> Option<f64> {
        // This is the only unit here that its case alone tells from another.
        if self == Self::ElectronVolt && spelling == "MeV" {
            return Some(1e6);
        }
        let name = spelling.to_lowercase().replace([' ', '_'], "");
        let singular = name.strip_suffix('s').filter(|singular| singular.chars().count() > 2);
        self.per_singular(&name).or_else(|| self.per_singular(singular?))
    }

    fn per_singular(self, name: &str) -> Option<f64> {
        match (self, name) {
            (Self::Millimetre, _) => millimetres(name),
            (Self::Angstrom, _) => millimetres(name).map(|length| tidy(length * 1e7)),
            (Self::Degree, "°" | "arcdeg" | "arcdegree" | "angulardegree") => Some(1.0),
            (Self::Degree, "arcmin" | "arcminute") => Some(1.0 / 60.0),
            (Self::Degree, "arcsec" | "arcsecond") => Some(1.0 / 3600.0),
            (Self::Degree, _) => prefixed(name, &["deg", "degree"])
                .or_else(|| prefixed(name, &["rad", "radian"]).map(f64::to_degrees)),
            (Self::Second, "min" | "minute") => Some(60.0),
            (Self::Second, "h" | "hr" | "hour") => Some(3600.0),
            (Self::Second, _) => prefixed(name, &["s", "sec", "second"]),
            (Self::ElectronVolt, _) => prefixed(name, &["ev", "electronvolt"]),
            (Self::Fraction, "%" | "percent") => Some(1e-2),
            (Self::PerSecond, _)
                if ["/s", "/sec", "/second"].iter().any(|it| name.ends_with(it)) =>
            {
                // A flux for each unit of area has a second stroke.
                (name.matches('/').count() == 1).then_some(1.0)
            }
            (Self::Pixel, "pixel" | "px")
            | (Self::PerSecond, "hz" | "hertz" | "s-1" | "s^-1")
            | (Self::Count | Self::Fraction, _) => Some(1.0),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Unit::*;

    #[test]
    fn a_plural_is_not_a_prefix() {
        assert_eq!([Millimetre.per("Meters"), Millimetre.per("ms")], [Some(1e3), None]);
        assert_eq!([Second.per("ms"), Second.per("seconds")], [Some(1e-3), Some(1.0)]);
        assert_eq!([Degree.per("degrees"), Degree.per("mm")], [Some(1.0), None]);
        assert_eq!([PerSecond.per("photons/s"), PerSecond.per("1/s/mm^2")], [Some(1.0), None]);
    }

    #[test]
    fn any_prefix_goes_with_any_base() {
        assert_eq!([Millimetre.per("centimeters"), Angstrom.per("nm")], [Some(10.0), Some(10.0)]);
        assert_eq!([Second.per("millisecond"), Second.per("usecs")], [Some(1e-3), Some(1e-6)]);
        assert_eq!([ElectronVolt.per("meV"), ElectronVolt.per("MeV")], [Some(1e-3), Some(1e6)]);
        assert_eq!(Degree.per("mrad"), Some(1e-3f64.to_degrees()));
        assert_eq!([Second.per("minutes"), PerSecond.per("1/mm^2/s")], [Some(60.0), None]);
    }
}
