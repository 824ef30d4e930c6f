//! Decodes one LZ4 block.
//!
//! Most of a frame consists of matches that overlap their own source, which `lz4_flex` copies a
//! byte at a time. This decoder copies everything in fixed strides, and runs past the end of a copy
//! where there is room. The tests compare it with `lz4_flex`.

use cbf_compress::Backend;

/// The number of bytes that are copied at once. Decoding is faster if the output has this many to
/// spare.
pub(super) const STRIDE: usize = 32;
/// The length of a row in bitshuffle's usual block of 32-bit pixels. Most such rows repeat the one
/// before.
const ROW: usize = 256;
const SHORTEST_MATCH: usize = 4;

/// Decodes `block` into the start of `output`, and returns the decoded length. The rest of `output`
/// may be overwritten.
///
/// # Errors
///
/// Fails if a length or an offset leads outside the block or the output.
pub fn decode(block: &[u8], output: &mut [u8], backend: Backend) -> Result<usize, &'static str> {
    let outcome = backend.run(
        #[inline(always)]
        || decode_sequences(block, output),
    );
    outcome.ok_or("a length or an offset leads outside the block")
}

/// Reads a length. The value 15 continues in the following bytes, up to the first that is not 255.
#[inline(always)]
fn read_length(nibble: u8, input: &mut &[u8]) -> Option<usize> {
    let (mut total, mut goes_on) = (usize::from(nibble), nibble == 15);
    while goes_on {
        let more = *input.split_off_first()?;
        (total, goes_on) = (total.checked_add(more.into())?, more == u8::MAX);
    }
    Some(total)
}

/// Decodes each sequence: a token, some literals and, except in the last sequence, a match.
#[inline(always)]
fn decode_sequences(mut input: &[u8], output: &mut [u8]) -> Option<usize> {
    let mut written = 0;
    loop {
        let token = *input.split_off_first()?;
        let literals = read_length(token >> 4, &mut input)?;
        copy_literals(&mut input, output.get_mut(written..)?, literals)?;
        written += literals;
        let Some((&offset, rest)) = input.split_first_chunk() else {
            return input.is_empty().then_some(written);
        };
        input = rest;
        let count = read_length(token & 15, &mut input)?.checked_add(SHORTEST_MATCH)?;
        copy_match(output, written, u16::from_le_bytes(offset).into(), count)?;
        written += count;
    }
}

/// Moves `count` bytes from `input` to the start of `room`.
#[inline(always)]
pub(super) fn copy_literals(input: &mut &[u8], room: &mut [u8], count: usize) -> Option<()> {
    match (input.first_chunk::<STRIDE>(), room.first_chunk_mut()) {
        (Some(from), Some(to)) if count <= STRIDE => *to = *from,
        _ => room.get_mut(..count)?.copy_from_slice(input.get(..count)?),
    }
    *input = &input[count..];
    Some(())
}

/// Writes `count` bytes at `at`, each a copy of the byte that lies `offset` before it.
#[inline(always)]
pub(super) fn copy_match(output: &mut [u8], at: usize, offset: usize, count: usize) -> Option<()> {
    if offset == 0 {
        return None;
    }
    let start = at.checked_sub(offset)?;
    let Some(span) = output.get_mut(start..at.checked_add(count)?.checked_add(STRIDE)?) else {
        return output.get_mut(start..at + count).map(|span| fill_by_doubling(span, offset));
    };
    if count <= offset.min(STRIDE) {
        span.copy_within(..STRIDE, offset);
    } else if offset == ROW && count > 2 * ROW {
        repeat_row(span);
    } else if offset >= STRIDE {
        stride_through(span, offset);
    } else if is_one_byte(span.first_chunk()?, offset) {
        let stride = [span[0]; STRIDE];
        span[offset..].as_chunks_mut().0.fill(stride);
    } else {
        // A multiple of the offset repeats the same bytes.
        let mut period = offset;
        while period < STRIDE && period < offset + count {
            span.copy_within(..STRIDE, period);
            period *= 2;
        }
        stride_through(span, period);
    }
    Some(())
}

/// Returns whether the first `count` bytes are equal, as in a run of zeros. More than 16 never are.
#[inline(always)]
fn is_one_byte(bytes: &[u8; 16], count: usize) -> bool {
    let differences = u128::from_le_bytes(*bytes) ^ u128::from_le_bytes([bytes[0]; 16]);
    differences.trailing_zeros() as usize >= 8 * count
}

/// Fills `span` from `offset` on. Its last stride is spare room, which need not be filled.
#[inline(always)]
fn stride_through(mut span: &mut [u8], offset: usize) {
    while span.len() > offset + STRIDE {
        span.copy_within(..STRIDE, offset);
        span = &mut span[STRIDE..];
    }
}

/// Does the same as [`stride_through`] for an offset of [`ROW`], from registers and with aligned
/// stores.
#[inline(always)]
fn repeat_row(span: &mut [u8]) {
    stride_through(&mut span[..ROW + 2 * STRIDE], ROW);
    let skipped = span.as_ptr().addr().wrapping_neg() % STRIDE;
    let span = &mut span[skipped..];
    let (rows, rest) = span.as_chunks_mut::<ROW>();
    let (row, rest) = (rows[0], rest.len());
    rows[1..].fill(row);
    let last = span.len() - rest - ROW;
    stride_through(&mut span[last..], ROW);
}

/// Fills `span` with copies of its first `filled` bytes.
fn fill_by_doubling(span: &mut [u8], mut filled: usize) {
    while filled < span.len() {
        let count = filled.min(span.len() - filled);
        span.copy_within(..count, filled);
        filled += count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn by_oracle(block: &[u8], room: usize) -> Option<Vec<u8>> {
        lz4_flex::block::decompress(block, room).ok()
    }

    fn check(block: &[u8], room: usize) {
        for backend in Backend::available() {
            let mut output = vec![7; room];
            let found = decode(block, &mut output, backend)
                .ok()
                .map(|read_length| output[..read_length].to_vec());
            assert_eq!(found, by_oracle(block, room), "{block:?} into {room}");
        }
    }

    #[test]
    fn every_offset_and_length_with_any_room_to_spare() {
        for (offset, count) in
            (0..70u8).flat_map(|offset| (0..100u8).map(move |count| (offset, count)))
        {
            let mut block: Vec<u8> =
                [0xf0 | count.min(15), 50].into_iter().chain(100..165).collect();
            block.extend([offset, 0].into_iter().chain(count.checked_sub(15)).chain([0x10, 1]));
            [69, 70, 71, 100, 101, 102, 140]
                .into_iter()
                .for_each(|room| check(&block, room + usize::from(count)));
        }
    }

    #[test]
    fn rows_repeat_from_every_alignment() {
        for (literals, count) in
            (0..40).flat_map(|more| (0..=255).step_by(15).map(move |it| (more, it)))
        {
            let mut block = vec![0xff, 255, literals];
            block.extend((0..270 + usize::from(literals)).map(|at| (at * at / 3) as u8));
            block.extend([0, 1, 255, 255, count.min(254), 0x10, 1]);
            check(&block, 1200);
        }
    }

    #[test]
    fn a_changed_block_gets_the_oracles_verdict() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..3000 {
            let mut plain = Vec::new();
            while plain.len() < 500 {
                let period: Vec<u8> = (0..random.usize(1..40)).map(|_| random.u8(..3)).collect();
                plain.extend(period.iter().cycle().take(random.usize(..120)));
            }
            let mut block = lz4_flex::block::compress(&plain);
            check(&block, plain.len());
            let at = random.usize(..block.len());
            block[at] = random.u8(..);
            check(&block, plain.len() + 50);
            check(&block[..at], plain.len());
        }
    }
}
