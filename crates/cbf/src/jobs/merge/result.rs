//! Turns the totals of a group into an image, with a header and markers that are right for the
//! merged values.

use super::Combine;
use super::marks::{BY_RANK, rank};
use super::totals::Totals;
use super::values::{Total, Values, with_values};
use crate::array::cast;
use crate::array::element::{Elements, Output, with_element};
use crate::array::stretches::visit_stretches;
use crate::base::remedy::Remedy;
use crate::experiment::{Change, PixelRule};
use crate::{
    Element, ElementType, ErrorKind, Experiment, Image, Markers, PixelState, Pixels, Result,
    Warning, WarningKind,
};
use std::ops::RangeInclusive;

/// The value for undefined pixels where the frames' own undefined value could be a sum of counts.
const UNDEFINED: f64 = i32::MIN as f64;

/// The greatest cutoff of a sum in `i32`, which leaves room for the overloads above it.
const GREATEST_CUTOFF: i32 = i32::MAX - 1;

impl Totals {
    /// Builds the merged image of the group at `group_index` among `groups`.
    pub(super) fn finish(mut self, group_index: usize, groups: usize) -> Result<Image> {
        let result_type = self.result_type()?;
        let experiment = self.result_experiment(result_type, group_index as u64, groups as u64);
        let mut header =
            self.first_header.changed(Change::Merged(self.count as u64, &experiment))?;
        let (rule, has_summed_gaps) = (header.pixel_rule(result_type), self.has_summed_gaps());
        let mut pixels = self.take_pixels(result_type)?;
        let mut output = pixels.output();
        with_element!(result_type, T => {
            self.write_markers::<T>(output.typed(), &rule, &experiment) });
        let misread = self.count_misread(pixels.elements(), &rule);
        header.warnings = self.notes(result_type, misread, has_summed_gaps);
        Ok(Image::decoded(pixels, header))
    }

    fn notes(
        &self,
        result_type: ElementType,
        misread: usize,
        has_summed_gaps: bool,
    ) -> Vec<Warning> {
        let mut notes = Vec::new();
        if !self.differing_keywords.is_empty() {
            let keywords: Vec<_> = self.differing_keywords.iter().map(String::as_str).collect();
            notes.push(WarningKind::Processing.remark(format_args!(
                "the frames differ in {}, and a merged frame keeps its first frame's values; correct them if they should add up",
                keywords.join(", ")
            )));
        }
        let is_sum = self.how == Combine::Sum;
        if is_sum && result_type == ElementType::I64 && self.frame_type.size() < 8 {
            let note =
                "the sums are too large for i32, so they are i64, which many programs cannot read";
            notes.push(WarningKind::Output.remark(note));
        }
        if misread > 0 {
            let note = format!(
                "{misread} merged pixels have values that the header gives another meaning, such as a marker's"
            );
            notes.push(WarningKind::Output.remark(note));
        }
        if has_summed_gaps {
            let note = "no header says that -1 and -2 mark gaps and bad pixels, so they are summed as counts";
            notes.push(WarningKind::Output.remark(note).with_remedy(Remedy::GiveHeaderTemplate));
        }
        notes
    }

    /// Returns whether the frames hold integers of up to 32 bits.
    fn is_narrow(&self) -> bool {
        matches!(self.values, Values::Small(_) | Values::Narrow(_))
    }

    /// Returns whether the total of every valid pixel is smaller in magnitude than `limit`.
    #[inline(always)]
    fn stay_below(&self, limit: i128) -> bool {
        let is_below = |total: i128| (-limit < total) & (total < limit);
        with_values!(&self.values, totals => {
            let pairs = totals.iter().zip(&self.marks.ranks);
            pairs.fold(true, |all, (total, &rank)| all & ((rank != 0) | is_below(total.whole())))
        })
    }

    /// Returns whether a pixel of this state has a total in this range.
    fn has_total(&self, state: PixelState, range: RangeInclusive<f64>) -> bool {
        with_values!(&self.values, totals => {
            let mut pairs = totals.iter().zip(&self.marks.ranks);
            pairs.any(|(total, &own)| own == rank(state) && range.contains(&total.real()))
        })
    }

    fn result_type(&self) -> Result<ElementType> {
        match (self.how, &self.values) {
            (Combine::Max, _) => Ok(self.frame_type),
            (Combine::Mean, _) | (_, Values::Real(_)) => Ok(ElementType::F64),
            _ if self.is_narrow() && self.stay_below(GREATEST_CUTOFF.into()) => {
                Ok(ElementType::I32)
            }
            _ if self.stay_below(i64::MAX.into()) => Ok(ElementType::I64),
            _ => Err(ErrorKind::Unsupported
                .because("the sums are too large for i64; take the mean instead")),
        }
    }

    fn result_experiment(
        &self,
        result_type: ElementType,
        group_index: u64,
        groups: u64,
    ) -> Experiment {
        let (mut merged, count) = (self.experiment.clone(), self.count as f64);
        if self.how == Combine::Sum {
            let most =
                if result_type == ElementType::I32 { f64::from(GREATEST_CUTOFF) } else { f64::MAX };
            merged.overload = merged.overload.map(|cutoff| (cutoff * count).min(most));
            merged.underload = merged.underload.map(|least| (least * count).max(-most));
            merged.offset = merged.offset.map(|offset| offset * count);
        } else {
            merged.exposure_time_s = merged.exposure_time_s.map(|total| total / count);
        }
        // A maximum is one of the frames' own values. DIALS would trust one that equals the cutoff,
        // so the cutoff is lowered by one, unless a count would then become an overload.
        if self.how == Combine::Max
            && let Some(cutoff) = merged.overload.filter(|&cutoff| cutoff > 1.0)
            && self.has_total(PixelState::Overloaded, cutoff..=cutoff)
            && !self.has_total(PixelState::Valid, cutoff - 1.0..=cutoff)
        {
            merged.overload = Some(cutoff - 1.0);
        }
        if self.how != Combine::Max {
            merged.undefined_value =
                merged.undefined_value.map(|old| if old <= 0.0 { old } else { UNDEFINED });
        }
        if result_type == ElementType::F64
            && merged.markers != Some(Markers::Underload)
            && self.first_header.pixel_rule(self.frame_type).marker(PixelState::Gap).is_some()
        {
            merged.markers = Some(Markers::Real);
        }
        // Some detectors record each frame as a scan of its own.
        let frames = if merged.frame_count == Some(1) { 1 } else { groups };
        merged.frame_number = merged.frame_number.map(|_| group_index + 1);
        merged.frame_count = merged.frame_count.map(|_| frames);
        if let (Some(range), Some(step)) = (&mut merged.angle_range_deg, merged.angle_increment_deg)
        {
            *range = step * frames as f64;
        }
        merged
    }

    /// Returns whether markers have probably been summed as counts, since no header names them.
    fn has_summed_gaps(&self) -> bool {
        let sum_of_gaps = -(self.count as i64);
        self.how == Combine::Sum
            && self.experiment.markers.is_none()
            && self.is_narrow()
            && with_values!(&self.values, totals => totals.contains(&Total::from_pixel(sum_of_gaps)))
    }

    /// Returns the totals as pixels of the result's type. They keep their memory if they have it.
    fn take_pixels(&mut self, result_type: ElementType) -> Result<Pixels> {
        if let (Values::Small(totals), ElementType::I32) = (&mut self.values, result_type) {
            return Ok(Pixels::I32(std::mem::take(totals)));
        }
        let mut pixels = Pixels::zeroed(result_type, self.marks.ranks.len())?;
        self.fill(&mut pixels.output())?;
        Ok(pixels)
    }

    /// Converts the totals to the result's type.
    fn fill(&self, output: &mut Output<'_>) -> Result<()> {
        if self.how == Combine::Mean {
            let (means, count) = (output.typed::<f64>(), self.count as f64);
            with_values!(&self.values, totals => {
                for (mean, total) in means.iter_mut().zip(totals) {
                    *mean = total.real() / count;
                }
            });
            return Ok(());
        }
        let totals = match &self.values {
            Values::Small(totals) => Elements::new(totals),
            Values::Narrow(totals) => Elements::new(totals),
            Values::Real(totals) => Elements::new(totals),
            Values::Wide(totals) => {
                if output.of == ElementType::U64 {
                    narrow::<u64>(totals, output.typed());
                } else {
                    narrow::<i64>(totals, output.typed());
                }
                return Ok(());
            }
        };
        cast::clamped(totals, output.part(0..totals.len()), self.backend)?;
        Ok(())
    }

    fn write_markers<T: Element>(
        &self,
        pixels: &mut [T],
        rule: &PixelRule,
        experiment: &Experiment,
    ) {
        let marks = BY_RANK.map(|state| marker_for::<T>(state, rule, experiment));
        for (pixel, &rank) in
            pixels.iter_mut().zip(&self.marks.ranks).filter(|&(_, &rank)| rank != 0)
        {
            let state = BY_RANK[usize::from(rank)];
            let value = pixel.to_f64();
            let is_own_mark = self.how == Combine::Max
                && rule.state(value) == state
                && Some(value) != experiment.overload;
            if !is_own_mark && let Some(marker) = marks[usize::from(rank)] {
                *pixel = marker;
            }
        }
    }

    /// Counts the pixels that a reader would give another state than they really have.
    fn count_misread(&self, pixels: Elements<'_>, rule: &PixelRule) -> usize {
        let mut count = 0;
        visit_stretches(pixels, rule, self.backend, &mut |state, stretch| {
            let (ranks, read) = (&self.marks.ranks[stretch], rank(state));
            if ranks.iter().fold(false, |any, &rank| any | (rank != read)) {
                count += ranks.iter().filter(|&&rank| rank != read).count();
            }
        });
        count
    }
}

/// Converts 128-bit totals to a 64-bit type.
fn narrow<T: Element>(totals: &[i128], pixels: &mut [T]) {
    for (pixel, &total) in pixels.iter_mut().zip(totals) {
        *pixel = T::from_i128(total);
    }
}

/// Returns a value that a reader takes for this state, if the type has one.
fn marker_for<T: Element>(
    state: PixelState,
    rule: &PixelRule,
    experiment: &Experiment,
) -> Option<T> {
    let candidates: Vec<f64> = match state {
        PixelState::Valid => Vec::new(),
        // DIALS trusts a pixel at the cutoff itself, so that value is only the last resort.
        PixelState::Overloaded => {
            experiment.overload.iter().flat_map(|&cutoff| [cutoff.floor() + 1.0, cutoff]).collect()
        }
        // The first few values below the underload may be markers, so several are tried.
        PixelState::Underloaded => experiment
            .underload
            .iter()
            .flat_map(|&least| (1..6).map(move |step| least.ceil() - f64::from(step)))
            .collect(),
        PixelState::Undefined if T::IS_REAL => vec![f64::NAN],
        PixelState::Undefined => experiment.undefined_value.into_iter().chain([-3.0]).collect(),
        _ => rule.marker(state).into_iter().collect(),
    };
    candidates.into_iter().map(T::from_f64).find(|value| rule.state(value.to_f64()) == state)
}
