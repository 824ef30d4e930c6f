//! Finds the range of values that an NXmx file must tell DIALS to trust.
//!
//! DIALS knows no markers. It trusts every pixel between `underload_value` and `saturation_value`,
//! both included, unless the detector mask excludes it. That mask holds only the pixels that are
//! marked in every frame, so the range must shut out the others.

use crate::array::element::sealed::Sealed;
use crate::array::element::{Elements, with_element};
use crate::array::stretches::visit_stretches;
use crate::experiment::internal::Mask;
use crate::experiment::{PixelRule, describes_experiment};
use crate::{Backend, ElementType, Experiment, Header, PixelState};
use cbf_nexus::TrustedRange;

/// What the pixels of one or more frames need of the trusted range.
#[derive(Clone, Copy)]
pub(super) struct TrustNeeds {
    /// The least count that lies above all the low markers, if there are any.
    floor: Option<f64>,
    /// The greatest count that lies below all the high marks which a pixel has, if one has any.
    ceiling: Option<f64>,
    has_count_below_floor: bool,
    has_count_above_markers: bool,
    /// Whether a pixel has an undefined value that is a number. No mask holds those.
    has_undefined: bool,
    is_underload_stated: bool,
}

fn value_at(pixels: Elements<'_>, index: usize) -> f64 {
    with_element!(pixels.of, T => pixels.typed::<T>()[index].to_f64())
}

/// Returns the least and the greatest whole number in the range of ordinary counts.
fn ordinary_range(rule: &PixelRule, experiment: &Experiment) -> [Option<f64>; 2] {
    let low_count = experiment.underload.unwrap_or(1.0).max(1.0).ceil();
    let Some(range) = rule.valid_around(low_count).or(rule.valid_around(low_count + 1.0)) else {
        return [None; 2];
    };
    // Adding 0 turns -0 into 0.
    [range.start().ceil() + 0.0, range.end().floor()]
        .map(|end| (end.abs() < f64::MAX).then_some(end))
}

/// Looks at one frame's pixels, piece by piece.
pub(super) struct TrustScan {
    pub(super) needs: TrustNeeds,
    rule: PixelRule,
    /// The least and the greatest ordinary count, where they are bounded.
    floor: Option<f64>,
    top: Option<f64>,
    cutoff: f64,
    had_floor: bool,
    excludes_cutoff: bool,
}

impl TrustScan {
    pub(super) fn new(of: ElementType, header: &Header, experiment: &Experiment) -> Self {
        let rule = header.pixel_rule(of);
        let [mut floor, top] = ordinary_range(&rule, experiment);
        // DIALS reads the markers of `u32` as -1 and -2.
        if of == ElementType::U32 {
            floor = floor.or(Some(0.0));
        }
        // In a CBF, DIALS trusts no negative pixel, and no pixel at the overload of a full header.
        let was_cbf = header.as_stored().array().is_some_and(|array| !array.is_plain());
        let had_floor = was_cbf && !matches!(of, ElementType::F32 | ElementType::F64);
        let excludes_cutoff = was_cbf && describes_experiment(header.block());
        let needs = TrustNeeds {
            floor: if had_floor { floor.or(Some(0.0)) } else { floor },
            ceiling: None,
            has_count_below_floor: false,
            has_count_above_markers: false,
            has_undefined: false,
            is_underload_stated: experiment.underload.is_some(),
        };
        let cutoff = experiment.overload.filter(|&cutoff| cutoff > 0.0).unwrap_or(f64::INFINITY);
        Self { needs, rule, floor, top, cutoff, had_floor, excludes_cutoff }
    }

    /// Looks at a piece that begins at pixel `start`, and puts its gaps and bad pixels into `marked`.
    pub(super) fn add(&mut self, start: usize, pixels: Elements<'_>, marked: &mut Mask) {
        let Self { ref mut needs, rule, floor, top, cutoff, had_floor, excludes_cutoff } = *self;
        let is_real = matches!(pixels.of, ElementType::F32 | ElementType::F64);
        let is_read_as_signed = pixels.of == ElementType::U32;
        // The pixels of a stretch have one value, or are counts with no marker between them.
        visit_stretches(pixels, &rule, Backend::best(), &mut |state, stretch| {
            let value = value_at(pixels, stretch.start);
            marked.mark(start + stretch.start..start + stretch.end, state);
            let is_above = top.is_some_and(|top| value > top);
            match state {
                PixelState::Valid => {
                    needs.has_count_below_floor |= !had_floor && floor.is_some_and(|it| value < it);
                    needs.has_count_above_markers |= is_above && !is_real;
                }
                PixelState::Overloaded if value == cutoff && excludes_cutoff => needs.ceiling = top,
                PixelState::Overloaded | PixelState::Underloaded => {}
                _ => {
                    needs.has_undefined |= state == PixelState::Undefined && value.is_finite();
                    if is_above && value <= cutoff && !is_read_as_signed {
                        needs.ceiling = top;
                    }
                }
            }
        });
    }
}

impl TrustNeeds {
    /// Combines the needs of earlier frames with those of a later one.
    pub(super) fn and(self, later: Self) -> Self {
        Self {
            ceiling: self.ceiling.or(later.ceiling),
            has_count_below_floor: self.has_count_below_floor || later.has_count_below_floor,
            has_count_above_markers: self.has_count_above_markers || later.has_count_above_markers,
            has_undefined: self.has_undefined || later.has_undefined,
            ..self
        }
    }

    pub(super) fn range(self) -> TrustedRange {
        let mut range = TrustedRange::default();
        if !self.has_count_below_floor {
            range.lowest = self.floor;
        }
        if !self.has_count_above_markers {
            range.highest = self.ceiling;
        }
        range
    }

    /// Warns if no range can shut out the marks. `marks_move` says that some gaps or bad pixels
    /// are not in every frame.
    pub(super) fn note(self, marks_move: bool) -> Option<&'static str> {
        let is_low_mark_trusted = self.has_count_below_floor && !self.is_underload_stated;
        let is_high_mark_trusted = self.has_count_above_markers && self.ceiling.is_some();
        let is_unmasked = marks_move || self.has_undefined;
        ((is_low_mark_trusted || is_high_mark_trusted) && is_unmasked).then_some(
            "some marked pixels have values among the counts, and DIALS will trust them; \
             set markers to none if they are counts, or else set underload and overload",
        )
    }
}
