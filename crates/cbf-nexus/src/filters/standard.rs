//! HDF5's own filters: zlib, the byte shuffle and the Fletcher checksum.

use crate::Result;
use crate::error::malformed;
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
pub(super) fn unshuffle(size: usize, chunk: &[u8], output: &mut [u8]) {
    let count = chunk.len() / size;
    for (byte, plane) in chunk.chunks_exact(count.max(1)).take(size).enumerate() {
        output
            .chunks_exact_mut(size)
            .zip(plane)
            .for_each(|(element, &value)| element[byte] = value);
    }
    output[count * size..].copy_from_slice(&chunk[count * size..]);
}

/// Checks the checksum in the last four bytes of a chunk, and copies the bytes before it to
/// `output`.
pub(super) fn check_sum(chunk: &[u8], output: &mut [u8]) -> Result<()> {
    let (data, stated) = chunk.split_at(output.len());
    let (mut low, mut high) = (0, 0);
    // The sums cannot overflow within a part of this size.
    for part in data.chunks(1 << 16) {
        for word in part.chunks(2) {
            low += u64::from(u16::from_be_bytes([word[0], *word.get(1).unwrap_or(&0)]));
            high += low;
        }
        (low, high) = (low % 0xffff, high % 0xffff);
    }
    let half = |at: usize| u64::from(u16::from_le_bytes([stated[at], stated[at + 1]])) % 0xffff;
    if (half(0), half(2)) != (low, high) {
        return malformed("the chunk does not match its checksum");
    }
    output.copy_from_slice(data);
    Ok(())
}
