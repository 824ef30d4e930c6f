//! The Blosc filter, whose chunk is a header, the offset of each block, and the blocks. A block is
//! one or more streams, each with its length before it.
//!
//! `rust-hdf5` decodes it, but is built without Zstandard. Such a chunk's streams are decompressed
//! here first, since Blosc also allows a stream to be stored as it is.

use super::plugins;
use super::zstandard::Zstandard;
use crate::error::malformed;
use crate::{Result, memory};

const HEADER_BYTES: usize = 16;
const FLAGS_OFFSET: usize = 2;
const ELEMENT_SIZE_OFFSET: usize = 3;
const TOTAL_OFFSET: usize = 4;
const BLOCK_SIZE_OFFSET: usize = 8;
const CHUNK_SIZE_OFFSET: usize = 12;
const NUMBER_BYTES: usize = 4;

// These are the parts of the flags.
const ONLY_COPIED: u8 = 0x02;
const NOT_SPLIT: u8 = 0x10;
const COMPRESSION: u8 = 0xe0;
const ZSTANDARD: u8 = 4 << 5;

/// A block is split into a stream for each byte of an element only within these bounds.
const MAX_STREAMS: usize = 16;
const LEAST_STREAM_BYTES: usize = 128;

fn number(chunk: &[u8], offset: usize) -> Result<usize> {
    match chunk.get(offset..).and_then(|rest| rest.first_chunk()) {
        Some(&bytes) => Ok(u32::from_le_bytes(bytes) as usize),
        None => malformed("the chunk is cut short"),
    }
}

fn put_number(chunk: &mut [u8], offset: usize, value: usize) {
    chunk[offset..][..NUMBER_BYTES].copy_from_slice(&(value as u32).to_le_bytes());
}

/// Refuses a chunk whose header states another decoded size than `total`.
pub(super) fn check(chunk: &[u8], total: usize) -> Result<()> {
    if chunk.len() < HEADER_BYTES || number(chunk, TOTAL_OFFSET)? != total {
        return malformed(format_args!("the chunk does not say that it holds {total} bytes"));
    }
    Ok(())
}

/// Rewrites a chunk in Zstandard as one whose streams are not compressed.
fn with_plain_streams(chunk: &[u8], total: usize) -> Result<Vec<u8>> {
    let block_size = number(chunk, BLOCK_SIZE_OFFSET)?;
    // Each block has an offset in the chunk, which bounds their number.
    if block_size == 0 || total.div_ceil(block_size) > chunk.len() / NUMBER_BYTES {
        return malformed("the chunk has a false block size");
    }
    let block_count = total.div_ceil(block_size);
    let element_size = usize::from(chunk[ELEMENT_SIZE_OFFSET]);
    let is_split = chunk[FLAGS_OFFSET] & NOT_SPLIT == 0
        && (1..=MAX_STREAMS).contains(&element_size)
        && block_size / element_size >= LEAST_STREAM_BYTES;
    let mut end = HEADER_BYTES + block_count * NUMBER_BYTES;
    let mut plain = memory::zeroed(end + total + block_count * MAX_STREAMS * NUMBER_BYTES)?;
    plain[..HEADER_BYTES].copy_from_slice(&chunk[..HEADER_BYTES]);
    plain[FLAGS_OFFSET] &= !COMPRESSION;
    let mut zstandard = Zstandard::default();
    for block in 0..block_count {
        let length = block_size.min(total - block * block_size);
        let streams = if is_split && length == block_size { element_size } else { 1 };
        let mut start = number(chunk, HEADER_BYTES + block * NUMBER_BYTES)?;
        put_number(&mut plain, HEADER_BYTES + block * NUMBER_BYTES, end);
        for _ in 0..streams {
            let stored = number(chunk, start)?;
            let Some(stream) = chunk[start + NUMBER_BYTES..].get(..stored) else {
                return malformed("the chunk is cut short");
            };
            put_number(&mut plain, end, length / streams);
            let output = &mut plain[end + NUMBER_BYTES..][..length / streams];
            if stored == output.len() {
                output.copy_from_slice(stream);
            } else {
                zstandard.decode(stream, output)?;
            }
            start += NUMBER_BYTES + stored;
            end += NUMBER_BYTES + output.len();
        }
    }
    plain.truncate(end);
    put_number(&mut plain, CHUNK_SIZE_OFFSET, end);
    Ok(plain)
}

/// Decodes a chunk that has passed its [`check`].
pub(super) fn decode(chunk: &[u8], output: &mut [u8]) -> Result<()> {
    if chunk[FLAGS_OFFSET] & (COMPRESSION | ONLY_COPIED) == ZSTANDARD {
        return plugins::decode(plugins::BLOSC, &with_plain_streams(chunk, output.len())?, output);
    }
    plugins::decode(plugins::BLOSC, chunk, output)
}
