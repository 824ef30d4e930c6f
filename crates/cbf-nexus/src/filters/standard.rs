//! HDF5's own filters: zlib, the byte shuffle and the Fletcher checksum.

use crate::Result;
use crate::error::malformed;
use cbf_compress::Backend;
use flate2::{Decompress, FlushDecompress, Status};

pub(super) fn inflate(chunk: &[u8], output: &mut [u8]) -> Result<()> {
    let mut decoder = Decompress::new(true);
    match decoder.decompress(chunk, output, FlushDecompress::Finish) {
        Ok(Status::StreamEnd) if decoder.total_out() == output.len() as u64 => Ok(()),
        Ok(_) => malformed(format_args!("the chunk does not inflate to {} bytes", output.len())),
        Err(fault) => malformed(format_args!("the chunk is corrupt: {fault}")),
    }
}

/// Undoes the byte shuffle. The chunk holds every element's first byte, then every second byte, and
/// so on. It is as long as `output`.
pub(super) fn unshuffle(size: usize, chunk: &[u8], output: &mut [u8], backend: Backend) {
    let count = chunk.len() / size;
    let (planes, rest) = chunk.split_at(count * size);
    output[planes.len()..].copy_from_slice(rest);
    backend.run(
        #[inline(always)]
        || match size {
            2 => interleave::<2>(planes, output),
            4 => interleave::<4>(planes, output),
            8 => interleave::<8>(planes, output),
            _ => {
                for (byte, plane) in planes.chunks(count.max(1)).enumerate() {
                    let elements = output.chunks_exact_mut(size);
                    elements.zip(plane).for_each(|(element, &value)| element[byte] = value);
                }
            }
        },
    );
}

/// Does the work of [`unshuffle`] for a size that the compiler knows, and can use vectors for.
#[inline(always)]
fn interleave<const SIZE: usize>(planes: &[u8], output: &mut [u8]) {
    let count = planes.len() / SIZE;
    let planes: [&[u8]; SIZE] = std::array::from_fn(|byte| &planes[byte * count..][..count]);
    let elements = &mut output.as_chunks_mut::<SIZE>().0[..count];
    for index in 0..count {
        for byte in 0..SIZE {
            elements[index][byte] = planes[byte][index];
        }
    }
}

/// Fletcher's two sums of big-endian words. The second adds up the first after each word.
#[derive(Debug, Default, PartialEq)]
struct Fletcher {
    low: u64,
    high: u64,
}

impl Fletcher {
    const MODULUS: u64 = 0xffff;
    /// The number of words that are summed side by side.
    const LANES: usize = 32;
    /// The most rounds for which a lane's sums fit 32 bits.
    const ROUNDS: usize = 256;

    fn add_word_by_word(&mut self, bytes: &[u8]) {
        for word in bytes.chunks(2) {
            let word = u16::from_be_bytes([word[0], *word.get(1).unwrap_or(&0)]);
            self.low = (self.low + u64::from(word)) % Self::MODULUS;
            self.high = (self.high + self.low) % Self::MODULUS;
        }
    }

    #[inline(always)]
    fn add(&mut self, bytes: &[u8]) {
        let (all_rounds, rest) = bytes.as_chunks::<{ 2 * Self::LANES }>();
        for rounds in all_rounds.chunks(Self::ROUNDS) {
            let (mut lows, mut highs) = ([0u32; Self::LANES], [0u32; Self::LANES]);
            for round in rounds {
                let words: [u16; Self::LANES] = bytemuck::cast(*round);
                for lane in 0..Self::LANES {
                    lows[lane] += u32::from(u16::from_be(words[lane]));
                    highs[lane] += lows[lane];
                }
            }
            // A word counts in the second sum once for itself and once for each word after it.
            self.high += (rounds.len() * Self::LANES) as u64 * self.low;
            for (lane, (low, high)) in (0..).zip(lows.into_iter().zip(highs)) {
                self.low += u64::from(low);
                self.high += Self::LANES as u64 * u64::from(high) - lane * u64::from(low);
            }
            (self.low, self.high) = (self.low % Self::MODULUS, self.high % Self::MODULUS);
        }
        self.add_word_by_word(rest);
    }
}

/// Checks the checksum in the last four bytes of a chunk, and copies the bytes before it to
/// `output`.
pub(super) fn check_sum(chunk: &[u8], output: &mut [u8], backend: Backend) -> Result<()> {
    let (data, stated) = chunk.split_at(output.len());
    let mut found = Fletcher::default();
    backend.run(
        #[inline(always)]
        || found.add(data),
    );
    let half =
        |at: usize| u64::from(u16::from_le_bytes([stated[at], stated[at + 1]])) % Fletcher::MODULUS;
    if found != (Fletcher { low: half(0), high: half(2) }) {
        return malformed("the chunk does not match its checksum");
    }
    output.copy_from_slice(data);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_checksum_in_lanes_is_the_one_word_by_word() {
        let mut random = fastrand::Rng::with_seed(1);
        let noise: Vec<u8> = (0..40_001).map(|_| random.u8(..)).collect();
        for bytes in [&noise[..], &noise[..64], &noise[..63], &[0xff; 40_000], &[0xfe; 16_384]] {
            let (mut fast, mut plain) = (Fletcher::default(), Fletcher::default());
            fast.add(bytes);
            plain.add_word_by_word(bytes);
            assert_eq!(fast, plain);
        }
    }
}
