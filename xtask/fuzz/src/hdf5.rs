//! Fuzzes HDF5 files, and compares the two filters of EIGER chunks with plain decoders built on
//! `lz4_flex`.

use crate::file::limits;
use cbf_compress::Backend;
use cbf_nexus::filters::{Filter, lz4_block, pack};

const MAX_BYTES: usize = 1 << 20;

/// Reads the stated sizes of a chunk and of its blocks. The rest stays in `chunk`.
fn sizes(chunk: &mut &[u8]) -> Option<(usize, usize)> {
    let total = u64::from_be_bytes(chunk.split_off(..8)?.try_into().ok()?);
    Some((usize::try_from(total).ok().filter(|&total| total <= MAX_BYTES)?, number(chunk)?))
}

fn number(chunk: &mut &[u8]) -> Option<usize> {
    Some(u32::from_be_bytes(chunk.split_off(..4)?.try_into().ok()?) as usize)
}

fn next_block<'a>(chunk: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = number(chunk)?;
    chunk.split_off(..length)
}

fn inflated(block: &[u8], length: usize) -> Option<Vec<u8>> {
    lz4_flex::block::decompress(block, length).ok().filter(|bytes| bytes.len() == length)
}

fn plain_lz4(mut chunk: &[u8]) -> Option<Vec<u8>> {
    let (total, usual) = sizes(&mut chunk).filter(|&(_, usual)| usual > 0)?;
    let mut bytes = Vec::new();
    while bytes.len() < total {
        let (length, block) = (usual.min(total - bytes.len()), next_block(&mut chunk)?);
        bytes.extend(if block.len() == length { block.to_vec() } else { inflated(block, length)? });
    }
    Some(bytes)
}

fn plain_bitshuffle(mut chunk: &[u8], size: usize) -> Option<Vec<u8>> {
    let (total, usual) = sizes(&mut chunk).filter(|&(_, it)| it > 0 && it % (8 * size) == 0)?;
    let (mut bytes, last) = (Vec::new(), total % (8 * size));
    while bytes.len() < total - last {
        let rows = inflated(next_block(&mut chunk)?, usual.min(total - last - bytes.len()))?;
        let row_bytes = rows.len() / size / 8;
        for (element, byte) in (0..rows.len()).map(|at| (at / size, at % size)) {
            let bit =
                |k: usize| rows[(8 * byte + k) * row_bytes + element / 8] >> (element % 8) & 1;
            bytes.push((0..8).map(|k| bit(k) << k).sum());
        }
    }
    bytes.extend(chunk.get(..last)?);
    Some(bytes)
}

/// Decodes a chunk with each back end, and checks that they agree.
fn decoded(filter: Filter, chunk: &[u8], total: usize) -> Option<Vec<u8>> {
    let [plain, best] = [Backend::PORTABLE, Backend::best()].map(|backend| {
        let mut bytes = vec![0xa5; total];
        filter.decode(chunk, total, &mut &mut bytes[..], backend).ok().map(|()| bytes)
    });
    assert_eq!(plain, best);
    best
}

fn stated_total(mut chunk: &[u8]) -> usize {
    sizes(&mut chunk).map_or(64, |(total, _)| total)
}

/// Decodes the input as a chunk, and as a bare block.
pub fn lz4(input: &[u8]) {
    let filter = Filter::new(32004, &[], None).unwrap();
    assert_eq!(decoded(filter, input, stated_total(input)), plain_lz4(input));
    let (block, mut room) = (input.get(16..).unwrap_or_default(), vec![0; 1 << 14]);
    let expected = lz4_flex::block::decompress(block, room.len()).ok();
    let found = lz4_block::decode(block, &mut room, Backend::best()).ok();
    assert_eq!(found.map(|length| &room[..length]), expected.as_deref());
}

/// The first byte chooses the size of an element. The rest is decoded as a chunk, and also packed
/// as elements.
pub fn bitshuffle(input: &[u8]) {
    let Some((&choice, chunk)) = input.split_first() else { return };
    let size = 1 << (choice % 4);
    let [bare, with_lz4, with_zstandard] = [0, 2, 3]
        .map(|packing| Filter::new(32008, &[0, 4, size as u32, 0, packing], None).unwrap());
    assert_eq!(decoded(with_lz4, chunk, stated_total(chunk)), plain_bitshuffle(chunk, size));
    decoded(with_zstandard, chunk, stated_total(chunk));
    assert!(decoded(bare, chunk, chunk.len()).is_some());

    let packed = pack(chunk, size, Backend::best()).unwrap();
    assert_eq!(plain_bitshuffle(&packed, size).as_deref(), Some(chunk));
    assert_eq!(decoded(with_lz4, &packed, chunk.len()).as_deref(), Some(chunk));
}

/// Decodes the input as a Blosc chunk of the size that it states, and as a chunk of LZF and of
/// Zstandard.
pub fn plugins(input: &[u8]) {
    let Some(&stated) = input.get(4..).and_then(|rest| rest.first_chunk()) else { return };
    let total = u32::from_le_bytes(stated) as usize % MAX_BYTES;
    for id in [32000, 32001, 32015] {
        decoded(Filter::new(id, &[], None).unwrap(), input, total);
    }
}

/// Checks that a file is refused, or that each readable frame has the shape in its header, and
/// the pixels that a region of it has.
pub fn file(input: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("master.h5");
    std::fs::write(&path, input).unwrap();
    let Ok(file) = cbf::Reader::new().threads(1).limits(limits()).open_any(&path) else { return };
    let sweep = cbf::Sweep::from(file);
    for index in (0..sweep.len()).rev().take(2) {
        let header = sweep.header(index);
        let mut corner = [0u16; 4];
        let region = cbf::Region::new(1..3, 1..3);
        let has_corner = sweep.read_pixels_into([index], Some(&region), &mut corner).is_ok();
        if let Ok(frame) = sweep.read(index) {
            assert_eq!(header.unwrap().shape(), frame.shape());
            if let (true, Ok(all), &[_, columns]) = (has_corner, frame.as_slice(), frame.shape()) {
                assert_eq!(corner, [1, 2, columns + 1, columns + 2].map(|at| all[columns + at]));
            }
        }
    }
}
