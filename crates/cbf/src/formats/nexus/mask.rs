//! Works out which of a frame's pixels are gaps or bad by their positions.

use super::live::Snapshot;
use crate::array::element::Elements;
use crate::array::stretches::visit_stretches;
use crate::experiment::PixelRule;
use crate::experiment::internal::Mask;
use crate::{Backend, ElementType, Markers, PixelState, Warning, WarningKind};
use cbf_nexus::{Class, Plane};
use std::sync::Arc;

/// The detector mask, and a warning that says why one of the file's masks is not used.
#[derive(Default)]
pub(super) struct FoundMask {
    pub(super) mask: Option<Arc<Mask>>,
    pub(super) warning: Option<Warning>,
}

/// Reads a frame's detector mask. `markers` are those of the frame.
pub(super) fn detector_mask(
    snapshot: &Snapshot,
    frame: usize,
    plane: &Plane,
    markers: Option<Markers>,
) -> FoundMask {
    let found = snapshot.data_set.frame_mask(frame, plane.layout().shape);
    let has_markers = markers.is_some_and(|markers| markers != Markers::None);
    let outcome = match found.mask {
        Some(_) => "one of the pixel masks is not used",
        None if has_markers => {
            "the pixel mask is not used, so pixels with the type's largest value count as gaps"
        }
        None => "the pixel mask is not used",
    };
    // A signed frame marks its gaps in its values, so only an unsigned one needs a mask.
    let needs_mask = has_markers && plane.layout().number.class == Class::Unsigned;
    let warning = match found.fault {
        Some(reason) => {
            // At Diamond the mask is in a file of its own, which may be written last.
            snapshot.suspect(None);
            Some(WarningKind::Experiment.remark(format_args!("{outcome}: {reason}")))
        }
        None if found.mask.is_none() && found.is_blank && needs_mask => {
            Some(WarningKind::Output.remark(format_args!("{outcome}: it is all zero")))
        }
        None => None,
    };
    FoundMask { mask: found.mask, warning }
}

/// Returns a mask of the pixels whose values mark them, according to a rule.
pub(super) fn marked_by_value(
    plane: &Plane,
    of: ElementType,
    rule: &PixelRule,
) -> cbf_nexus::Result<Mask> {
    let mut mask = Mask::new(plane.layout().shape);
    let mut start = 0;
    plane.visit_pixels(&mut |bytes| {
        let piece = Elements { of, bytes };
        visit_stretches(piece, rule, Backend::best(), &mut |state, stretch| {
            mask.mark(start + stretch.start..start + stretch.end, state);
        });
        start += piece.len();
    })?;
    Ok(mask)
}

/// Returns a mask of the pixels that no source of a virtual dataset covers.
pub(super) fn uncovered(plane: &Plane) -> Mask {
    let mut mask = Mask::new(plane.layout().shape);
    for gap in plane.gaps() {
        mask.mark(gap.clone(), PixelState::Gap);
    }
    mask
}
