//! Reads numbers with units, as headers and people write them.

use crate::tidy::tidy;
use cbf_cif::Number;

/// The units of one kind of quantity: how the usual unit is spelled, and the size of each accepted
/// unit in it.
#[derive(PartialEq)]
pub(crate) struct Unit {
    pub(crate) usual: &'static str,
    sizes: &'static [(&'static [&'static str], f64)],
}

impl Unit {
    /// Returns the factor that converts from the unit `word` to the usual one, if it is accepted.
    fn factor(&self, word: &str) -> Option<f64> {
        if word == self.usual {
            return Some(1.0);
        }
        let word = word.trim_end_matches('.').to_lowercase();
        let listed = self.sizes.iter().find(|(names, _)| names.contains(&&*word));
        listed.map(|(_, size)| *size)
    }
}

/// The largest number that is accepted. Up to this, a change of unit or a product of two quantities
/// stays finite.
const LARGEST: f64 = 1e100;

const MICRONS: &[&str] = &["um", "µm", "μm", "micron", "microns"];
const ANGSTROMS: &[&str] = &["a", "å", "ang", "angstrom", "angstroms"];
pub(crate) const METRES: Unit =
    Unit { usual: "m", sizes: &[(&["m"], 1.0), (&["cm"], 1e-2), (&["mm"], 1e-3), (MICRONS, 1e-6)] };
pub(crate) const MILLIMETRES: Unit =
    Unit { usual: "mm", sizes: &[(&["m"], 1e3), (&["cm"], 10.0), (&["mm"], 1.0), (MICRONS, 1e-3)] };
pub(crate) const WAVELENGTHS: Unit = Unit {
    usual: "A",
    sizes: &[(ANGSTROMS, 1.0), (&["nm"], 10.0), (&["pm"], 1e-2), (&["m"], 1e10)],
};
pub(crate) const SECONDS: Unit = Unit {
    usual: "s",
    sizes: &[
        (&["s", "sec", "second", "seconds"], 1.0),
        (&["ms"], 1e-3),
        (&["us", "µs", "μs"], 1e-6),
        (&["ns"], 1e-9),
    ],
};
pub(crate) const DEGREES: Unit = Unit {
    usual: "deg.",
    sizes: &[
        (&["deg", "degree", "degrees", "°"], 1.0),
        (&["rad", "radians"], 180.0 / std::f64::consts::PI),
    ],
};
pub(crate) const VOLTS: Unit = Unit { usual: "eV", sizes: &[(&["ev"], 1.0), (&["kev"], 1e3)] };
pub(crate) const PIXELS: Unit =
    Unit { usual: "pixels", sizes: &[(&["pixels", "pixel", "px", "bins"], 1.0)] };
pub(crate) const COUNTS: Unit = Unit { usual: "counts", sizes: &[] };
pub(crate) const FRACTION: Unit = Unit { usual: "", sizes: &[(&["%"], 1e-2)] };
pub(crate) const PLAIN: Unit = Unit { usual: "", sizes: &[] };

/// Whether a character separates words. Dectris's specification counts these as spaces.
pub(super) fn is_separator(character: char) -> bool {
    matches!(character, '#' | ':' | '=' | ',' | '(' | ')') || character.is_whitespace()
}

/// A number with any letters that touch it, or a word without a number.
struct Word<'a> {
    number: Option<f64>,
    label: &'a str,
}

fn words(mut text: &str) -> impl Iterator<Item = Word<'_>> {
    std::iter::from_fn(move || {
        text = Some(text.trim_start_matches(is_separator)).filter(|rest| !rest.is_empty())?;
        let (number, rest) =
            Number::leading(text).map_or((None, text), |(number, rest)| (Some(number), rest));
        let (label, rest) = rest.split_at(rest.find(is_separator).unwrap_or(rest.len()));
        text = rest;
        Some(Word { number, label })
    })
}

/// Whether the text seems to have a decimal comma, because a comma between digits makes more
/// numbers than are `wanted`.
fn has_decimal_comma(text: &str, wanted: usize) -> bool {
    let is_between_digits =
        |near: &[u8]| near[1] == b',' && near[0].is_ascii_digit() && near[2].is_ascii_digit();
    let count = || words(text).filter(|word| word.number.is_some()).count();
    text.as_bytes().windows(3).any(is_between_digits)
        && (count() > wanted || text.starts_with("0,00"))
}

impl Unit {
    /// Returns the factor of a word's unit. If the quantity lists no units, any word is accepted as
    /// a label, unless it seems to continue the number, as in `1O00` or `2 x10^9`.
    fn accepts(&self, word: &Word<'_>) -> Option<f64> {
        if !self.sizes.is_empty() {
            return self.factor(word.label);
        }
        let is_touching = word.number.is_some() && ![self.usual, "%"].contains(&word.label);
        let is_numeric = word
            .label
            .trim_start_matches(['x', 'X', 'e', 'E', '*', '^', '.', '-', '+'])
            .starts_with(|first: char| first.is_ascii_digit());
        let is_junk = is_numeric
            || (is_touching
                && word.label.contains(|letter: char| !letter.is_alphabetic() && letter != '/'));
        (!is_junk).then_some(1.0)
    }

    /// Reads exactly `N` numbers, and converts them to the usual unit. A unit applies to all the
    /// numbers since the previous unit.
    pub(crate) fn read<const N: usize>(&self, text: &str) -> Result<[f64; N], &'static str> {
        let (mut numbers, mut settled) = (Vec::new(), 0);
        for word in words(text)
            .filter(|word| word.number.is_some() || !["x", "X", "by"].contains(&word.label))
        {
            numbers.extend(word.number);
            if numbers.is_empty() {
                return Err("is not a number");
            }
            if !word.label.is_empty() && settled < numbers.len() {
                let factor = self.accepts(&word).ok_or("has a unit that is not known")?;
                if factor != 1.0 {
                    numbers[settled..]
                        .iter_mut()
                        .for_each(|number| *number = tidy(*number * factor));
                }
                settled = numbers.len();
            }
            if settled == N {
                break;
            }
        }
        let is_too_large = |number: &f64| !self.sizes.is_empty() && number.abs() > LARGEST;
        match <[f64; N]>::try_from(numbers) {
            Ok(numbers) if numbers.iter().any(is_too_large) => Err("is too large"),
            Ok(numbers) if N == 1 || !has_decimal_comma(text, N) => Ok(numbers),
            _ if has_decimal_comma(text, N) => Err("has a decimal comma"),
            _ => Err("has too many or too few numbers"),
        }
    }
}
