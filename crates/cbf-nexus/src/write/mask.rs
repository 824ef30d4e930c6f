//! Writes the detector mask.

use super::group::Group;
use crate::memory;
use cbf_experiment::PixelState;
use cbf_experiment::internal::Mask;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use rust_hdf5::{FilterPipeline, H5Type};
use std::io::Write;

/// The frames must take this many times the room of an uncompressed mask before the file gets one.
const FRAMES_TO_PLAIN_MASK: u64 = 10;

/// The mask in NXmx's bits, where bit 0 means a gap and bit 1 a dead pixel.
pub(super) struct PixelMask {
    shape: Vec<usize>,
    /// The bits as one chunk in zlib, which every HDF5 library reads without a plugin.
    compressed: Vec<u8>,
    /// The bits as they are, if the file gets such a copy. The XDS plugin neggia reads no other.
    plain: Option<Vec<u32>>,
}

impl PixelMask {
    /// Prepares the mask of a file whose frames have this shape, and take `frame_bytes`.
    pub(super) fn new(mask: &Mask, shape: &[usize], frame_bytes: u64) -> crate::Result<Self> {
        let mut bits: Vec<u32> = memory::zeroed(mask.shape().iter().product())?;
        for (run, state) in mask.runs() {
            bits[run.clone()].fill(if *state == PixelState::Gap { 1 } else { 2 });
        }
        let bytes: &[u8] = bytemuck::cast_slice(&bits);
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(2));
        encoder.write_all(bytes)?;
        let is_small = bytes.len() as u64 <= frame_bytes / FRAMES_TO_PLAIN_MASK;
        Ok(Self {
            shape: shape.to_vec(),
            compressed: encoder.finish()?,
            plain: is_small.then_some(bits),
        })
    }

    /// Writes the mask into the detector's group, which is at `path`, and into its
    /// `detectorSpecific`.
    pub(super) fn write(
        &self,
        detector: &Group,
        path: &str,
        specific: &Group,
    ) -> rust_hdf5::Result<()> {
        let shape = self.shape.iter().map(|&length| length as u64).collect::<Vec<_>>();
        let builder = detector.0.new_dataset::<u8>().datatype(u32::hdf5_type());
        let builder =
            builder.shape(shape.clone()).chunk(&shape).filter_pipeline(FilterPipeline::deflate(2));
        builder.create("pixel_mask")?.write_chunk_raw_at(
            &vec![0; shape.len()],
            &self.compressed,
            0,
        )?;
        match &self.plain {
            Some(bits) => specific.array("pixel_mask", &self.shape, bits).map(drop),
            None => specific.0.link("pixel_mask", &format!("{path}/pixel_mask")),
        }
    }
}
