//! The Zstandard, LZF and Blosc filters, which `rust-hdf5` decodes.

use crate::Result;
use crate::error::malformed;
use rust_hdf5::format::messages::filter::reverse_filters_masked_into;
use rust_hdf5::{Filter, FilterPipeline};
use std::panic::{AssertUnwindSafe, catch_unwind};

pub(super) const LZF: u16 = 32000;
pub(super) const BLOSC: u16 = 32001;
pub(super) const ZSTANDARD: u16 = 32015;

/// Decodes a chunk of the filter with this number, which must fill `output` exactly. Each of these
/// formats describes itself, so the filter's parameters are not needed.
pub(super) fn decode(id: u16, chunk: &[u8], output: &mut [u8]) -> Result<()> {
    let filter = Filter { id, flags: 0, cd_values: Vec::new(), name: None };
    let pipeline = FilterPipeline { filters: vec![filter] };
    let decode = || reverse_filters_masked_into(&pipeline, chunk, 0, output);
    match catch_unwind(AssertUnwindSafe(decode)) {
        Ok(Ok(_)) => Ok(()),
        Ok(Err(fault)) => malformed(format_args!("the chunk is corrupt: {fault}")),
        Err(_) => malformed("the chunk is corrupt"),
    }
}

/// Refuses a Blosc chunk whose header states another decoded size than `total`.
pub(super) fn check_blosc(chunk: &[u8], total: usize) -> Result<()> {
    const SIZE_OFFSET: usize = 4;
    match chunk.get(SIZE_OFFSET..).and_then(|rest| rest.first_chunk()) {
        Some(&size) if u32::from_le_bytes(size) as usize == total => Ok(()),
        _ => malformed(format_args!("the chunk does not say that it holds {total} bytes")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_filter_decodes_its_specifications_bytes() {
        // LZF has two literals, and then a match of six bytes at the distance 2.
        let lzf = vec![0x01, 7, 0, 0x80, 0x01];
        // Zstandard has a frame of one segment, with a raw block that is the last.
        let mut zstandard = vec![0x28, 0xb5, 0x2f, 0xfd, 0x20, 8, 0x41, 0, 0];
        zstandard.extend([7, 0].repeat(4));
        // Blosc has a header that says that the bytes are only copied.
        let mut blosc = vec![2, 1, 0x02, 2, 8, 0, 0, 0, 8, 0, 0, 0, 24, 0, 0, 0];
        blosc.extend([7, 0].repeat(4));
        assert!(check_blosc(&blosc, 8).is_ok() && check_blosc(&blosc, 9).is_err());
        for (id, chunk) in [(LZF, lzf), (ZSTANDARD, zstandard), (BLOSC, blosc)] {
            let mut output = [1; 8];
            decode(id, &chunk, &mut output).unwrap();
            assert_eq!(output, [7, 0, 7, 0, 7, 0, 7, 0], "{id}");
            assert!(decode(id, &chunk, &mut [0; 9]).is_err(), "{id}");
            assert!(decode(id, &chunk[..chunk.len() - 1], &mut output).is_err(), "{id}");
        }
    }
}
