//! The Blosc filter, whose chunk is a header, the offset of each block, and the blocks. A block is
//! shuffled, and then cut into one or more streams, each compressed and with its length before it.

use super::blocks::check as check_block;
use super::zstandard::Zstandard;
use super::{Sink, blosclz, lz4_block, plugins, standard};
use crate::Result;
use crate::error::malformed;
use crate::memory::Aligned;
use cbf_compress::{Backend, bitshuffle};

const HEADER_BYTES: usize = 16;
const FLAGS_OFFSET: usize = 2;
const ELEMENT_SIZE_OFFSET: usize = 3;
const TOTAL_OFFSET: usize = 4;
const BLOCK_SIZE_OFFSET: usize = 8;
const NUMBER_BYTES: usize = 4;
/// The version of the format that HDF5's filter writes.
const VERSION: u8 = 2;

// These are the parts of the flags.
const BYTE_SHUFFLE: u8 = 0x01;
const ONLY_COPIED: u8 = 0x02;
const BIT_SHUFFLE: u8 = 0x04;
const NOT_SPLIT: u8 = 0x10;
const COMPRESSION_SHIFT: u8 = 5;

/// A block is split into a stream for each byte of an element only within these bounds.
const MAX_STREAMS: usize = 16;
const LEAST_STREAM_BYTES: usize = 128;

enum Compression {
    BloscLz,
    Lz4,
    Zlib,
    Zstandard(Zstandard),
}

impl Compression {
    /// Decodes a stream into the first `length` bytes of `room`, whose rest may be overwritten.
    fn decode(
        &mut self,
        stream: &[u8],
        room: &mut [u8],
        length: usize,
        backend: Backend,
    ) -> Result<()> {
        match self {
            // A stream that would not shrink is stored as it is.
            _ if stream.len() == length => {
                room[..length].copy_from_slice(stream);
                Ok(())
            }
            Self::BloscLz => check_block(blosclz::decode(stream, room, backend), length),
            Self::Lz4 => check_block(lz4_block::decode(stream, room, backend), length),
            Self::Zlib => standard::inflate(stream, &mut room[..length]),
            Self::Zstandard(decoder) => decoder.decode(stream, &mut room[..length]),
        }
    }
}

fn number(chunk: &[u8], offset: usize) -> Result<usize> {
    match chunk.get(offset..).and_then(|rest| rest.first_chunk()) {
        Some(&bytes) => Ok(u32::from_le_bytes(bytes) as usize),
        None => malformed("the chunk is cut short"),
    }
}

/// Refuses a chunk whose header states another decoded size than `total`.
pub(super) fn check(chunk: &[u8], total: usize) -> Result<()> {
    if chunk.len() < HEADER_BYTES || number(chunk, TOTAL_OFFSET)? != total {
        return malformed(format_args!("the chunk does not say that it holds {total} bytes"));
    }
    Ok(())
}

fn unshuffle(flags: u8, size: usize, block: &[u8], output: &mut [u8], backend: Backend) {
    let count = block.len() / size;
    if flags & BYTE_SHUFFLE != 0 && size > 1 {
        return standard::unshuffle(size, block, output, backend);
    }
    // Blosc leaves the bits as they are unless the elements come in eights.
    let is_transposed = flags & BIT_SHUFFLE != 0 && count.is_multiple_of(8);
    let whole = if is_transposed { count * size } else { 0 };
    bitshuffle::unshuffle(backend, size, &block[..whole], &mut output[..whole]);
    output[whole..].copy_from_slice(&block[whole..]);
}

/// Decodes a chunk that has passed its [`check`].
pub(super) fn decode(
    chunk: &[u8],
    total: usize,
    sink: &mut dyn Sink,
    backend: Backend,
) -> Result<()> {
    let (flags, size) = (chunk[FLAGS_OFFSET], usize::from(chunk[ELEMENT_SIZE_OFFSET]));
    let mut compression = match (chunk[0], flags & ONLY_COPIED, flags >> COMPRESSION_SHIFT) {
        (VERSION, 0, 0) => Compression::BloscLz,
        (VERSION, 0, 1) => Compression::Lz4,
        (VERSION, 0, 3) => Compression::Zlib,
        (VERSION, 0, 4) => Compression::Zstandard(Zstandard::default()),
        // `rust-hdf5` knows Snappy and the rarer forms.
        _ => return plugins::decode(plugins::BLOSC, chunk, sink.room(total)?),
    };
    let block_size = number(chunk, BLOCK_SIZE_OFFSET)?;
    if block_size == 0 || size == 0 {
        return malformed("the chunk says that its blocks or its elements hold nothing");
    }
    let is_split =
        flags & NOT_SPLIT == 0 && size <= MAX_STREAMS && block_size / size >= LEAST_STREAM_BYTES;
    let mut block = Aligned::zeroed(block_size.min(total) + lz4_block::STRIDE)?;
    for (index, start) in (0..total).step_by(block_size).enumerate() {
        let length = block_size.min(total - start);
        if sink.skips(length) {
            continue;
        }
        let streams = if is_split && length == block_size { size } else { 1 };
        if !length.is_multiple_of(streams) {
            return malformed("the chunk has a false block size");
        }
        let mut offset = number(chunk, HEADER_BYTES + index * NUMBER_BYTES)?;
        for done in (0..length).step_by(length / streams) {
            let stored = number(chunk, offset)?;
            let Some(stream) = chunk[offset + NUMBER_BYTES..].get(..stored) else {
                return malformed("the chunk is cut short");
            };
            compression.decode(stream, &mut block[done..], length / streams, backend)?;
            offset += NUMBER_BYTES + stored;
        }
        unshuffle(flags, size, &block[..length], sink.room(length)?, backend);
    }
    Ok(())
}
