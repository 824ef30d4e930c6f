//! Converts a `units` attribute into a factor to the experiment's unit.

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

fn millimetres(name: &str) -> Option<f64> {
    Some(match name {
        "m" | "metre" | "meter" => 1e3,
        "cm" => 10.0,
        "mm" | "millimetre" | "millimeter" => 1.0,
        "um" | "µm" | "μm" | "micron" | "micrometre" | "micrometer" => 1e-3,
        "nm" | "nanometre" | "nanometer" => 1e-6,
        "angstrom" | "angstroem" | "ångström" | "a" | "å" => 1e-7,
        "pm" => 1e-9,
        _ => return None,
    })
}

impl Unit {
    /// Returns how many of this unit make one of the named unit. The name may be in any case, and
    /// in the plural.
    pub(super) fn per(self, name: &str) -> Option<f64> {
        let name = name.to_lowercase();
        let name = name.strip_suffix('s').filter(|singular| singular.len() > 2).unwrap_or(&name);
        match (self, name) {
            (Self::Millimetre, _) => millimetres(name),
            (Self::Angstrom, _) => millimetres(name).map(|length| length * 1e7),
            (Self::Degree, "rad" | "radian") => Some(1f64.to_degrees()),
            (Self::Second, "ms") => Some(1e-3),
            (Self::Second, "us" | "µs" | "μs") => Some(1e-6),
            (Self::Second, "ns") => Some(1e-9),
            (Self::ElectronVolt, "kev") => Some(1e3),
            (Self::Fraction, "%" | "percent") => Some(1e-2),
            // A name such as `photons/s` has lost its last letter above, as if it were a plural.
            (Self::PerSecond, _) if name.ends_with('/') => Some(1.0),
            (Self::Degree, "deg" | "degree" | "°")
            | (Self::Second, "s" | "sec" | "second")
            | (Self::Pixel, "pixel" | "px")
            | (Self::ElectronVolt, "ev")
            | (Self::PerSecond, "hz" | "1/s" | "/s" | "s-1" | "s^-1")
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
}
