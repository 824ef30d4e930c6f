//! Decodes one stream of BloscLZ, which is Blosc's own compression.
//!
//! Each item begins with a control byte. If its top three bits are 0, the others count literals
//! from 1. Otherwise those three bits begin a match's length, and the others its distance.

use super::lz4_block::{copy_literals, copy_match};
use cbf_compress::Backend;

const LOW_BITS: u8 = 0x1f;
/// The distance that says that two more bytes follow, which are added to it.
const FAR: usize = 0x1fff;

/// Decodes `stream` into the start of `output`, and returns the decoded length. The rest of `output`
/// may be overwritten.
pub(super) fn decode(
    stream: &[u8],
    output: &mut [u8],
    backend: Backend,
) -> Result<usize, &'static str> {
    let outcome = backend.run(
        #[inline(always)]
        || decode_items(stream, output),
    );
    outcome.ok_or("a length or a distance leads outside the block")
}

#[inline(always)]
fn decode_items(mut input: &[u8], output: &mut [u8]) -> Option<usize> {
    // The first item is always literals, and its top bits mean something else.
    let mut control = *input.split_off_first()? & LOW_BITS;
    let mut written = 0;
    loop {
        let low = usize::from(control & LOW_BITS);
        if control <= LOW_BITS {
            copy_literals(&mut input, output.get_mut(written..)?, low + 1)?;
            written += low + 1;
        } else {
            let (mut count, mut goes_on) = (usize::from(control >> 5) + 2, control >> 5 == 7);
            while goes_on {
                let more = *input.split_off_first()?;
                (count, goes_on) = (count.checked_add(more.into())?, more == u8::MAX);
            }
            let mut distance = low << 8 | usize::from(*input.split_off_first()?);
            if distance == FAR {
                distance += usize::from(u16::from_be_bytes(*input.split_off(..2)?.first_chunk()?));
            }
            copy_match(output, written, distance + 1, count)?;
            written += count;
        }
        match input.split_off_first() {
            Some(&next) => control = next,
            None => return Some(written),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literals_a_long_run_and_a_far_match() {
        let mut stream = vec![0x22, 1, 2, 3, 0xe0];
        stream.extend([255; 32].iter().chain(&[23, 0, 0x3f, 0xff, 0, 3, 0, 9]));
        let expected = [&[1, 2][..], &[3; 8193], &[1, 2, 3, 9]].concat();
        for backend in Backend::available() {
            let mut output = vec![0; expected.len()];
            assert_eq!(decode(&stream, &mut output, backend), Ok(expected.len()));
            assert!(output == expected && decode(&stream, &mut output[1..], backend).is_err());
        }
    }
}
