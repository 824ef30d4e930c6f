//! Files → documents whose digests have been computed side by side.

use crate::options::Options;
use crate::source::Source;
use crate::{Digest, Document, Result, parallel};
use cbf_mime::Lanes;
use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

/// A batch ends early once it has this many bytes.
pub(super) const MOST_BYTES: usize = 128 << 20;

/// How a number of files is spread over threads and vector lanes.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub(super) threads: usize,
    pub(super) width: usize,
    /// For each file. Threads that no file of their own keeps busy are left to it.
    options: Options,
}

impl Plan {
    pub(super) fn new(files: usize, options: Options) -> Self {
        let available = parallel::thread_count(options.threads);
        let threads = available.min(files).max(1);
        let lanes = if options.digest == Digest::Skip { 1 } else { Lanes::best().width() };
        // Batches of equal size, as many for each thread.
        let width = files.div_ceil(files.div_ceil(lanes * threads).max(1) * threads).max(1);
        Self { threads, width, options: Options { threads: available / threads, ..options } }
    }
}

pub(super) struct Batches<I, J> {
    jobs: I,
    plan: Plan,
    ready: VecDeque<(J, Result<Document>)>,
    /// The last batch's files, whose memory is used again if no one has kept them.
    lent: Vec<Arc<Source>>,
}

impl<P: AsRef<Path>, J, I: Iterator<Item = (P, J)>> Batches<I, J> {
    pub(super) fn new(jobs: I, plan: Plan) -> Self {
        Self { jobs, plan, ready: VecDeque::new(), lent: Vec::new() }
    }

    fn load(&mut self) {
        let mut spare: Vec<_> = self
            .lent
            .drain(..)
            .filter_map(Arc::into_inner)
            .map(|source| source.bytes.into_buffer())
            .collect();
        let mut bytes = 0;
        while self.ready.len() < self.plan.width && bytes < MOST_BYTES {
            let Some((path, job)) = self.jobs.next() else { break };
            let document = self.plan.options.open(path.as_ref(), spare.pop().unwrap_or_default());
            if let Ok(document) = &document {
                bytes += document.source.bytes.capacity();
                self.lent.push(document.source.clone());
            }
            self.ready.push_back((job, document));
        }
        if self.plan.options.digest != Digest::Skip {
            let arrays =
                self.ready.iter().flat_map(|(_, document)| document).flat_map(Document::arrays);
            let hashable = arrays
                .map(|array| &array.site.stored)
                .filter_map(|stored| Some((&stored.digest, stored.hashable()?)));
            let (slots, payloads): (Vec<_>, Vec<_>) = hashable.unzip();
            // A lone payload is better hashed beside its decoding.
            if payloads.len() > 1 {
                slots
                    .into_iter()
                    .zip(Lanes::best().digests(&payloads))
                    .for_each(|(slot, digest)| _ = slot.set(digest));
            }
        }
    }
}

impl<P: AsRef<Path>, J, I: Iterator<Item = (P, J)>> Iterator for Batches<I, J> {
    type Item = (J, Result<Document>);

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.is_empty() {
            self.load();
        }
        self.ready.pop_front()
    }
}
