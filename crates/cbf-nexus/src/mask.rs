//! The detector's `pixel_mask` → gaps and bad pixels.

use crate::Class;
use crate::Result;
use crate::error::malformed;
use crate::hdf5::{Array, Arrays, Node};
use crate::places::{Places, inside};
use cbf_experiment::PixelState;
use cbf_experiment::internal::Mask;

/// What a data set has for a mask.
#[derive(Clone, Debug)]
pub enum Masking {
    /// One that tells the gaps and the bad pixels.
    Usable(Mask),
    /// None.
    Absent,
    /// One that is all zero, as a detector writes it when it keeps none.
    Blank,
    /// One that cannot be read, or does not fit, for this reason.
    Faulty(String),
}

/// Bit 0 is a gap, and bits 1 to 15 are the faults of a pixel. The others only inform.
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
        return malformed("it holds reals, and no bits").map_err(|error| node.blame(error));
    }
    let (mut mask, mut place, mut is_blank) = (Mask::new(shape), 0, true);
    plane.skim(&mut |piece| {
        for group in piece.chunks(32 * number.size) {
            if group.iter().fold(0, |any, byte| any | byte) != 0 {
                is_blank = false;
                (place..)
                    .zip(group.chunks(number.size))
                    .for_each(|(at, it)| mask.mark(at..at + 1, state(it)));
            }
            place += group.len() / number.size;
        }
    })?;
    Ok(if is_blank { Masking::Blank } else { Masking::Usable(mask) })
}

/// The first that is usable: the channel's, the detector's, or that of `detectorSpecific`.
pub(crate) fn find(
    places: &Places,
    channel: Option<&str>,
    shape: [usize; 2],
    arrays: &Arrays,
) -> Masking {
    let own = channel.map(|name| (&places.detector, format!("{name}_channel/pixel_mask")));
    let shared = [&places.detector, &places.specific].map(|group| (group, "pixel_mask".to_owned()));
    let mut found = Masking::Absent;
    for (group, path) in own.into_iter().chain(shared) {
        let node = inside(group, &path, &arrays.files);
        match node
            .and_then(|node| node.map_or(Ok(Masking::Absent), |node| read(&node, shape, arrays)))
        {
            Ok(usable @ Masking::Usable(_)) => return usable,
            _ if matches!(found, Masking::Faulty(_)) => {}
            Ok(Masking::Absent) => {}
            Ok(blank) => found = blank,
            Err(error) => found = Masking::Faulty(error.seen_from(&arrays.files.master.path)),
        }
    }
    found
}
