//! The worst state that each pixel has had in a group of frames.

use crate::array::element::sealed::Sealed;
use crate::array::element::{Elements, PIECE, with_element};
use crate::array::stretches::{integer_ends, visit_stretches};
use crate::base::memory;
use crate::experiment::PixelRule;
use crate::{Backend, Element, PixelState, Result};
use std::ops::Range;

/// The pixel states from the mildest to the worst. A merged pixel gets the worst state that it has
/// in any frame.
pub(super) const BY_RANK: [PixelState; 6] = [
    PixelState::Valid,
    PixelState::Underloaded,
    PixelState::Overloaded,
    PixelState::Undefined,
    PixelState::Bad,
    PixelState::Gap,
];

pub(super) fn rank(state: PixelState) -> u8 {
    match state {
        PixelState::Valid => 0,
        PixelState::Underloaded => 1,
        PixelState::Overloaded => 2,
        PixelState::Bad => 4,
        PixelState::Gap => 5,
        _ => 3,
    }
}

/// A stretch of a piece whose pixels have one value that is not valid.
struct Mark {
    pixels: Range<u16>,
    value: f64,
}

/// A piece with more marks than this is looked at afresh in every frame.
const MAX_KNOWN_MARKS: usize = 64;

pub(super) struct Marks {
    /// For each pixel, the index of its state in [`BY_RANK`].
    pub(super) ranks: Vec<u8>,
    /// The rule under which the known marks were found.
    rule: PixelRule,
    /// For each piece, marks that are already recorded in `ranks`.
    known: Vec<Vec<Mark>>,
}

/// Returns whether every pixel is an ordinary count, or else has the value of its known mark.
fn has_only<T: Element>(known: &[Mark], pixels: &[T], rule: &PixelRule, backend: Backend) -> bool {
    // Only these types have every value exactly as an `f64`, and a plain order.
    if const { T::IS_REAL || size_of::<T>() > 4 } {
        return false;
    }
    let Some(counts) = rule.valid_around(1.0) else { return false };
    let ends = integer_ends::<T>(&counts);
    backend.run(
        #[inline(always)]
        || {
            let mut others: u32 = pixels.iter().map(|it| u32::from(!it.is_within(ends))).sum();
            for Mark { pixels: place, value } in known {
                let (own, value) = (place.start.into()..place.end.into(), T::from_f64(*value));
                let Some(marked) = pixels.get::<Range<usize>>(own) else { return false };
                if !marked.iter().fold(true, |all, &pixel| all & (pixel == value)) {
                    return false;
                }
                others -= marked.len() as u32;
            }
            others == 0
        },
    )
}

impl Marks {
    pub(super) fn new(pixels: usize) -> Result<Self> {
        let known = (0..pixels.div_ceil(PIECE)).map(|_| Vec::new()).collect();
        Ok(Self { ranks: memory::zeroed(pixels)?, rule: PixelRule::default(), known })
    }

    /// Records the states of a piece that begins at pixel `start`. They are nearly always those of
    /// the frame before, and confirming that is faster than finding them.
    pub(super) fn add(
        &mut self,
        start: usize,
        piece: Elements<'_>,
        rule: &PixelRule,
        backend: Backend,
    ) {
        if !rule.is_same_as(&self.rule) {
            self.rule = *rule;
            self.known.iter_mut().for_each(Vec::clear);
        }
        // The pieces of an HDF5 frame may begin anywhere, and only some are remembered.
        let mut forgotten = Vec::new();
        let is_remembered = start.is_multiple_of(PIECE);
        let known = if is_remembered { &mut self.known[start / PIECE] } else { &mut forgotten };
        if with_element!(piece.of, T => has_only::<T>(known, piece.typed(), rule, backend)) {
            return;
        }
        known.clear();
        let ranks = &mut self.ranks[start..];
        visit_stretches(piece, rule, backend, &mut |state, stretch| {
            if state == PixelState::Valid {
                return;
            }
            if is_remembered && known.len() < MAX_KNOWN_MARKS {
                let value =
                    with_element!(piece.of, T => piece.typed::<T>()[stretch.start].to_f64());
                known.push(Mark { pixels: stretch.start as u16..stretch.end as u16, value });
            }
            ranks[stretch].iter_mut().for_each(|worst| *worst = rank(state).max(*worst));
        });
    }

    /// Adds the states of other frames.
    pub(super) fn join(&mut self, other: &Self) {
        for (worst, &rank) in self.ranks.iter_mut().zip(&other.ranks) {
            *worst = rank.max(*worst);
        }
    }
}
