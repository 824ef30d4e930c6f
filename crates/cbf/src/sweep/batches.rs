//! Files → frames whose digests have been computed side by side.

use super::Members;
use crate::base::options::Options;
use crate::base::{memory, parallel};
use crate::file::section::Stored;
use crate::formats::frame::Frame;
use crate::io::bytes::FileBytes;
use crate::{Digest, Result};
use cbf_mime::Lanes;
use std::collections::VecDeque;

/// How a number of files is spread over threads and vector lanes.
#[derive(Clone)]
pub(super) struct Plan {
    pub(super) threads: usize,
    pub(super) width: usize,
    /// For each file. Threads that no file of their own keeps busy are left to it.
    options: Options,
}

impl Plan {
    pub(super) fn new(files: usize, members: &Members, options: &Options) -> Self {
        let available = parallel::thread_count(options.threads);
        let threads = available.min(files).max(1);
        let hashes = options.digest != Digest::Skip && members.has_digests();
        let lanes = if hashes { Lanes::best().width() } else { 1 };
        // Batches of equal size, as many for each thread.
        let width = files.div_ceil(files.div_ceil(lanes * threads).max(1) * threads).max(1);
        Self {
            threads,
            width,
            options: Options { threads: available / threads, ..options.clone() },
        }
    }
}

pub(super) struct Batches<I, J> {
    members: Members,
    /// Each after its frame's place.
    jobs: I,
    plan: Plan,
    ready: VecDeque<(J, Result<Frame>)>,
    /// The last batch's files, whose memory is used again if no one has kept them.
    lent: Vec<FileBytes>,
    /// Memory for the first batch, and once the jobs have ended, that of the last.
    pub(super) spare: Vec<Vec<u8>>,
}

impl<J, I: Iterator<Item = (usize, J)>> Batches<I, J> {
    pub(super) fn new(members: Members, jobs: I, plan: Plan) -> Self {
        Self { members, jobs, plan, ready: VecDeque::new(), lent: Vec::new(), spare: Vec::new() }
    }

    fn load(&mut self) {
        self.spare.extend(self.lent.drain(..).filter_map(FileBytes::into_buffer));
        let mut bytes = 0;
        while self.ready.len() < self.plan.width && bytes < memory::BATCH_BYTES {
            let Some((index, job)) = self.jobs.next() else { break };
            let buffer = self.spare.pop().unwrap_or_default();
            let frame = self.members.open(index, &self.plan.options, buffer);
            let frame = frame.and_then(|frame| self.members.with_linked(frame));
            if let Ok(frame) = &frame {
                if frame.part.is_none() {
                    bytes += frame.file.storage.bytes_in_memory();
                    self.lent.extend(frame.file.storage.in_memory().cloned());
                }
                bytes += frame.linked.as_ref().map_or(0, |linked| linked.bytes_in_memory());
            }
            self.ready.push_back((job, frame));
        }
        if !self.ready.is_empty() {
            self.spare.clear();
        }
        let sections = self.ready.iter().flat_map(|(_, frame)| frame).flat_map(Frame::sections);
        Stored::hash_together(sections, &self.plan.options);
    }
}

impl<J, I: Iterator<Item = (usize, J)>> Iterator for Batches<I, J> {
    type Item = (J, Result<Frame>);

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.is_empty() {
            self.load();
        }
        let ((job, frame), watched) = (self.ready.pop_front()?, &self.plan.options.watched);
        watched.count_frame();
        Some((job, watched.check().and(frame)))
    }
}
