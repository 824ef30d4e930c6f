//! Adapts a header's markers and cutoff to pixels whose values or type have changed.

use super::model::Header;
use crate::experiment::PixelRule;
use crate::experiment::internal::NO_OVERLOAD;
use crate::{ElementType, Field, Markers, PixelState, Result};

/// New values for the fields that say what a pixel means. `None` leaves a field as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct NewLimits {
    pub(crate) markers: Option<Markers>,
    pub(crate) overload: Option<f64>,
}

impl NewLimits {
    /// Lists the edits that make a header state the new values, as keys and values.
    pub(crate) fn edits(self) -> Vec<(String, String)> {
        let markers = self.markers.map(|it| (Field::Markers.name(), it.name().to_owned()));
        let overload = self.overload.map(|it| (Field::Overload.name(), it.to_string()));
        markers.into_iter().chain(overload).map(|(key, value)| (key.to_owned(), value)).collect()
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

impl Header {
    pub(crate) fn with_limits(&self, limits: NewLimits) -> Result<Self> {
        let mut header = self.clone();
        for (key, value) in limits.edits() {
            header.edit(&key, &value)?;
        }
        if let Some(mut stated) = self.shared.stated.clone() {
            stated.markers = limits.markers.or(stated.markers);
            stated.overload = limits.overload.or(stated.overload);
            header = header.standing_for(stated);
        }
        Ok(header)
    }

    /// Returns the header for the same pixels once their values mark the gaps and the bad pixels,
    /// so that the detector mask is no longer needed.
    pub(crate) fn for_marked_pixels(&self) -> Result<Self> {
        let mut header = Self { mask: None, ..self.clone() };
        // Where the underload says that -1 may be a count, the marks need other values.
        if self.mask.is_some()
            && header.pixel_rule(ElementType::I32).marker(PixelState::Gap).is_none()
            && header.experiment().underload.is_some_and(|least| least < 0.0)
        {
            let markers = Some(Markers::Underload);
            header = header.with_limits(NewLimits { markers, overload: None })?;
        }
        Ok(header)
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
                self.with_limits(NewLimits { markers: None, overload }).map(Some)
            }
            _ => Ok(None),
        }
    }
}
