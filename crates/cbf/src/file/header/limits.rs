//! Adapts a header's markers and cutoff to pixels whose values or type have changed.

use super::model::Header;
use crate::experiment::PixelRule;
use crate::experiment::internal::NO_OVERLOAD;
use crate::{ArrayInfo, ElementType, Field, Markers, PixelState, Result, WarningKind};

/// New values for the fields that say what a pixel means. `None` leaves a field as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct NewLimits {
    pub(crate) markers: Option<Markers>,
    pub(crate) overload: Option<f64>,
    pub(crate) underload: Option<f64>,
}

impl NewLimits {
    /// Lists the edits that make a header state the new values, as keys and values.
    pub(crate) fn edits(self) -> Vec<(String, String)> {
        let markers = self.markers.map(|it| (Field::Markers.name(), it.name().to_owned()));
        let overload = self.overload.map(|it| (Field::Overload.name(), it.to_string()));
        let underload = self.underload.map(|it| (Field::Underload.name(), it.to_string()));
        [markers, overload, underload]
            .into_iter()
            .flatten()
            .map(|(key, value)| (key.to_owned(), value))
            .collect()
    }
}

/// Returns the greatest value of an integer type of up to 32 bits that is no marker. An overload
/// that is stored as this value must lie above the cutoff, since DIALS trusts the cutoff itself.
pub(crate) fn greatest_unmarked(of: ElementType, rule: &PixelRule) -> Option<f64> {
    let largest = match of {
        ElementType::I8 => f64::from(i8::MAX),
        ElementType::U8 => f64::from(u8::MAX),
        ElementType::I16 => f64::from(i16::MAX),
        ElementType::U16 => f64::from(u16::MAX),
        ElementType::I32 => f64::from(i32::MAX),
        ElementType::U32 => f64::from(u32::MAX),
        _ => return None,
    };
    let markers = [PixelState::Gap, PixelState::Bad].map(|state| rule.marker(state));
    let high_markers = markers.into_iter().flatten().filter(|&marker| marker > 0.0);
    Some(high_markers.fold(largest, |greatest, marker| greatest.min(marker - 1.0)))
}

/// Returns the underload for signed frames that state none, below which their marks then lie. It is
/// as low as the marked pixels' type allows, with room for the marks and for a pixel below them.
fn lowest_underload(of: ElementType) -> Option<f64> {
    match of {
        ElementType::I8 => Some(i8::MIN.into()),
        ElementType::I16 => Some(i16::MIN.into()),
        ElementType::I32 => Some((i32::MIN + 3).into()),
        // A header's numbers have fewer digits than these pixels.
        ElementType::I64 => Some(-1e11),
        _ => None,
    }
}

impl Header {
    pub(crate) fn with_limits(&self, limits: NewLimits) -> Result<Self> {
        let mut header = self.clone();
        for (key, value) in limits.edits() {
            header.edit(&key, &value)?;
        }
        if let Some(mut stated) = self.shared.stated.clone() {
            stated.markers = limits.markers.or(stated.markers);
            stated.overload = limits.overload.or(stated.overload);
            stated.underload = limits.underload.or(stated.underload);
            header = header.standing_for(stated);
        }
        Ok(header)
    }

    /// Returns the header for the stored values after they have been converted exactly to another
    /// type. Without a change, the -1 of a gap would be a count in a real type.
    pub(crate) fn for_exact_copy(self, to: ElementType) -> Self {
        let stored = self.array().map(ArrayInfo::element_type);
        let Some(stored) = stored.filter(|_| matches!(to, ElementType::F32 | ElementType::F64))
        else {
            return self;
        };
        let gap_in = |of| self.pixel_rule(of).marker(PixelState::Gap);
        if stored != to && gap_in(stored) == Some(-1.0) && gap_in(to).is_none() {
            return self.overriding_markers(Some(Markers::Real));
        }
        self
    }

    /// Gives the header the markers that the user has named, if there are any.
    pub(crate) fn overriding_markers(mut self, markers: Option<Markers>) -> Self {
        if markers.is_none() || self.experiment().markers == markers {
            return self;
        }
        match self.with_limits(NewLimits { markers, ..NewLimits::default() }) {
            Ok(header) => header,
            Err(error) => {
                let note = format_args!("the header cannot take other markers: {error}");
                self.warnings.push(WarningKind::Experiment.remark(note));
                self
            }
        }
    }

    /// Returns the header for the same pixels once their values mark the gaps and the bad pixels,
    /// so that the detector mask is no longer needed. `of` is the type that they are stored in.
    pub(crate) fn for_marked_pixels(&self, of: ElementType) -> Result<Self> {
        let header = Self { mask: None, ..self.clone() };
        if self.mask.is_none()
            || header.pixel_rule(ElementType::I32).marker(PixelState::Gap).is_some()
        {
            return Ok(header);
        }
        // The frames have no markers of their own, and those that they get must not be counts.
        let stated = header.experiment().underload;
        let mut limits = NewLimits::default();
        if stated.is_some_and(|least| least < 0.0) {
            limits.markers = Some(Markers::Underload);
        } else if let Some(lowest) = lowest_underload(of) {
            limits.markers = Some(Markers::Underload);
            limits.underload = stated.is_none().then_some(lowest);
        } else if !matches!(of, ElementType::F32 | ElementType::F64 | ElementType::Complex) {
            limits.markers = Some(Markers::Pilatus);
        }
        header.with_limits(limits)
    }

    /// Returns a header with a lower cutoff, if pixels of a small unsigned type need one. Otherwise
    /// DIALS would take their markers, or their saturated value, for counts.
    pub(crate) fn with_cutoff_for(&self, of: ElementType) -> Result<Option<Self>> {
        if !matches!(of, ElementType::U8 | ElementType::U16) {
            return Ok(None);
        }
        let rule = self.pixel_rule(of);
        let has_markers = rule.marker(PixelState::Gap).is_some();
        let Some(greatest) = greatest_unmarked(of, &rule) else { return Ok(None) };
        match self.experiment().overload {
            Some(cutoff) if cutoff == NO_OVERLOAD || (has_markers && cutoff > greatest) => {
                let overload = Some(greatest - 1.0);
                self.with_limits(NewLimits { overload, ..NewLimits::default() }).map(Some)
            }
            _ => Ok(None),
        }
    }
}
