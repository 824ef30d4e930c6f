//! Writes one gzip member.
//!
//! Each stretch of input is deflated by the fast method for noise, unless a trial shows that zlib's
//! search for repeats does better. It does for text and for sparse frames.

use super::noise::{self, BLOCK, LAST_BLOCK};
use crate::gzip::checksum::Checksum;
use crate::gzip::format::HISTORY;
use flate2::{Compress, Compression, FlushCompress};
use std::io::{self, Write};
use std::ops::Range;

/// The member's header, which names deflate and has no file name, time or system (RFC 1952 section
/// 2.3).
const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
const STRETCH: usize = 8 * BLOCK;
const SAMPLE: usize = 16 << 10;
/// The first bytes of a file get a code of their own. They are the frame's header, which would be
/// slow to read in the code of the pixels.
const LEAD: usize = 2 << 10;

pub(crate) struct Encoder<W> {
    output: W,
    /// The end of the previous stretch, followed from `start` on by the current one.
    plain: Vec<u8>,
    start: usize,
    packed: Vec<u8>,
    checksum: Checksum,
    zlib: Compress,
    /// The bytes that the method for noise has saved over zlib so far. A later stretch may lose as
    /// many.
    saved: usize,
}

impl<W: Write> Encoder<W> {
    pub(crate) fn new(output: W) -> Self {
        let zlib = Compress::new(Compression::default(), false);
        let (packed, checksum) = (HEADER.into(), Checksum::default());
        Self { output, plain: Vec::new(), start: 0, packed, checksum, zlib, saved: 0 }
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.pack_stretch()?;
        self.packed.extend(LAST_BLOCK);
        self.packed.extend(self.checksum.sum().to_le_bytes());
        self.packed.extend(self.checksum.length().to_le_bytes());
        self.output.write_all(&self.packed)
    }

    fn pack_stretch(&mut self) -> io::Result<()> {
        let (stretch, before) = (self.start..self.plain.len(), self.packed.len());
        self.checksum.update(&self.plain[stretch.clone()]);
        if stretch.len() < 2 * SAMPLE || !self.pack_as_noise(stretch.clone())? {
            self.packed.truncate(before);
            self.pack_by_search(stretch)?;
        }
        self.plain.drain(..self.plain.len().saturating_sub(HISTORY));
        self.start = self.plain.len();
        Ok(())
    }

    /// Deflates a stretch as noise, and returns whether to keep the result. A search takes twenty
    /// times as long, so it is chosen only if it gains something.
    fn pack_as_noise(&mut self, stretch: Range<usize>) -> io::Result<bool> {
        let mut blocks = Vec::new();
        for mut start in stretch.clone().step_by(BLOCK) {
            let (end, before) = (stretch.end.min(start + BLOCK), self.packed.len());
            if start == 0 {
                noise::append_block(&self.plain[..LEAD], &mut self.packed)?;
                start = LEAD;
            }
            noise::append_block(&self.plain[start..end], &mut self.packed)?;
            blocks.push((self.packed.len() - before, end));
        }
        // A sample from a detector gap would show nothing, so it is taken from the block of median
        // size.
        blocks.sort_unstable();
        let (_, end) = blocks[blocks.len() / 2];
        let as_noise: usize = blocks.iter().map(|(size, _)| size).sum();
        let by_search = (as_noise as f64 * self.try_search(end - SAMPLE..end)?) as usize;

        // A large frame begins at its edge, where the counts are lowest, and makes up for that
        // later.
        let tolerance = by_search / if stretch == (0..STRETCH) { 16 } else { 64 };
        let is_kept = as_noise <= by_search + tolerance + self.saved;
        if is_kept {
            self.saved = (self.saved + by_search).saturating_sub(as_noise);
        }
        Ok(is_kept)
    }

    /// Returns the size of a sample deflated by zlib, as a share of its size deflated as noise.
    fn try_search(&mut self, sample: Range<usize>) -> io::Result<f64> {
        let before = self.packed.len();
        noise::append_block(&self.plain[sample.clone()], &mut self.packed)?;
        let as_noise = self.packed.drain(before..).len();
        self.pack_by_search(sample)?;
        Ok(self.packed.drain(before..).len() as f64 / as_noise as f64)
    }

    /// Deflates a part with zlib. The output ends on a whole byte, as a block of noise does.
    fn pack_by_search(&mut self, part: Range<usize>) -> io::Result<()> {
        self.zlib.reset();
        self.zlib.set_dictionary(&self.plain[part.start.saturating_sub(HISTORY)..part.start])?;
        // This is twice the room that zlib documents for data that do not shrink, so one call takes
        // all the input.
        self.packed.try_reserve(part.len() + part.len() / 4 + 256)?;
        self.zlib.compress_vec(&self.plain[part], &mut self.packed, FlushCompress::Sync)?;
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.plain.len() == self.start + STRETCH {
            self.pack_stretch()?;
            self.output.write_all(&self.packed)?;
            self.packed.clear();
        }
        let taken = &bytes[..bytes.len().min(self.start + STRETCH - self.plain.len())];
        self.plain.try_reserve(taken.len())?;
        self.plain.extend_from_slice(taken);
        Ok(taken.len())
    }

    /// Flushes only the output. A member is of no use until it is finished, so no block is cut
    /// short.
    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
