//! Writes offsets as the blocks of a packed stream.

use super::block::{LENGTH_BITS, LONGEST_BLOCK, Widths};
use super::plan::{LANES, Planner, SEGMENT};
use crate::Error;
use crate::bits::{BitWriter, mask};
use crate::integer::{Integer, signed_width};

const BATCH: usize = SEGMENT * LANES;

pub(super) struct Packer<'a, T> {
    blocks: BlockWriter<'a>,
    planner: Planner,
    /// The narrowest block width for an offset of each number of bits.
    fitting: [u8; 65],
    offsets: Vec<T>,
    /// The number of leading offsets that are planned but not yet written. They share one width,
    /// and the next batch may extend them.
    run_length: usize,
    run_width: u16,
}

impl<'a, T: Integer> Packer<'a, T> {
    pub fn new(widths: Widths, output: &'a mut Vec<u8>) -> Self {
        let known = &widths.by_index[..1 << widths.index_bits];
        let fitting = std::array::from_fn(|needed| {
            known.iter().copied().filter(|&width| usize::from(width) >= needed).min().unwrap_or(0)
        });
        let mut indices = [0; 66];
        for (index, &width) in known.iter().enumerate().rev() {
            indices[usize::from(width)] = index as u8;
        }
        let header_bits = widths.header_bits();
        let blocks = BlockWriter { bits: BitWriter::new(output), indices, header_bits };
        let planner = Planner::new();
        Self { blocks, planner, fitting, offsets: Vec::new(), run_length: 0, run_width: 0 }
    }

    /// Returns space for the next `length` offsets.
    #[inline(always)]
    pub fn room(&mut self, length: usize) -> Result<&mut [T], Error> {
        self.offsets.try_reserve(length)?;
        let start = self.offsets.len();
        self.offsets.resize(start + length, T::wrap(0));
        Ok(&mut self.offsets[start..])
    }

    /// Packs the whole batches that are waiting, or after the last row everything. It has one call
    /// to `pack_while`, since each call is inlined for every type and back end.
    #[inline(always)]
    pub fn pack(&mut self, is_last: bool) {
        self.pack_while(if is_last { 1 } else { BATCH });
    }

    #[inline(always)]
    pub fn finish(mut self) -> Result<(), Error> {
        self.blocks.write_run(&self.offsets, self.run_width.into());
        self.blocks.bits.finish()
    }

    /// Packs batches while at least `least` offsets are unplanned. Neighbouring blocks of one width
    /// are joined and cut afresh, so that no bits are wasted where two segments meet.
    #[inline(always)]
    fn pack_while(&mut self, least: usize) {
        let (mut written, mut planned) = (0, self.run_length);
        while self.offsets.len() - planned >= least {
            let end = self.offsets.len().min(planned + BATCH);
            self.plan(planned..end);
            for (lane, start) in (planned..end).step_by(SEGMENT).enumerate() {
                let mut at = 0;
                while at < SEGMENT && start + at < end {
                    let (width, length) = self.planner.block(at, lane);
                    if width != self.run_width {
                        let run = &self.offsets[written..start + at];
                        self.blocks.write_run(run, self.run_width.into());
                        (written, self.run_width) = (start + at, width);
                    }
                    at += length;
                }
            }
            planned = end;
            let whole_blocks = (planned - written) / LONGEST_BLOCK * LONGEST_BLOCK;
            self.blocks.write_run(&self.offsets[written..][..whole_blocks], self.run_width.into());
            written += whole_blocks;
        }
        self.offsets.drain(..written);
        self.run_length = planned - written;
    }

    #[inline(always)]
    fn plan(&mut self, batch: std::ops::Range<usize>) {
        if batch.len() < BATCH {
            self.planner.widths.fill([0; LANES]);
        }
        for (lane, segment) in self.offsets[batch].chunks(SEGMENT).enumerate() {
            let mut needed = [0; SEGMENT];
            for (bits, &offset) in needed.iter_mut().zip(segment) {
                *bits = needed_bits(offset);
            }
            for (widths, &bits) in self.planner.widths.iter_mut().zip(&needed[..segment.len()]) {
                widths[lane] = self.fitting[usize::from(bits)].into();
            }
        }
        self.planner.search(self.blocks.header_bits as u16);
    }
}

#[inline(always)]
fn needed_bits<T: Integer>(offset: T) -> u8 {
    match offset.widen() {
        // CBFlib misreads a negative 64-bit offset in any but the widest block.
        ..0 if T::BITS == 64 => 64,
        // Zero needs no bits. A separate match arm for it would be a branch that the processor
        // cannot predict.
        offset => signed_width(offset) as u8 - u8::from(offset == 0),
    }
}

struct BlockWriter<'a> {
    bits: BitWriter<'a>,
    /// The index that a block's header gives for each width.
    indices: [u8; 66],
    header_bits: u32,
}

impl BlockWriter<'_> {
    /// Writes offsets of one width in as few blocks as possible.
    #[inline(always)]
    fn write_run<T: Integer>(&mut self, mut run: &[T], width: u32) {
        let index = u64::from(self.indices[width as usize]);
        while !run.is_empty() {
            let log = run.len().min(LONGEST_BLOCK).ilog2();
            let block;
            (block, run) = run.split_at(1 << log);
            self.bits.unsigned(index << LENGTH_BITS | u64::from(log), self.header_bits);
            if width == 0 {
                continue;
            }
            let (quads, rest) = if width <= 16 { block.as_chunks::<4>() } else { (&[][..], block) };
            for quad in quads {
                let field = |index: u32| quad[index as usize].widen() as u64 & mask(width);
                let word = (0..4).fold(0, |word, index| word | field(index) << (index * width));
                self.bits.unsigned(word, 4 * width);
            }
            for offset in rest {
                self.bits.signed(offset.widen(), width);
            }
        }
    }
}
