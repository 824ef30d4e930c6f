//! Decides which pixel values are measurements, and which mark gaps, bad pixels or overloads.

use std::ops::RangeInclusive;

/// What a pixel's value means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[repr(u8)]
pub enum PixelState {
    /// The pixel is a measurement.
    Valid = 0,
    /// The pixel lies between a detector's modules, according to the header's [`Markers`].
    Gap = 1,
    /// The detector has flagged the pixel, according to the header's [`Markers`].
    Bad = 2,
    /// The pixel has the header's undefined value, is XDS's -3, or is not a finite number.
    Undefined = 3,
    /// The pixel is at or above the header's overload or count cutoff.
    Overloaded = 4,
    /// The pixel is below the header's underload.
    Underloaded = 5,
}

/// The values with which a program marks pixels that it did not measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Markers {
    /// There are none: -1 and -2 are counts.
    None,
    /// -1 is a gap and -2 a bad pixel, and so are the same bits in a `u32`.
    Pilatus,
    /// As for `Pilatus`. In addition, the largest value of a `u8` or a `u16` is a gap.
    Eiger,
    /// As for `Pilatus`. In addition, -3 is undefined.
    Xds,
    /// As for `Pilatus`, but in real numbers too. The mean of a detector's frames has these.
    Real,
    /// As for `Pilatus`. In addition, the largest value of a `u8` or a `u16` is a gap, and the next
    /// a bad pixel. A detector's frames have these after a change to one of those types.
    Unsigned,
    /// The two integers just below the underload are a gap and a bad pixel. These are for frames in
    /// which -1 and -2 may be counts.
    Underload,
}

/// Whether a detector's name says that it is one of DECTRIS's, which count photons or electrons.
pub fn is_dectris(detector: &str) -> bool {
    // These are short enough to occur inside other words.
    let is_model =
        |word: &str| ["quadro", "singla", "arina"].iter().any(|it| word.eq_ignore_ascii_case(it));
    Markers::of_detector(detector).is_some()
        || detector.split(|letter: char| !letter.is_ascii_alphabetic()).any(is_model)
}

impl Markers {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::None,
        Self::Pilatus,
        Self::Eiger,
        Self::Xds,
        Self::Real,
        Self::Unsigned,
        Self::Underload,
    ];

    /// The name of the markers: `none`, `pilatus`, `eiger`, `xds`, `real`, `unsigned` or
    /// `underload`.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Pilatus => "pilatus",
            Self::Eiger => "eiger",
            Self::Xds => "xds",
            Self::Real => "real",
            Self::Unsigned => "unsigned",
            Self::Underload => "underload",
        }
    }

    /// Finds the markers with this [name](Self::name), ignoring case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|known| known.name().eq_ignore_ascii_case(name))
    }

    /// Returns the markers of the detector that a text names, if it is one of Dectris's.
    pub(crate) fn of_detector(text: &str) -> Option<Self> {
        let text = text.to_ascii_lowercase();
        let known =
            [("eiger", Self::Eiger), ("pilatus", Self::Pilatus), ("dectris", Self::Pilatus)];
        known.into_iter().find(|(word, _)| text.contains(word)).map(|(_, markers)| markers)
    }

    /// Infers the markers from the names of the program that wrote a file and of its detector.
    pub(crate) fn infer(producer: &str, detector: Option<&str>) -> Option<Self> {
        let words: Vec<_> = producer.split(|letter: char| !letter.is_ascii_alphabetic()).collect();
        let has = |wanted: &str| words.iter().any(|word| word.eq_ignore_ascii_case(wanted));
        (has("XDS").then_some(Self::Xds))
            .or_else(|| Self::of_detector(detector?))
            .or_else(|| Self::of_detector(producer))
            .or((has("SLS") || has("SSRL")).then_some(Self::Pilatus))
            .or(detector.map(|_| Self::None))
    }

    /// Returns the values that mark a gap, a bad pixel and an untrusted pixel.
    fn values(self, kind: NumberKind, underload: Option<f64>) -> [Option<f64>; 3] {
        let all_ones = |bits| 2f64.powi(bits) - 1.0;
        match (self, kind) {
            (Self::None, _) => [None; 3],
            (Self::Underload, NumberKind::Signed | NumberKind::Real) => {
                let least = underload.unwrap_or(0.0).ceil();
                [Some(least - 1.0), Some(least - 2.0), None]
            }
            (_, NumberKind::Signed) | (Self::Real, NumberKind::Real) => {
                [Some(-1.0), Some(-2.0), (self == Self::Xds).then_some(-3.0)]
            }
            (_, NumberKind::Unsigned(32)) => [Some(all_ones(32)), Some(all_ones(32) - 1.0), None],
            (Self::Eiger, NumberKind::Unsigned(bits @ (8 | 16))) => {
                [Some(all_ones(bits.into())), None, None]
            }
            (Self::Unsigned, NumberKind::Unsigned(bits @ (8 | 16))) => {
                let largest = all_ones(bits.into());
                [Some(largest), Some(largest - 1.0), None]
            }
            _ => [None; 3],
        }
    }
}

/// The kind of element type, as far as it affects what a value means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NumberKind {
    /// A signed integer.
    Signed,
    /// An unsigned integer of so many bits.
    Unsigned(u8),
    /// A real number, or the magnitude of a complex one.
    Real,
}

/// The markers and the limits that a header states for its pixels' values.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PixelLimits {
    pub(crate) markers: Option<Markers>,
    pub(crate) undefined: Option<f64>,
    pub(crate) underload: Option<f64>,
    pub(crate) overload: Option<f64>,
}

/// Tells the state of each pixel value in one array. With the default rule, every finite value is
/// valid.
#[derive(Clone, Copy, Debug)]
pub struct PixelRule {
    // A value that is not in use is NaN, which is never equal to, less than or greater than a
    // pixel.
    gap: f64,
    bad: f64,
    untrusted: f64,
    undefined: f64,
    underload: f64,
    overload: f64,
}

impl Default for PixelRule {
    fn default() -> Self {
        Self::new(PixelLimits::default(), NumberKind::Real)
    }
}

impl PixelRule {
    pub(crate) fn new(bounds: PixelLimits, kind: NumberKind) -> Self {
        let is_admitted =
            |marker: f64| marker < 0.0 && bounds.underload.is_some_and(|least| least <= marker);
        let markers = bounds.markers.unwrap_or(Markers::None).values(kind, bounds.underload);
        let [gap, bad, untrusted] =
            markers.map(|marker| marker.filter(|&marker| !is_admitted(marker)).unwrap_or(f64::NAN));
        Self {
            gap,
            bad,
            untrusted,
            undefined: bounds.undefined.unwrap_or(f64::NAN),
            underload: bounds.underload.unwrap_or(f64::NAN),
            // ELDICO writes a cutoff of 0 when it has none.
            overload: bounds.overload.filter(|&overload| overload > 0.0).unwrap_or(f64::NAN),
        }
    }

    /// Returns the same rule without the values for gaps and bad pixels. Use it when a separate
    /// mask tells those.
    #[must_use]
    pub fn without_markers(self) -> Self {
        Self { gap: f64::NAN, bad: f64::NAN, ..self }
    }

    /// Returns whether another rule gives every value the same state.
    #[doc(hidden)]
    pub fn is_same_as(&self, other: &Self) -> bool {
        let bits = |rule: &Self| {
            let Self { gap, bad, untrusted, undefined, underload, overload } = *rule;
            [gap, bad, untrusted, undefined, underload, overload].map(f64::to_bits)
        };
        bits(self) == bits(other)
    }

    /// Returns the state of a pixel with this value.
    #[inline]
    pub fn state(&self, value: f64) -> PixelState {
        match value {
            _ if value == self.gap => PixelState::Gap,
            _ if value == self.bad => PixelState::Bad,
            _ if value == self.undefined || value == self.untrusted || !value.is_finite() => {
                PixelState::Undefined
            }
            _ if value >= self.overload => PixelState::Overloaded,
            _ if value < self.underload => PixelState::Underloaded,
            _ => PixelState::Valid,
        }
    }

    /// Returns the widest range of valid values around `value`, or `None` if `value` is not valid.
    /// A loop over many pixels can skip [`state`](Self::state) for those in the range.
    ///
    /// ```
    /// let rule = cbf_experiment::PixelRule::default();
    /// assert_eq!(rule.valid_around(7.0), Some(f64::MIN..=f64::MAX));
    /// assert_eq!(rule.valid_around(f64::NAN), None);
    /// ```
    pub fn valid_around(&self, value: f64) -> Option<RangeInclusive<f64>> {
        if self.state(value) != PixelState::Valid {
            return None;
        }
        let (mut least, mut greatest) = (f64::MIN.max(self.underload), f64::MAX);
        for other in [self.gap, self.bad, self.untrusted, self.undefined, self.overload] {
            if other < value {
                least = least.max(other.next_up());
            } else {
                greatest = greatest.min(other.next_down());
            }
        }
        Some(least..=greatest)
    }

    /// The value that marks a gap or a bad pixel, if the type has one.
    pub fn marker(&self, state: PixelState) -> Option<f64> {
        let value = match state {
            PixelState::Gap => self.gap,
            PixelState::Bad => self.bad,
            _ => return None,
        };
        (!value.is_nan()).then_some(value)
    }
}
