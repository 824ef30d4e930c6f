//! The HDF5 filters that can be decoded.

use super::bitshuffle::{Bitshuffle, Packing};
use super::blocks::Blocks;
use super::plugins::{self, BLOSC, LZF};
use super::zstandard::Zstandard;
use super::{Sink, blosc, lz4, standard};
use crate::Result;
use crate::error::{malformed, unsupported};
use cbf_compress::Backend;

/// One step of a dataset's filter pipeline.
#[derive(Clone, Copy, Debug)]
pub struct Filter(Method);

#[derive(Clone, Copy, Debug)]
enum Method {
    Zlib,
    /// The byte shuffle, with the size of an element.
    Shuffle(usize),
    Fletcher,
    Lz4,
    Bitshuffle(Bitshuffle),
    Lzf,
    Blosc,
    Zstandard,
}

impl Filter {
    /// Returns the filter with this number in HDF5's register. `name` is what the file calls it.
    ///
    /// # Errors
    ///
    /// Fails if the filter is unknown, or if its parameters are invalid.
    pub fn new(id: u16, parameters: &[u32], name: Option<&str>) -> Result<Self> {
        Ok(Self(match (id, parameters) {
            (1, _) => Method::Zlib,
            (2, &[size @ 1..=u32::MAX, ..]) => Method::Shuffle(size as usize),
            (2, _) => return malformed("the shuffle filter does not give the size of a number"),
            (3, _) => Method::Fletcher,
            (32004, _) => Method::Lz4,
            (32008, _) => Method::Bitshuffle(Bitshuffle::new(parameters)?),
            (LZF, _) => Method::Lzf,
            (BLOSC, _) => Method::Blosc,
            (32015, _) => Method::Zstandard,
            _ => {
                let name = name.map(|name| format!(" ({name:.80})")).unwrap_or_default();
                return unsupported(format_args!(
                    "the filter {id}{name} is unknown; rewrite the file with h5repack -f GZIP=1"
                ));
            }
        }))
    }

    /// Returns whether DECTRIS's detectors compress their frames with this filter.
    pub(crate) fn is_of_dectris(self) -> bool {
        matches!(self.0, Method::Lz4 | Method::Bitshuffle(_))
    }

    /// Returns whether the start of a chunk can be decoded without the rest.
    pub(crate) fn decodes_start_alone(self) -> bool {
        matches!(self.0, Method::Bitshuffle(_)) && self.overhead().is_none()
    }

    /// Returns the greatest number of bytes that one stored byte can decode to.
    pub(crate) fn most_growth(self) -> usize {
        match self.0 {
            Method::Zlib => 1032,
            Method::Lz4 | Method::Bitshuffle(Bitshuffle { packing: Packing::Lz4, .. }) => 255,
            Method::Lzf => 88,
            Method::Zstandard
            | Method::Blosc
            | Method::Bitshuffle(Bitshuffle { packing: Packing::Zstandard, .. }) => 1 << 15,
            _ => 1,
        }
    }

    /// Returns the number of bytes that the filter appends, or `None` if it compresses.
    pub(super) fn overhead(self) -> Option<usize> {
        let bytes = if matches!(self.0, Method::Fletcher) { 4 } else { 0 };
        (self.most_growth() == 1).then_some(bytes)
    }

    /// Refuses a chunk whose length or framing shows that it does not decode to `total` bytes.
    pub(super) fn check(self, chunk: &[u8], total: usize) -> Result<()> {
        match (self.0, self.overhead()) {
            (_, Some(more)) if chunk.len().checked_sub(more) != Some(total) => {
                malformed(format_args!("a chunk of {} bytes cannot hold {total}", chunk.len()))
            }
            (Method::Lz4 | Method::Bitshuffle(_), None) => Blocks::new(chunk, total).map(drop),
            (Method::Blosc, _) => blosc::check(chunk, total),
            _ => Ok(()),
        }
    }

    /// Decodes `chunk` into `sink`.
    ///
    /// # Errors
    ///
    /// Fails if the chunk is corrupt, or does not decode to exactly `total` bytes.
    pub fn decode(
        self,
        chunk: &[u8],
        total: usize,
        sink: &mut dyn Sink,
        backend: Backend,
    ) -> Result<()> {
        self.check(chunk, total)?;
        match self.0 {
            Method::Zlib => standard::inflate(chunk, sink.room(total)?),
            Method::Shuffle(size) => {
                sink.room(total).map(|room| standard::unshuffle(size, chunk, room, backend))
            }
            Method::Fletcher => standard::check_sum(chunk, sink.room(total)?, backend),
            Method::Lz4 => lz4::decode(chunk, total, sink, backend),
            Method::Bitshuffle(filter) => filter.decode(chunk, total, sink, backend),
            Method::Lzf => plugins::decode(LZF, chunk, sink.room(total)?),
            Method::Blosc => blosc::decode(chunk, total, sink, backend),
            Method::Zstandard => Zstandard::default().decode(chunk, sink.room(total)?),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_plugin_filter_decodes_its_specifications_bytes() {
        // LZF has two literals, and then a match of six bytes at the distance 2.
        let lzf = vec![0x01, 7, 0, 0x80, 0x01];
        // Zstandard has a frame of one segment, with a raw block that is the last.
        let mut zstandard = vec![0x28, 0xb5, 0x2f, 0xfd, 0x20, 8, 0x41, 0, 0];
        zstandard.extend([7, 0].repeat(4));
        // One Blosc header says that the bytes are only copied.
        let mut copied = vec![2, 1, 0x02, 2, 8, 0, 0, 0, 8, 0, 0, 0, 24, 0, 0, 0];
        copied.extend([7, 0].repeat(4));
        // The other is followed by one block's offset, and by that frame with its length.
        let mut blosc = vec![2, 1, 0x90, 2, 8, 0, 0, 0, 8, 0, 0, 0, 41, 0, 0, 0];
        blosc.extend([20, 0, 0, 0, 17, 0, 0, 0].iter().chain(&zstandard));
        for (id, chunk) in [(LZF, lzf), (32015, zstandard), (BLOSC, copied), (BLOSC, blosc)] {
            let decode = |chunk: &[u8], total: usize| {
                let mut output = vec![1; total];
                let filter = Filter::new(id, &[], None)?;
                filter
                    .decode(chunk, total, &mut &mut output[..], Backend::PORTABLE)
                    .map(|()| output)
            };
            assert_eq!(decode(&chunk, 8).unwrap(), [7, 0, 7, 0, 7, 0, 7, 0], "{id}");
            assert!(decode(&chunk, 9).is_err(), "{id}");
            assert!((0..chunk.len()).all(|end| decode(&chunk[..end], 8).is_err()), "{id}");
        }
    }
}
