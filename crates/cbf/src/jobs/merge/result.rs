//! The totals of a group → an image whose header and marks mean what they should.

use super::Combine;
use super::totals::{BY_RANK, Totals, rank};
use super::values::{Total, Values, with_values};
use crate::array::element::with_element;
use crate::array::stretches::Stretches;
use crate::experiment::{Change, PixelRule};
use crate::{
    Element, ElementType, ErrorKind, Experiment, Image, Markers, PixelState, Pixels, Result,
    Warning, WarningKind,
};

/// What stands for an undefined pixel, where the frames' own value could be a sum of counts.
const UNDEFINED: f64 = i32::MIN as f64;

impl Totals {
    /// `place` is the group's among `groups`, from 0.
    pub(super) fn finish(self, place: usize, groups: usize) -> Result<Image> {
        let of = self.result_type()?;
        let experiment = self.result_experiment(of, place as u64, groups as u64);
        let mut header = self.earliest.1.changed(Change::Merged(self.count as u64, &experiment))?;
        let (rule, mut pixels) = (header.pixel_rule(of), Pixels::zeroed(of, self.ranks.len())?);
        let mut output = pixels.output();
        let misread = with_element!(of, T => {
            with_values!(&self.values, totals => self.fill::<_, T>(totals, output.typed()));
            self.put_marks::<T>(output.typed(), &rule, &experiment);
            self.count_misread::<T>(output.typed(), &rule)
        });
        header.warnings = self.notes(of, misread);
        Ok(Image::decoded(pixels, header))
    }

    fn notes(&self, of: ElementType, misread: usize) -> Vec<Warning> {
        let mut notes = Vec::new();
        if self.how == Combine::Sum && of == ElementType::I64 && self.of.size() < 8 {
            notes.push(
                "the sums pass the greatest i32, so they are i64, which many programs cannot read"
                    .into(),
            );
        }
        if misread > 0 {
            notes.push(format!(
                "{misread} merged pixels have values that the header gives another meaning"
            ));
        }
        let has_sum_of_gaps = || with_values!(&self.values, totals => totals.contains(&Total::of(-(self.count as i64))));
        if self.how == Combine::Sum
            && self.experiment.markers.is_none()
            && self.is_narrow()
            && has_sum_of_gaps()
        {
            notes.push("no header says that -1 and -2 mark gaps and bad pixels, so they are summed as counts".into());
        }
        notes.into_iter().map(|note| WarningKind::Output.remark(note)).collect()
    }

    /// Whether the frames have integers of up to 32 bits.
    fn is_narrow(&self) -> bool {
        matches!(self.values, Values::Small(_) | Values::Narrow(_))
    }

    /// Whether the magnitude of each valid pixel's total is below `limit`.
    #[inline(always)]
    fn stay_below(&self, limit: i128) -> bool {
        let is_below = |total: i128| (-limit < total) & (total < limit);
        with_values!(&self.values, totals => {
            let pairs = totals.iter().zip(&self.ranks);
            pairs.fold(true, |all, (total, &rank)| all & ((rank != 0) | is_below(total.whole())))
        })
    }

    fn result_type(&self) -> Result<ElementType> {
        match (self.how, &self.values) {
            (Combine::Max, _) => Ok(self.of),
            (Combine::Mean, _) | (_, Values::Real(_)) => Ok(ElementType::F64),
            // The greatest value of the type is kept for the cutoff.
            _ if self.is_narrow() && self.stay_below(i32::MAX.into()) => Ok(ElementType::I32),
            _ if self.stay_below(i64::MAX.into()) => Ok(ElementType::I64),
            _ => {
                Err(ErrorKind::Unsupported.because("the sums pass the greatest i64; take the mean"))
            }
        }
    }

    fn result_experiment(&self, of: ElementType, place: u64, groups: u64) -> Experiment {
        let (mut merged, count) = (self.experiment.clone(), self.count as f64);
        if self.how == Combine::Sum {
            let most = if of == ElementType::I32 { f64::from(i32::MAX) } else { f64::MAX };
            merged.overload = merged.overload.map(|cutoff| (cutoff * count).min(most));
            merged.underload = merged.underload.map(|least| (least * count).max(-most));
        } else {
            merged.exposure_time_s = merged.exposure_time_s.map(|total| total / count);
        }
        if self.how != Combine::Max {
            merged.undefined_value =
                merged.undefined_value.map(|old| if old <= 0.0 { old } else { UNDEFINED });
        }
        if of == ElementType::F64
            && self.earliest.1.pixel_rule(self.of).marker(PixelState::Gap).is_some()
        {
            merged.markers = Some(Markers::Real);
        }
        // Some detectors describe each frame as a scan of its own.
        let frames = if merged.frame_count == Some(1) { 1 } else { groups };
        merged.frame_number = merged.frame_number.map(|_| place + 1);
        merged.frame_count = merged.frame_count.map(|_| frames);
        if let (Some(range), Some(step)) = (&mut merged.angle_range_deg, merged.angle_increment_deg)
        {
            *range = step * frames as f64;
        }
        merged
    }

    fn fill<A: Total, T: Element>(&self, totals: &[A], pixels: &mut [T]) {
        let (pairs, count) = (pixels.iter_mut().zip(totals), self.count as f64);
        match self.how {
            Combine::Mean => {
                pairs.for_each(|(pixel, total)| *pixel = T::from_f64(total.real() / count))
            }
            _ if T::IS_REAL => pairs.for_each(|(pixel, total)| *pixel = T::from_f64(total.real())),
            _ => pairs.for_each(|(pixel, total)| *pixel = T::from_i128(total.whole())),
        }
    }

    fn put_marks<T: Element>(&self, pixels: &mut [T], rule: &PixelRule, experiment: &Experiment) {
        let marks = BY_RANK.map(|state| mark::<T>(state, rule, experiment));
        for (pixel, &rank) in pixels.iter_mut().zip(&self.ranks).filter(|&(_, &rank)| rank != 0) {
            let state = BY_RANK[usize::from(rank)];
            let is_own_mark = self.how == Combine::Max && rule.state(pixel.to_f64()) == state;
            *pixel = marks[usize::from(rank)].filter(|_| !is_own_mark).unwrap_or(*pixel);
        }
    }

    /// The pixels that will be read with another state than they have.
    fn count_misread<T: Element>(&self, pixels: &[T], rule: &PixelRule) -> usize {
        let mut count = 0;
        for (state, stretch) in Stretches::new(pixels, rule) {
            let (ranks, read) = (&self.ranks[stretch], rank(state));
            if ranks.iter().fold(false, |any, &rank| any | (rank != read)) {
                count += ranks.iter().filter(|&&rank| rank != read).count();
            }
        }
        count
    }
}

/// A value that is read as this state.
fn mark<T: Element>(state: PixelState, rule: &PixelRule, experiment: &Experiment) -> Option<T> {
    let candidates: Vec<f64> = match state {
        PixelState::Valid => Vec::new(),
        PixelState::Overloaded => {
            experiment.overload.iter().flat_map(|&cutoff| [cutoff, cutoff.ceil()]).collect()
        }
        // The first few values below may be markers.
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
