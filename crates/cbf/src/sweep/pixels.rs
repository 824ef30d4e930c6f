//! Reads frames' stored pixels, or a region of each, without making their headers.

use super::Sweep;
use crate::array::cast;
use crate::array::element::{Elements, Output};
use crate::base::latency::READS_IN_FLIGHT;
use crate::base::parallel;
use crate::file::frame_source::{RegionPart, Values};
use crate::formats::frame::Frame;
use crate::{Element, ElementType, ErrorKind, Region, Result, Warning};

/// The warnings that came with one frame; see [`Sweep::read_pixels_into`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FrameWarnings {
    /// The index of the frame in the sweep.
    pub index: usize,
    /// Its warnings, of which there is at least one.
    pub warnings: Vec<Warning>,
}

/// A smaller result is read on one thread, since starting another may take longer than reading it.
const LEAST_FOR_THREADS: usize = 64 << 10;

/// One call's choice of pixels.
struct PixelReader<'a> {
    sweep: &'a Sweep,
    region: Region,
    /// The rows and the columns of a frame, or of each of its sections.
    rows: usize,
    columns: usize,
    wanted_type: ElementType,
}

impl Sweep {
    /// Fills `stack` with the stored pixels of the frames at these indices, or with a region of
    /// each, converting them exactly.
    ///
    /// This is the fastest way to pixels, since no headers are returned. Of an HDF5 file only the
    /// chunks that the region touches are read, and within a bitshuffle chunk only its blocks are
    /// decoded. So one pixel's history costs little there.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_####.cbf");
    /// let sweep = cbf::Sweep::open(path)?;
    /// let mut corners = vec![0; sweep.len() * 4 * 3];
    /// sweep.read_pixels_into(0..sweep.len(), Some(&cbf::Region::new(0..4, 0..3)), &mut corners)?;
    /// assert_eq!(corners[4], sweep.read(0)?.as_slice::<i32>()?[487]);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// Returns the warnings, in the order of the frames. Those about the experiment of an HDF5 file
    /// come with one frame, and not with each.
    ///
    /// # Errors
    ///
    /// Returns the error of the earliest bad frame, after which `stack` means nothing. It also
    /// fails if an index is past the last frame, if the region does not lie within the frames, if
    /// `stack` has the wrong length, or if it is [stopped](Self::monitor).
    pub fn read_pixels_into<T: Element>(
        &self,
        indices: impl IntoIterator<Item = usize>,
        region: Option<&Region>,
        stack: &mut [T],
    ) -> Result<Vec<FrameWarnings>> {
        self.read_any_pixels(&self.checked_indices(indices)?, region, Output::new(stack))
    }

    /// Does the work. It is not generic, so it is compiled only once.
    fn read_any_pixels(
        &self,
        indices: &[usize],
        region: Option<&Region>,
        stack: Output<'_>,
    ) -> Result<Vec<FrameWarnings>> {
        let info = self.info()?;
        let (rows, columns) = match *info.shape() {
            [.., rows, columns] => (rows, columns),
            _ => (1, info.element_count()),
        };
        let region = region.cloned().unwrap_or(Region::new(0..columns, 0..rows));
        region.check_within(rows, columns)?;
        let part = info.element_count() / (rows * columns) * region.pixel_count();
        check_stack(stack.len(), indices.len(), part)?;

        let reader = PixelReader { sweep: self, region, rows, columns, wanted_type: stack.of };
        let mut found = reader.read(indices, stack.bytes, info.element_type())?;
        found.retain(|frame| !frame.warnings.is_empty());
        Ok(found)
    }
}

/// Fails unless a buffer of this length holds exactly `count` parts.
pub(super) fn check_stack(length: usize, count: usize, part: usize) -> Result<()> {
    if part == 0 || count.checked_mul(part) != Some(length) {
        let cause =
            format_args!("the buffer holds {length} elements, not {count} frames of {part}");
        return Err(ErrorKind::Usage.because(cause));
    }
    Ok(())
}

/// Divides a stack into parts of at most `longest` neighbouring frames, in the frames' order. Frames
/// that share a chunk or a file are then read together.
fn parts_of<'a>(indices: &[usize], mut stack: &'a mut [u8], longest: usize) -> Vec<RegionPart<'a>> {
    let (frame_bytes, mut parts) = (stack.len() / indices.len(), Vec::new());
    for run in indices.chunk_by(|one, next| one + 1 == *next).flat_map(|run| run.chunks(longest)) {
        let bytes;
        (bytes, stack) = stack.split_at_mut(run.len() * frame_bytes);
        parts.push(RegionPart { frames: run[0]..run[0] + run.len(), bytes });
    }
    parts.sort_by_key(|part| part.frames.start);
    parts
}

impl PixelReader<'_> {
    fn is_whole(&self) -> bool {
        self.region.pixel_count() == self.rows * self.columns
    }

    fn read(
        &self,
        indices: &[usize],
        stack: &mut [u8],
        stored: ElementType,
    ) -> Result<Vec<FrameWarnings>> {
        let (sweep, Some(&first)) = (self.sweep, indices.first()) else { return Ok(Vec::new()) };
        // Strictness is about every frame's header.
        if !sweep.options.strict
            && stored == self.wanted_type
            && sweep.members().reads_regions(first, &sweep.options)
        {
            return self.read_in_shares(indices, stack);
        }
        let mut parts = parts_of(indices, stack, 1);
        if let [only] = &mut parts[..] {
            return Ok(vec![self.read_alone(only)?]);
        }
        let jobs = parts.iter_mut().map(|part| (part.frames.start, part));
        let read = |part: &mut RegionPart<'_>, frame: Result<Frame>| self.decode(&frame?, part);
        sweep.driver_of_alike().map(jobs, read).into_iter().collect()
    }

    fn read_alone(&self, part: &mut RegionPart<'_>) -> Result<FrameWarnings> {
        let (sweep, index) = (self.sweep, part.frames.start);
        if !self.is_whole() {
            return self.decode(&sweep.open_alone(index)?, part);
        }
        sweep.options.watched.count_frame();
        let mut output = Output { of: self.wanted_type, bytes: part.bytes };
        Ok(FrameWarnings { index, warnings: sweep.decode_alone(index, &mut output)?.warnings })
    }

    /// Decodes a frame with its header, and keeps the region.
    fn decode(&self, frame: &Frame, part: &mut RegionPart<'_>) -> Result<FrameWarnings> {
        let mut output = Output { of: self.wanted_type, bytes: part.bytes };
        let header = if self.is_whole() {
            frame.decode_to(Values::Stored, &mut output)?
        } else {
            let keep = move |start, piece: Elements<'_>| self.keep(start, piece, &mut output);
            frame.visit_values(Values::Stored, Box::new(|_, _| Ok(Box::new(keep))))?
        };
        Ok(FrameWarnings { index: part.frames.start, warnings: header.warnings })
    }

    /// Copies what a piece of a frame has of the region. The piece begins at the pixel `start`.
    fn keep(&self, start: usize, piece: Elements<'_>, output: &mut Output<'_>) -> Result<()> {
        let (Region { fast, slow }, end) = (&self.region, start + piece.len());
        for line in start / self.columns..end.div_ceil(self.columns) {
            let (section, row) = (line / self.rows, line % self.rows);
            let first = line * self.columns + fast.start;
            let (from, to) = (first.max(start), end.min(first + fast.len()));
            if slow.contains(&row) && from < to {
                let done = (section * slow.len() + row - slow.start) * fast.len() + from - first;
                let place = output.part(done..done + to - from);
                cast::exact(
                    piece.part(from - start..to - start),
                    place,
                    self.sweep.options.backend,
                )?;
            }
        }
        Ok(())
    }

    /// Gives each thread a share of neighbouring frames, in a format that reads regions itself.
    fn read_in_shares(&self, indices: &[usize], stack: &mut [u8]) -> Result<Vec<FrameWarnings>> {
        let threads = self.threads_for(indices, stack.len());
        let mut parts = parts_of(indices, stack, indices.len().div_ceil(threads));
        let share_length = parts.len().div_ceil(threads);
        let mut all: Vec<FrameWarnings> = Vec::new();
        for share in
            parallel::map(threads, parts.chunks_mut(share_length), |it| self.read_share(it))
        {
            all.extend(share?);
        }
        // Each share has the warnings about its file's experiment.
        all.dedup_by(|later, earlier| later.warnings == earlier.warnings);
        Ok(all)
    }

    fn threads_for(&self, indices: &[usize], bytes: usize) -> usize {
        let (members, options) = (self.sweep.members(), &self.sweep.options);
        if indices.len() == 1 || options.threads == 1 {
            return 1;
        }
        if !options.has_thread_limit && members.is_slow(indices[0], options) {
            return parallel::thread_count(0).max(READS_IN_FLIGHT);
        }
        if bytes < LEAST_FOR_THREADS { 1 } else { parallel::thread_count(options.threads) }
    }

    fn read_share(&self, mut parts: &mut [RegionPart<'_>]) -> Result<Vec<FrameWarnings>> {
        let (members, options) = (self.sweep.members(), &self.sweep.options);
        let frame_type = self.sweep.info()?.frame_type();
        let mut found = Vec::new();
        while let Some(first) = parts.first() {
            let (index, is_one_frame) = (first.frames.start, first.frames.len() == 1);
            let read = members.read_regions(&frame_type, &self.region, parts, options)?;
            match read.count {
                // The usual route says what is wrong with a frame, or finds that it has arrived.
                0 if is_one_frame => {
                    found.push(self.decode(&self.sweep.open_alone(index)?, &mut parts[0])?)
                }
                0 => found.extend(self.read_share(&mut Vec::from_iter(parts[0].each_frame()))?),
                count => {
                    options
                        .watched
                        .count_frames(parts[..count].iter().map(|it| it.frames.len()).sum());
                    found.push(FrameWarnings { index, warnings: read.warnings });
                }
            }
            parts = &mut parts[read.count.max(1)..];
        }
        Ok(found)
    }
}
