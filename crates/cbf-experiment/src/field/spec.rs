//! The properties that a row of the table gives its field.

use crate::mini::units::{DEGREES, Unit};
use crate::probe::NOT_A_PROBE;
use crate::vector::{tidied, unit};
use crate::{Markers, Probe, Reading, Timestamp, Vector};

/// How a user writes a value for a field.
pub(super) enum Syntax {
    /// One number, in this unit unless another follows it.
    Number(&'static Unit),
    /// Two numbers, in this unit unless another follows them.
    Pair(&'static Unit),
    Text,
    /// A single word.
    Word,
    Time,
    /// The name of some [`Markers`].
    Markers,
    /// The name of a [`Probe`].
    Probe,
    /// Three numbers, which need not make a unit vector.
    Direction,
    /// The field cannot be set by name, because it follows from the axes or names rows.
    Derived,
}

impl Syntax {
    /// Reads a value. An error completes a sentence that begins with the text.
    pub(super) fn parse(&self, text: &str) -> Result<Reading, &'static str> {
        let text = text.trim();
        match self {
            Self::Derived => Err("follows from the axes or the scan, so set their tags"),
            _ if text.is_empty() => Err("is empty"),
            Self::Number(unit) => Ok(unit.read::<1>(text)?[0].into()),
            Self::Pair(unit) => {
                let numbers = text.trim_start_matches('[').trim_end_matches(']');
                Ok(unit.read::<2>(numbers)?.into())
            }
            Self::Word if text.contains([' ', ',', ';']) => Err("is not one word"),
            Self::Text | Self::Word => Ok(text.into()),
            Self::Time => Ok(Timestamp::parse(text).ok_or("is not a date and time")?.into()),
            Self::Markers => match Markers::from_name(text) {
                Some(markers) => Ok(markers.name().into()),
                None => Err("is not none, pilatus, eiger, xds, real, unsigned or underload"),
            },
            Self::Probe => Ok(Probe::from_name(text).ok_or(NOT_A_PROBE)?.name().into()),
            Self::Direction => parse_direction(text).map(|_| text.into()),
        }
    }
}

/// Reads three numbers as a unit vector.
///
/// # Errors
///
/// If the text is anything else. The error completes a sentence that begins with the text.
pub(crate) fn parse_direction(text: &str) -> Result<Vector, &'static str> {
    let words = text.split([',', ' ', '(', ')', '[', ']']).filter(|word| !word.is_empty());
    let numbers: Result<Vec<f64>, _> = words.map(str::parse).collect();
    match numbers.as_deref() {
        Ok(&[x, y, z]) if [x, y, z].iter().all(|part| part.is_finite()) => {
            unit([x, y, z]).map(tidied).ok_or("has no direction")
        }
        _ => Err("is not three numbers, such as 0,1,0"),
    }
}

/// Everything that the crate needs to know about one field.
pub(super) struct Spec {
    pub(super) syntax: Syntax,
    /// The keyword of the detector header's line that holds the field.
    pub(super) keyword: Option<&'static str>,
    /// The factor that converts the field's numbers to the unit of its keyword.
    pub(super) keyword_factor: f64,
    /// Whether it is an angle of the scanned axis, and so is stored with that axis's settings.
    pub(super) is_scan_angle: bool,
    /// Whether a job rewrites it when it moves on to a later frame, or merges frames.
    pub(super) follows_frames: bool,
    /// Whether each frame of a full imgCIF header can have a value of its own.
    pub(super) is_stated_per_frame: bool,
    /// Whether data cannot be processed without it, so that a description must keep it.
    pub(super) is_essential: bool,
    /// For a field that should stay the same throughout a run, the share by which it may vary.
    pub(super) drift_limit: Option<f64>,
}

impl Spec {
    pub(super) const fn new(syntax: Syntax) -> Self {
        Self {
            syntax,
            keyword: None,
            keyword_factor: 1.0,
            is_scan_angle: false,
            follows_frames: false,
            is_stated_per_frame: false,
            is_essential: false,
            drift_limit: None,
        }
    }

    pub(super) const fn number(unit: &'static Unit) -> Self {
        Self::new(Syntax::Number(unit))
    }

    pub(super) const fn scan_angle() -> Self {
        Self { is_scan_angle: true, follows_frames: true, ..Self::number(&DEGREES) }
    }

    pub(super) const fn keyword(self, name: &'static str) -> Self {
        Self { keyword: Some(name), ..self }
    }

    /// Names the keyword of a field in millimetres that the detector header has in metres.
    pub(super) const fn keyword_in_metres(self, name: &'static str) -> Self {
        Self { keyword_factor: 1e-3, ..self.keyword(name) }
    }

    pub(super) const fn follows_frames(self) -> Self {
        Self { follows_frames: true, ..self }
    }

    pub(super) const fn stated_per_frame(self) -> Self {
        Self { is_stated_per_frame: true, ..self }
    }

    pub(super) const fn essential(self) -> Self {
        Self { is_essential: true, ..self }
    }

    pub(super) const fn drift_limit(self, share: f64) -> Self {
        Self { drift_limit: Some(share), ..self }
    }
}
