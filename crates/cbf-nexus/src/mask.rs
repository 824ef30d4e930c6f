//! Reads the detector's `pixel_mask` as gaps and bad pixels.

use crate::Class;
use crate::Result;
use crate::error::malformed;
use crate::groups::{NexusGroups, inside};
use crate::hdf5::{Array, Arrays, Node};
use cbf_experiment::PixelState;
use cbf_experiment::internal::Mask;

/// The mask that a data set has, if any.
#[derive(Clone, Debug)]
pub enum Masking {
    /// A mask that marks the gaps and the bad pixels.
    Usable(Mask),
    /// The data set has no mask.
    Absent,
    /// The mask is all zeros, which a detector writes when it keeps none.
    Blank,
    /// The mask cannot be read or does not fit the frames, for this reason.
    Faulty(String),
}

/// Interprets one element of the mask. Bit 0 means a gap, and bits 1 to 15 are faults of the pixel.
/// The higher bits are only informative.
fn state(element: &[u8]) -> PixelState {
    match element[0] {
        low if low & 1 == 1 => PixelState::Gap,
        _ if element.iter().take(2).any(|&byte| byte != 0) => PixelState::Bad,
        _ => PixelState::Valid,
    }
}

fn read(node: &Node, shape: [usize; 2], arrays: &Arrays) -> Result<Masking> {
    let array = Array::open(node)?;
    let at = match array.shape() {
        [outer @ .., rows, columns]
            if outer.iter().all(|&it| it == 1)
                && [*rows, *columns] == shape.map(|it| it as u64) =>
        {
            vec![0; outer.len()]
        }
        other => {
            return node.fault(format_args!("its shape is {other:?}, and a frame's {shape:?}"));
        }
    };
    let plane = arrays.plane(&array, &at)?;
    let number = plane.layout().number;
    if number.class == Class::Real {
        return malformed("the mask holds real numbers, and must hold integers")
            .map_err(|error| node.with_path(error));
    }
    let (mut mask, mut start, mut is_blank) = (Mask::new(shape), 0, true);
    plane.visit_pixels(&mut |piece| {
        for group in piece.chunks(32 * number.size) {
            if group.iter().fold(0, |any, byte| any | byte) != 0 {
                is_blank = false;
                for (index, element) in (start..).zip(group.chunks(number.size)) {
                    mask.mark(index..index + 1, state(element));
                }
            }
            start += group.len() / number.size;
        }
    })?;
    Ok(if is_blank { Masking::Blank } else { Masking::Usable(mask) })
}

/// Returns the first usable mask: the channel's, the detector's, or the one in `detectorSpecific`.
pub(crate) fn find(
    groups: &NexusGroups,
    channel: Option<&str>,
    shape: [usize; 2],
    arrays: &Arrays,
) -> Masking {
    let own = channel.map(|name| (&groups.detector, format!("{name}_channel/pixel_mask")));
    let shared = [&groups.detector, &groups.specific].map(|group| (group, "pixel_mask".to_owned()));
    let mut found = Masking::Absent;
    for (group, path) in own.into_iter().chain(shared) {
        let masking = match inside(group, &path, &arrays.files) {
            Ok(Some(node)) => read(&node, shape, arrays),
            Ok(None) => Ok(Masking::Absent),
            Err(error) => Err(error),
        };
        match masking {
            Ok(usable @ Masking::Usable(_)) => return usable,
            _ if matches!(found, Masking::Faulty(_)) => {}
            Ok(Masking::Absent) => {}
            Ok(blank) => found = blank,
            Err(error) => found = Masking::Faulty(error.seen_from(&arrays.files.master.path)),
        }
    }
    found
}
