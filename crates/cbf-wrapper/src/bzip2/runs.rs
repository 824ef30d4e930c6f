//! Expands the runs in a decoded block. Four equal bytes are followed by the count of further
//! repeats.

use crate::Fault;

pub(super) const RUN: usize = 4;
/// The number of positions that are searched for a run at a time.
pub(super) const STEP: usize = 8;
/// A run up to this length is written at this full length, which is faster than writing an exact
/// count.
const SHORT: usize = 32;

/// The room in the output that [`expand`] needs to make progress.
const LEAST_ROOM: usize = STEP + RUN + u8::MAX as usize;

/// Returns the first of [`STEP`] positions at which a run begins.
#[inline(always)]
pub(super) fn run_in(window: &[u8; STEP + RUN]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 0xff;
    let word = |at: usize| u64::from_le_bytes(bytemuck::pod_read_unaligned(&window[at..at + STEP]));
    let differences = (1..RUN).fold(0, |all, at| all | word(0) ^ word(at));
    let zero_bytes = differences.wrapping_sub(ONES) & !differences & ONES << 7;
    (zero_bytes != 0).then(|| zero_bytes.trailing_zeros() as usize / 8)
}

/// Expands `text` until it ends or `output` is nearly full. Returns the number of bytes written.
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

/// Skips the start of a text that was cut at any point, up to a byte that is surely neither a count
/// nor inside a run.
pub(super) fn from_sure_start(text: &[u8]) -> &[u8] {
    let found = text.windows(3).position(|bytes| bytes[0] != bytes[1] && bytes[1] != bytes[2]);
    found.map_or(&[], |at| &text[at + 2..])
}
