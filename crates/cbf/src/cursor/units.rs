//! Converts between units that differ only in their prefixes.

use super::failure::{Code, Result};

/// The decimal prefixes, each with its power of ten. `K` is not an SI prefix, but CBFlib accepts
/// it.
#[rustfmt::skip]
const DECIMAL: [(&str, i32); 24] = [
    ("Y", 24), ("Z", 21), ("E", 18), ("P", 15), ("T", 12), ("G", 9), ("M", 6), ("k", 3), ("K", 3),
    ("h", 2), ("da", 1), ("", 0), ("d", -1), ("c", -2), ("m", -3), ("u", -6), ("µ", -6), ("μ", -6),
    ("n", -9), ("p", -12), ("f", -15), ("a", -18), ("z", -21), ("y", -24),
];
/// The prefixes for the powers of 1024.
const BINARY: [&str; 6] = ["Ki", "Mi", "Gi", "Ti", "Pi", "Ei"];

/// Lists each way to split a unit into a prefix and a base. Each has the base, and the prefix's
/// powers of 10 and of 2.
fn readings(unit: &str) -> Vec<(&str, i32, i32)> {
    if ["angstrom", "angstroms", "Å"].iter().any(|name| name.eq_ignore_ascii_case(unit)) {
        return vec![("m", -10, 0)];
    }
    let decimal = DECIMAL.into_iter().map(|(prefix, tens)| (prefix, tens, 0));
    let binary = BINARY.into_iter().zip(1..).map(|(prefix, power)| (prefix, 0, 10 * power));
    let read = |(prefix, tens, twos)| Some((unit.strip_prefix(prefix)?, tens, twos));
    let prefixes: Vec<_> = if BINARY.iter().any(|prefix| unit.starts_with(prefix)) {
        binary.collect()
    } else {
        decimal.collect()
    };
    prefixes.into_iter().filter_map(read).filter(|(base, ..)| !base.is_empty()).collect()
}

/// Returns the power that a prefix is raised to together with its base, as in `mm^2`.
fn exponent(base: &str) -> Option<i32> {
    let first = base.split(['/', ' ', '*', '.']).next()?;
    first.split_once('^').map_or(Some(1), |(_, power)| power.parse::<i8>().ok().map(i32::from))
}

/// Returns the size of one unit in another, such as 0.001 for `mm` and `m`.
pub fn scale_units(actual: &str, standard: &str) -> Result<f64> {
    let pairs = readings(actual)
        .into_iter()
        .flat_map(|own| readings(standard).into_iter().map(move |other| (own, other)));
    // `Mm` and `mm` differ, though `Degrees` and `degrees` do not.
    let rank = |base: &str, other: &str| (base != other, std::cmp::Reverse(base.len()));
    let same = pairs.filter(|((base, ..), (other, ..))| base.eq_ignore_ascii_case(other));
    let best = same.min_by_key(|((base, ..), (other, ..))| rank(base, other));
    let factor = best.and_then(|((base, tens, twos), (_, other_tens, other_twos))| {
        let power = exponent(base)?;
        let decimal: f64 = format!("1e{}", (tens - other_tens) * power).parse().ok()?;
        Some(decimal * 2f64.powi((twos - other_twos) * power))
    });
    factor.ok_or_else(|| Code::Format.because(format!("{actual} is no multiple of {standard}")))
}

#[cfg(test)]
mod tests {
    use super::scale_units;

    #[test]
    fn prefixes_are_read_in_their_case_and_with_their_powers() {
        let cases = [
            ("mm", "m", 1e-3),
            ("m", "mm", 1e3),
            ("Mm", "mm", 1e9),
            ("Degrees", "degrees", 1.0),
            ("MiB", "KiB", 1024.0),
            ("mm^2", "m^2", 1e-6),
            ("mm/s^2", "m/s^2", 1e-3),
            ("angstroms", "nm", 0.1),
            ("Pa", "hPa", 0.01),
        ];
        for (actual, standard, factor) in cases {
            assert_eq!(scale_units(actual, standard), Ok(factor), "{actual} in {standard}");
        }
        assert!(scale_units("m", "s").is_err() && scale_units("", "m").is_err());
    }
}
