//! Changes an image's element type, and keeps what its pixels mean.

use crate::array::cast;
use crate::array::element::sealed::Sealed;
use crate::array::element::{Elements, Output, with_element};
use crate::experiment::{PixelRule, PixelState};
use crate::file::header::{NewLimits, greatest_unmarked};
use crate::{
    Backend, Element, ElementType, Header, Markers, Pixels, Result, View, Warning, WarningKind,
};

/// Each state of a pixel, with the words that a note uses for it.
const STATES: [(PixelState, &str); 6] = [
    (PixelState::Valid, "counts"),
    (PixelState::Gap, "gaps"),
    (PixelState::Bad, "bad pixels"),
    (PixelState::Undefined, "undefined pixels"),
    (PixelState::Overloaded, "overloads"),
    (PixelState::Underloaded, "underloads"),
];

/// Says how to give pixels another element type.
///
/// Gaps and bad pixels get [markers](Markers) that suit the new type, and the cutoff is lowered if
/// the type cannot reach it. There is a note for each state that is lost.
///
/// ```
/// use cbf::{ElementType, Image, Retype};
///
/// let mut image = Image::from_vec(vec![7, u32::MAX], &[2])?;
/// image.header_mut().set("Detector", "EIGER2 4M")?;
/// assert_eq!(image.clone().convert(ElementType::I32)?.as_slice::<i32>()?, [7, -1]);
/// let real = image.retype(Retype::to(ElementType::F64))?;
/// assert_eq!(real.as_slice::<f64>()?, [7.0, -1.0]);
/// assert_eq!(real.statistics().gaps, 1);
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Retype {
    to: ElementType,
    clamp: bool,
    headerless: bool,
}

/// The rules of the old and the new type.
struct Rules {
    old: PixelRule,
    new: PixelRule,
    /// Whether a pixel whose value stays the same keeps its state, whatever the new rule says.
    headerless: bool,
}

impl Retype {
    /// Converts to this type exactly. Applying it fails if a value other than a marker would
    /// change.
    pub fn to(element_type: ElementType) -> Self {
        Self { to: element_type, clamp: false, headerless: false }
    }

    /// Takes the nearest value for a pixel that does not fit, in place of failing.
    #[must_use]
    pub fn clamp(self, clamp: bool) -> Self {
        Self { clamp, ..self }
    }

    /// Converts for a format without a header, such as NumPy's, where a large marker would pass for
    /// a count.
    #[must_use]
    pub fn headerless(self, headerless: bool) -> Self {
        Self { headerless, ..self }
    }

    fn has_room_for_marks(self) -> bool {
        use ElementType::{I8, I16, I32, I64};
        matches!(self.to, I8 | I16 | I32 | I64)
    }

    /// Whether a detector mask is put into the pixels before they are converted from this type.
    pub(super) fn keeps_marks(self, from: ElementType) -> bool {
        self.has_room_for_marks() || (!self.headerless && self.to != from)
    }

    /// Works out the markers and the cutoff that pixels need after the change from this type.
    pub(crate) fn new_limits(self, header: &Header, from: ElementType) -> NewLimits {
        use ElementType::{F32, F64, U8, U16};
        let mut limits = NewLimits::default();
        if self.headerless || from.in_memory() == self.to.in_memory() {
            return limits;
        }
        let old = header.pixel_rule(from);
        let new = header.pixel_rule(self.to);
        // A detector's real pixels are NaN where they are masked, which an integer cannot be.
        let may_have_nan = matches!(from, F32 | F64)
            && matches!(self.to, U8 | U16)
            && header.pixel_rule(ElementType::I32).marker(PixelState::Gap).is_some();
        let has_gaps = old.marker(PixelState::Gap).is_some() || may_have_nan;
        if has_gaps && new.marker(PixelState::Bad).is_none() {
            limits.markers = match self.to {
                F32 | F64 => Some(Markers::Real),
                U8 | U16 => Some(Markers::Unsigned),
                _ => None,
            };
        }
        let gets_high_markers = limits.markers == Some(Markers::Unsigned);
        let greatest = if gets_high_markers {
            greatest_unmarked(self.to, &PixelRule::default()).map(|largest| largest - 2.0)
        } else {
            greatest_unmarked(self.to, &new)
        };
        let Some(greatest) = greatest else { return limits };
        let is_narrower = greatest_unmarked(from, &old).is_none_or(|before| greatest < before);
        let is_too_high = match header.experiment().overload.filter(|&cutoff| cutoff > 0.0) {
            Some(cutoff) => cutoff >= greatest,
            None => gets_high_markers,
        };
        if is_narrower && is_too_high {
            limits.overload = Some(greatest - 1.0);
        }
        limits
    }

    /// Converts the pixels, and returns them with notes on what they lose. `header` is the one that
    /// they will have.
    pub(crate) fn apply(self, image: View<'_>, header: &Header) -> Result<(Pixels, Vec<Warning>)> {
        let from = image.elements;
        let is_marked = !self.headerless || self.has_room_for_marks();
        let rules = Rules {
            old: image.rule(from.of),
            new: header.pixel_rule(if is_marked { self.to } else { ElementType::F64 }),
            headerless: self.headerless,
        };
        let mut pixels = Pixels::zeroed(self.to, from.len())?;
        let changed = cast::clamped(from, pixels.output(), Backend::best())?;
        if from.of.in_memory() == self.to.in_memory() {
            View::of(pixels.elements(), image.shape)?;
            return Ok((pixels, Vec::new()));
        }
        if changed.is_some() && !self.clamp {
            // Markers are translated, so only the other values must fit.
            cast::exact(rules.without_markers(from)?.elements(), pixels.output(), Backend::best())?;
        }
        let moves = rules.write_markers(from, pixels.output());
        View::of(pixels.elements(), image.shape)?;

        let mut notes = Vec::new();
        for ((old, old_name), (new, new_name)) in
            STATES.into_iter().flat_map(|old| STATES.map(|new| (old, new)))
        {
            let count = moves[old as usize][new as usize];
            if old != new && count > 0 {
                let mut message =
                    format!("as {}, {count} of the {old_name} will be read as {new_name}", self.to);
                if [old, new].contains(&PixelState::Valid) && !self.headerless {
                    let is_nan = old == PixelState::Undefined
                        && matches!(from.of, ElementType::F32 | ElementType::F64);
                    message.push_str(", by DIALS too; choose ");
                    message.push_str(if is_nan { "a real type" } else { "a wider signed type" });
                }
                notes.push(WarningKind::Output.remark(message));
            }
        }
        notes.extend(rules.note_on_high_markers(self.to));
        Ok((pixels, notes))
    }
}

impl Rules {
    /// Says where gaps and bad pixels went, if only this library knows their new markers.
    fn note_on_high_markers(&self, to: ElementType) -> Option<Warning> {
        self.old.marker(PixelState::Gap)?;
        let gap = self.new.marker(PixelState::Gap)?;
        let bad = self.new.marker(PixelState::Bad)?;
        matches!(to, ElementType::U8 | ElementType::U16).then(|| {
            WarningKind::Processing.remark(format_args!(
                "as {to}, gaps are {gap} and bad pixels {bad}; programs that ignore the cutoff take them for counts"
            ))
        })
    }

    fn without_markers(&self, from: Elements<'_>) -> Result<Pixels> {
        let mut copy = Pixels::zeroed(from.of, from.len())?;
        let mut output = copy.output();
        output.bytes.copy_from_slice(from.bytes);
        with_element!(from.of, S => for pixel in output.typed::<S>() {
            if self.new.marker(self.old.state(pixel.to_f64())).is_some() {
                *pixel = S::default();
            }
        });
        Ok(copy)
    }

    /// Writes the new type's markers, and counts the pixels whose state changes, by old and new
    /// state.
    fn write_markers(&self, from: Elements<'_>, mut to: Output<'_>) -> [[u64; 6]; 6] {
        // Going through a buffer of reals avoids a copy of the loop for each pair of types.
        const PIECE: usize = 4096;
        let (mut moves, mut old) = ([[0; 6]; 6], Vec::with_capacity(PIECE));
        for start in (0..from.len()).step_by(PIECE) {
            let piece = start..from.len().min(start + PIECE);
            old.clear();
            with_element!(from.of, S => old.extend(from.typed::<S>()[piece.clone()].iter().map(|pixel| pixel.to_f64())));
            with_element!(to.of, T => self.write_markers_in_piece(&old, &mut to.typed::<T>()[piece], &mut moves));
        }
        moves
    }

    fn write_markers_in_piece<T: Element>(
        &self,
        old: &[f64],
        new: &mut [T],
        moves: &mut [[u64; 6]; 6],
    ) {
        // An overload, or a count that was clamped onto a marker, gets the greatest value below the markers.
        let greatest = self
            .new
            .marker(PixelState::Bad)
            .or(self.new.marker(PixelState::Gap))
            .filter(|&marker| marker > 0.0);
        for (&value, pixel) in old.iter().zip(new) {
            let before = self.old.state(value);
            match (self.new.marker(before), greatest) {
                (Some(marker), _) => *pixel = T::from_f64(marker),
                (None, Some(marker))
                    if pixel.to_f64() >= marker
                        && (pixel.to_f64() != value || before == PixelState::Overloaded) =>
                {
                    *pixel = T::from_f64(marker - 1.0)
                }
                _ => {}
            }
            let is_unmeasured = matches!(before, PixelState::Undefined | PixelState::Underloaded);
            if is_unmeasured
                && !self.headerless
                && self.new.state(pixel.to_f64()) == PixelState::Valid
            {
                // Another mark is better than a count.
                let mark =
                    if T::IS_REAL { Some(f64::NAN) } else { self.new.marker(PixelState::Bad) };
                *pixel = mark.map_or(*pixel, T::from_f64);
            }
            let is_kept = self.headerless && pixel.to_f64() == value;
            let after = if is_kept { before } else { self.new.state(pixel.to_f64()) };
            if after != before {
                moves[before as usize][after as usize] += 1;
            }
        }
    }
}
