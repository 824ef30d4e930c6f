//! Serves a caller who asks for one CBF after another from a batch that was read ahead.
//!
//! One frame's digest is a single chain of steps, and takes several times as long as decoding it.
//! The digests of a batch are computed side by side, for little more than the cost of one.

use super::Members;
use super::driver::BatchMemory;
use crate::base::options::Options;
use crate::formats::frame::Frame;
use crate::io::storage::{DiskFile, OpenStorage};
use crate::{Digest, Result, Wrapping};
use cbf_mime::Lanes;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

/// The size of the first batch. It wastes little if the caller wants only a few frames.
const FIRST_BATCH: usize = 4;

/// The frames that a sweep has read ahead. Its clones share them.
///
/// Nobody waits for the lock. A thread that finds it taken reads its own frame, and so does a
/// process that was forked while it was held.
#[derive(Clone, Default)]
pub(super) struct NextFrames(Arc<Mutex<State>>);

/// Says from a batch's first frame whether the others are worth loading.
type GoesOn = dyn Fn(&Result<Frame>) -> bool;

/// Loads the frames at some indices, and computes their digests side by side.
type LoadBatch<'a> = dyn Fn(&[usize], &mut BatchMemory, &GoesOn) -> Vec<Result<Frame>> + 'a;

/// The parts of a sweep that its frames come from.
pub(super) struct FrameOrigin<'a> {
    pub(super) members: &'a Members,
    pub(super) options: &'a Options,
    pub(super) load_batch: &'a LoadBatch<'a>,
}

struct Ready {
    index: usize,
    frame: Frame,
}

#[derive(Default)]
struct State {
    stride: Stride,
    ready: VecDeque<Ready>,
    memory: BatchMemory,
    /// Whether the files have turned out to gain nothing from a batch.
    is_useless: bool,
}

/// Follows the indices that the caller asks for.
struct Stride {
    last: Option<usize>,
    step: isize,
    /// How many times in a row the caller has taken that step.
    repeats: usize,
}

impl Default for Stride {
    fn default() -> Self {
        Self { last: None, step: 1, repeats: 0 }
    }
}

impl Stride {
    fn move_to(&mut self, index: usize) {
        if let Some(last) = self.last.replace(index) {
            let step = index.wrapping_sub(last) as isize;
            self.repeats = if step == self.step { self.repeats + 1 } else { 0 };
            self.step = step;
        }
    }
}

/// Returns whether a later change to a frame's file is sure to change its version. The clock that
/// dates files moves in steps, so that is not so for a file which has only just been written.
fn will_show_changes(frame: &Frame) -> bool {
    let Some(modified) = frame.file.version().and_then(|version| version.modified()) else {
        return false;
    };
    let since_1970 = modified.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    let has_whole_seconds = since_1970.subsec_nanos() == 0;
    let clock_step = Duration::from_millis(if has_whole_seconds { 2000 } else { 20 });
    // A server's clock may be ahead of this one.
    modified.elapsed().unwrap_or_else(|ahead| ahead.duration()) > clock_step
}

/// Returns whether a frame's file is still the one that was read. The file is opened, since only
/// that makes NFS ask its server.
fn is_current(frame: &Frame) -> bool {
    let now = DiskFile::open(frame.file.path());
    now.is_ok_and(|file| file.identity().version == frame.file.version())
}

fn gains_from_batch(frame: &Frame) -> bool {
    frame.file.storage.identity().wrapping == Wrapping::None
        && frame.sections().any(|stored| stored.section.fields.digest.is_some())
}

impl State {
    /// Reads a batch that begins with the caller's frame, and returns that frame.
    fn read_batch(&mut self, origin: &FrameOrigin<'_>, index: usize) -> Option<Frame> {
        let most = if self.stride.repeats < FIRST_BATCH { FIRST_BATCH } else { usize::MAX };
        let names = origin.members.names();
        let expected =
            std::iter::successors(Some(index), |it| it.checked_add_signed(self.stride.step));
        // A pipe can be read only once, and a caller's storage has no version.
        let is_plain_file = |index: &usize| {
            names.get(*index).is_some_and(|name| !name.is_given() && name.is_regular())
        };
        let indices: Vec<_> =
            expected.take(most.min(Lanes::best().width())).take_while(is_plain_file).collect();
        if indices.len() < 2 {
            return None;
        }
        let frames = (origin.load_batch)(&indices, &mut self.memory, &|first| {
            first.as_ref().is_ok_and(gains_from_batch)
        });
        // A frame that has failed is tried again in its turn, since its file may yet arrive.
        let mut frames = frames.into_iter().map(Result::ok);
        let first = frames.next()??;
        self.is_useless = !gains_from_batch(&first);
        for (&index, frame) in indices[1..].iter().zip(frames) {
            self.ready.extend(frame.filter(will_show_changes).map(|frame| Ready { index, frame }));
        }
        Some(first)
    }

    fn take(&mut self, origin: &FrameOrigin<'_>, index: usize) -> Option<Frame> {
        if self.is_useless || self.stride.last == Some(index) {
            return None;
        }
        self.stride.move_to(index);
        if let Some(position) = self.ready.iter().position(|ready| ready.index == index) {
            let frame = self.ready.drain(..=position).next_back()?.frame;
            return is_current(&frame).then_some(frame);
        }
        self.ready.clear();
        if self.stride.repeats == 0 {
            return None;
        }
        self.read_batch(origin, index)
    }

    /// Frees the buffers, unless the next call will probably use them.
    fn tidy(&mut self, frame_count: usize) {
        let next = self.stride.last.and_then(|last| last.checked_add_signed(self.stride.step));
        let goes_on = self.stride.repeats > 0 && next.is_some_and(|next| next < frame_count);
        if self.is_useless || !goes_on {
            self.memory = BatchMemory::default();
        }
    }
}

impl NextFrames {
    /// Returns the frame at `index` if it has been read ahead, or if it begins a new batch.
    pub(super) fn take(&self, origin: &FrameOrigin<'_>, index: usize) -> Option<Frame> {
        let FrameOrigin { members, options, .. } = *origin;
        let has_digests = options.digest != Digest::Skip && members.has_digests();
        if !has_digests || !matches!(members, Members::Files(_)) || options.watched.check().is_err()
        {
            return None;
        }
        let mut state = self.0.try_lock().ok()?;
        let frame = state.take(origin, index);
        state.tidy(members.len());
        // The frame may have been read for a clone with another monitor.
        frame.map(|frame| Frame { options: options.clone(), ..frame })
    }
}

impl std::fmt::Debug for NextFrames {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("NextFrames")
    }
}
