//! Puts a plane of a virtual dataset together from parts of its sources' planes.

use super::Plane;
use super::mapping::{Mapping, Part};
use super::selection::Selected;
use crate::{ErrorKind, Layout, Result, memory};
use std::ops::Range;

/// A large plane may have this many times as many pixels as are mapped, or as many times fewer.
/// The first bound keeps a small file from claiming much memory, and the second from claiming much
/// time.
const MAX_RATIO: u64 = 16;
const SMALL_PLANE_PIXELS: u64 = 1 << 20;

const GAP: u8 = 0;
const COVERED: u8 = 1;

pub(super) struct Mosaic<'a> {
    mapping: &'a Mapping,
    layout: Layout,
    little_endian: Vec<u8>,
    /// For each pixel, [`GAP`] or [`COVERED`].
    coverage: Vec<u8>,
}

impl<'a> Mosaic<'a> {
    pub(super) fn new(mapping: &'a Mapping, parts: &[Part<'_>], layout: Layout) -> Result<Self> {
        let pixels = layout.shape[0] * layout.shape[1];
        let counts = parts.iter().map(|part| part.source.target.pixel_count());
        let mapped = counts.fold(0, u64::saturating_add);
        let least = mapped.min(pixels as u64);
        if mapped.max(pixels as u64) > SMALL_PLANE_PIXELS.max(least.saturating_mul(MAX_RATIO)) {
            return Err(mapping.node.with_path(ErrorKind::Unsupported.because(format_args!(
                "its mappings give {mapped} pixels to a frame of {pixels}"
            ))));
        }
        let little_endian = memory::zeroed(layout.bytes())?;
        Ok(Self { mapping, layout, little_endian, coverage: memory::zeroed(pixels)? })
    }

    /// Copies some of the pixels that `taken` selects in a [decoded](Plane::decoded) plane. They go
    /// to those that `target` selects here, after the first `done` of them.
    pub(super) fn copy(
        &mut self,
        plane: &Plane,
        taken: &Selected,
        mut ranks: Range<u64>,
        target: &Selected,
        mut done: u64,
    ) -> Result<()> {
        if plane.layout().number != self.layout.number {
            let cause = "its type is not that of the frame's other parts";
            return Err(plane.node.with_path(ErrorKind::Unsupported.because(cause)));
        }
        let size = self.layout.number.size;
        let source = plane.decoded_bytes();
        while !ranks.is_empty() {
            let from = taken.pixel_run(ranks.start);
            let to = target.pixel_run(done);
            let count = from.len().min(to.len()).min((ranks.end - ranks.start) as usize);
            self.little_endian[to.start * size..][..count * size]
                .copy_from_slice(&source[from.start * size..][..count * size]);
            let coverage = &mut self.coverage[to.start..][..count];
            coverage.fill(COVERED);
            let later_gaps = &plane.gaps[plane.gaps.partition_point(|it| it.end <= from.start)..];
            for gap in later_gaps.iter().take_while(|gap| gap.start < from.start + count) {
                let end = (gap.end - from.start).min(count);
                coverage[gap.start.saturating_sub(from.start)..end].fill(GAP);
            }
            ranks.start += count as u64;
            done += count as u64;
        }
        Ok(())
    }

    /// Returns the plane. What no part has covered is a gap, and has the dataset's fill value.
    pub(super) fn finish(mut self) -> Plane {
        let element = self.mapping.element;
        let mut fill = self.mapping.fill_value.clone();
        element.make_little_endian(&mut fill);
        if element.number != self.layout.number {
            fill = self.layout.number.nearest(element.number.value(&fill));
        }
        let mut gaps = Vec::new();
        let mut end = 0;
        while let Some(distance) = memchr::memchr(GAP, &self.coverage[end..]) {
            let start = end + distance;
            let rest = &self.coverage[start..];
            end = start + memchr::memchr(COVERED, rest).unwrap_or(rest.len());
            memory::fill(&mut self.little_endian[start * fill.len()..end * fill.len()], &fill);
            gaps.push(start..end);
        }
        Plane { gaps, ..Plane::of_decoded(&self.mapping.node, self.layout, self.little_endian) }
    }
}
