//! A value in a detector header.

use crate::Timestamp;
use crate::tidy::tidy;

/// A value of a detector header.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reading {
    /// A number, in the keyword's usual unit: m, s, A, deg., eV, counts, or mm for positions.
    Number(f64),
    /// Two numbers: `Pixel_size` in m, `Beam_xy` in pixels, `Energy_range` in eV.
    Pair([f64; 2]),
    /// Text. A keyword that takes numbers accepts them as text too, such as `250 mm`.
    Text(String),
    /// A date and time, which is the value of `Timestamp`.
    Time(Timestamp),
}

macro_rules! readings {
    ($($type:ty => $variant:ident),*) => {$(
        impl From<$type> for Reading {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

readings!(f64 => Number, i32 => Number, u32 => Number, [f64; 2] => Pair, &str => Text, String => Text, Timestamp => Time);

impl Reading {
    /// Multiplies each number in the value by `factor`.
    pub(crate) fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Number(number) => Self::Number(tidy(number * factor)),
            Self::Pair(pair) => Self::Pair(pair.map(|number| tidy(number * factor))),
            other => other,
        }
    }

    pub(crate) fn numbers(&self) -> &[f64] {
        match self {
            Self::Number(number) => std::slice::from_ref(number),
            Self::Pair(pair) => pair,
            _ => &[],
        }
    }
}

/// Shows the value without a unit. A pair has a comma between its numbers.
impl std::fmt::Display for Reading {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => write!(formatter, "{number}"),
            Self::Pair([first, second]) => write!(formatter, "{first}, {second}"),
            Self::Text(text) => formatter.write_str(text),
            Self::Time(time) => time.fmt(formatter),
        }
    }
}
