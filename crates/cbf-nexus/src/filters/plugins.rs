//! Calls the decoders that `rust-hdf5` has for LZF and for the rarer forms of Blosc.

use crate::Result;
use crate::error::malformed;
use rust_hdf5::format::messages::filter::reverse_filters_masked_into;
use rust_hdf5::{Filter, FilterPipeline};
use std::panic::{AssertUnwindSafe, catch_unwind};

pub(super) const LZF: u16 = 32000;
pub(super) const BLOSC: u16 = 32001;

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
