//! A block's text → its plain bytes. After four equal bytes comes the count of those that follow.

use crate::Fault;

const RUN: usize = 4;
/// The places that are searched at a time.
const STEP: usize = 8;
/// Up to so many repeats are written as that many, which is faster than any exact count.
const SHORT: usize = 32;

/// The room that [`expand`] needs to get on.
const LEAST_ROOM: usize = STEP + RUN + u8::MAX as usize;

/// The first of [`STEP`] places at which a run begins.
#[inline(always)]
fn run_in(window: &[u8; STEP + RUN]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 0xff;
    let word = |at: usize| u64::from_le_bytes(bytemuck::pod_read_unaligned(&window[at..at + STEP]));
    let differences = (1..RUN).fold(0, |all, at| all | word(0) ^ word(at));
    let zero_bytes = differences.wrapping_sub(ONES) & !differences & ONES << 7;
    (zero_bytes != 0).then(|| zero_bytes.trailing_zeros() as usize / 8)
}

/// Takes from `text` until it ends or `output` is nearly full, and gives the bytes written.
pub(super) fn expand(text: &mut &[u8], output: &mut [u8]) -> Result<usize, Fault> {
    let (mut rest, mut written) = (*text, 0);
    while let Some(room) = output[written..].first_chunk_mut::<LEAST_ROOM>() {
        let (read, count) = match (rest.first_chunk(), rest) {
            (Some(window), _) => {
                room[..STEP].copy_from_slice(&window[..STEP]);
                match run_in(window) {
                    Some(at) => {
                        (at + RUN + 1, at + repeat(&mut room[at..], window[at], window[at + RUN]))
                    }
                    None => (STEP, STEP),
                }
            }
            (_, &[a, b, c, d, ref after @ ..]) if [b, c, d] == [a; 3] => {
                let more = after.first().ok_or(Fault::Damaged("a block ends inside a run"))?;
                (RUN + 1, repeat(room, a, *more))
            }
            (_, &[byte, ..]) => {
                room[0] = byte;
                (1, 1)
            }
            (_, []) => break,
        };
        (rest, written) = (&rest[read..], written + count);
    }
    *text = rest;
    Ok(written)
}

#[inline(always)]
fn repeat(room: &mut [u8], byte: u8, more: u8) -> usize {
    let count = RUN + usize::from(more);
    room[..SHORT].fill(byte);
    if count > SHORT {
        room[..count].fill(byte);
    }
    count
}

/// Text that was cut anywhere, from a byte on that is neither a count nor inside a run.
pub(super) fn from_sure_start(text: &[u8]) -> &[u8] {
    let found = text.windows(3).position(|bytes| bytes[0] != bytes[1] && bytes[1] != bytes[2]);
    found.map_or(&[], |at| &text[at + 2..])
}
