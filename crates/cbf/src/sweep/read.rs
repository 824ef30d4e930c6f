//! A sweep's frames, headers and files, read on its threads.

use super::Sweep;
use super::batches::{Batches, Plan};
use super::members::Route;
use crate::array::frame_type::FrameType;
use crate::base::parallel;
use crate::file::frame_source::Values;
use crate::file::section::{Destination, Slice};
use crate::formats::frame::Frame;
use crate::{
    Document, Element, ErrorKind, FrameFile, Header, Image, Pixels, Report, Result, Statistics,
    View, Warning,
};
use std::ops::Range;
use std::sync::Mutex;

/// What is given in order is worked on so many at a time, for each thread.
const ROUND: usize = 32;

/// The buffers that each thread had in one round, for the next.
type Spare = Mutex<Vec<Vec<Vec<u8>>>>;

impl Sweep {
    pub(crate) fn check_frame(&self, frame: &Frame) -> Result<()> {
        let document = frame.file.document().filter(|_| frame.part.is_none());
        let count = document.filter(|it| it.has_external_arrays()).map(|it| it.arrays().len());
        self.check_not_described(count).map_err(|error| frame.with_location(error))?;
        self.check(&frame.info()?.frame_type()).map_err(|error| frame.with_location(error))
    }

    /// Fails for a file of a data set that has a header and no pixels. A lone file may be like that.
    pub(crate) fn check_has_pixels(&self, index: usize, frame: &Frame) -> Result<()> {
        match frame.file.document() {
            Some(document) if !self.is_one_image() => {
                document.check_has_pixels(self.number(index).is_some())
            }
            _ => Ok(()),
        }
    }

    /// `count` is how many frames a file describes, if it is a description that stands as one frame.
    fn check_not_described(&self, count: Option<usize>) -> Result<()> {
        match count.filter(|_| !self.is_one_image() && !self.is_stack()) {
            Some(count @ 2..) => Err(ErrorKind::Unsupported.because(format_args!(
                "it describes a data set of {count} frames, and is not one frame of another; give it alone"
            ))),
            _ => Ok(()),
        }
    }

    pub(super) fn decode(&self, frame: &Frame, to: &mut dyn Destination) -> Result<Header> {
        self.check_frame(frame)?;
        frame.decode_to(Values::Stored, to)
    }

    /// The frame at this place, from 0.
    pub fn read(&self, index: usize) -> Result<Image> {
        let path = self.path(index)?;
        let mut pixels = Pixels::default();
        let route = self.members().try_quick(index, &self.options, |opener, file| {
            opener.decode_streaming(file, &mut pixels, &mut Vec::new())
        });
        let image = match route? {
            Route::Quick(header) => Image::decoded(pixels, header),
            Route::General(frame) => frame.image(Values::Stored, pixels)?,
        };
        self.info()?;
        let own = FrameType { element_type: image.element_type(), shape: image.shape().to_vec() };
        let rows = image.header().block().table("array_data").rows().len();
        let described = self.check_not_described(image.header().pointing_row().map(|_| rows));
        described
            .and_then(|()| self.check(&own))
            .map(|()| image)
            .map_err(|error| error.in_file(path))
    }

    /// The header of the frame at this place. No pixels are decoded.
    pub fn header(&self, index: usize) -> Result<Header> {
        self.check_place(index)?;
        self.members().header(index, &self.options)
    }

    /// Each frame's header, in order. They are read on the threads, a few dozen at a time.
    pub fn headers(&self) -> impl Iterator<Item = Result<Header>> {
        let threads = parallel::thread_count(self.options.threads);
        self.rounds()
            .flat_map(move |round| parallel::map(threads, round, |index| self.header(index)))
    }

    fn rounds(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let (count, size) =
            (self.len(), parallel::thread_count(self.options.threads).saturating_mul(ROUND));
        (0..count).step_by(size).map(move |start| start..count.min(start.saturating_add(size)))
    }

    /// Fills `stack` with the frames at these places, one after another, converting them exactly.
    /// It gives each frame's header or error; a bad frame's place holds zeros. If it is
    /// [stopped](Self::monitor), the call as a whole fails.
    pub fn read_into<T: Element>(
        &self,
        indices: impl IntoIterator<Item = usize>,
        stack: &mut [T],
    ) -> Result<Vec<Result<Header>>> {
        let checked = indices.into_iter().map(|index| self.check_place(index).map(|()| index));
        let indices = checked.collect::<Result<Vec<_>>>()?;
        let frame = self.info()?.element_count();
        if frame == 0 || indices.len().checked_mul(frame) != Some(stack.len()) {
            let cause = format_args!(
                "the buffer holds {} elements, not {} frames of {frame}",
                stack.len(),
                indices.len()
            );
            return Err(ErrorKind::Usage.because(cause));
        }
        let watched = &self.options.watched;
        let places = indices.into_iter().zip(stack.chunks_mut(frame));
        let outcomes = self.map(places, &Spare::default(), |pixels, frame| {
            watched.check()?;
            let outcome = frame.and_then(|frame| self.decode(&frame, &mut Slice(pixels)));
            outcome.inspect_err(|_| pixels.fill(T::default()))
        });
        watched.check().map(|()| outcomes)
    }

    /// Calls `visit` with each frame's place and its pixels, on the threads and in no fixed order.
    /// This is the fastest way through a sweep, since each thread decodes into one buffer.
    pub fn for_each(&self, visit: impl Fn(usize, Result<View<'_>>) + Sync) {
        _ = self.info();
        self.for_each_frame(Pixels::default, |pixels, index, frame| {
            match frame.and_then(|frame| self.decode(&frame, pixels)) {
                Ok(header) => {
                    let (elements, shape) = (pixels.elements(), header.shape());
                    visit(index, Ok(View { elements, shape, header: Some(&header) }))
                }
                Err(error) => visit(index, Err(error)),
            }
        });
    }

    /// Decodes each frame and keeps no pixels. It gives each one's warnings or error, in order. Where a
    /// frame is a file of several arrays, such as a detector's quadrants, all of them are checked.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// assert!(cbf::Sweep::open(path)?.verify().all(|frame| frame.is_ok()));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn verify(&self) -> impl Iterator<Item = Result<Vec<Warning>>> {
        _ = self.info();
        let spare = Spare::default();
        self.rounds().flat_map(move |round| {
            self.map(round.map(|index| (index, ())), &spare, |(), frame| {
                frame.and_then(|frame| self.check_frame(&frame).and_then(|()| frame.verify()))
            })
        })
    }

    /// The statistics of all the frames together, or the error of the first bad one.
    pub fn statistics(&self) -> Result<Statistics> {
        _ = self.info();
        let start = || (Statistics::default(), None);
        let shares = self.for_each_frame(start, |(total, failure), index, frame| {
            match frame.and_then(|frame| self.check_frame(&frame).and_then(|()| frame.statistics()))
            {
                Ok(own) => *total = total.with(own),
                Err(error) => _ = failure.get_or_insert((index, error)),
            }
        });
        let (totals, failures): (Vec<_>, Vec<_>) = shares.into_iter().unzip();
        match failures.into_iter().flatten().min_by_key(|(index, _)| *index) {
            Some((_, error)) => Err(error),
            None => Ok(totals.into_iter().fold(Statistics::default(), Statistics::with)),
        }
    }

    /// As [`for_each`](Self::for_each), for [whole files](Self::whole_files) of any shapes, not yet
    /// decoded. Each thread has a state of its own from `start`, such as a buffer, and they are given back.
    pub fn for_each_file<S: Send>(
        &self,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, usize, Result<FrameFile>) + Sync,
    ) -> Vec<S> {
        let visit = |state: &mut S, index, frame: Result<Frame>| {
            visit(state, index, frame.map(|frame| frame.file))
        };
        self.whole_files().for_each_frame(start, visit)
    }

    /// As [`for_each_file`](Self::for_each_file), where a file of another format than CIF is an error.
    pub fn for_each_document<S: Send>(
        &self,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, usize, Result<Document>) + Sync,
    ) -> Vec<S> {
        self.for_each_file(start, |state, index, file| {
            visit(state, index, file.and_then(FrameFile::into_document))
        })
    }

    /// What `work` makes of each [whole file](Self::whole_files) and its place, in order. They are
    /// worked on on the threads, a few dozen at a time.
    pub fn map_files<R: Send, F: Fn(usize, Result<FrameFile>) -> R + Sync>(
        &self,
        work: F,
    ) -> impl Iterator<Item = R> + use<R, F> {
        let (files, spare) = (self.whole_files(), Spare::default());
        files.rounds().flat_map(move |round| {
            let jobs = round.map(|index| (index, index));
            files.map(jobs, &spare, |index, frame| work(index, frame.map(|frame| frame.file)))
        })
    }

    /// What [`Reader::validate`](crate::Reader::validate) gives for each [whole file](Self::whole_files), in order.
    pub fn validate(&self) -> impl Iterator<Item = Result<Report>> + use<> {
        let options = self.options.for_validation();
        self.clone().reader(options.clone().into()).map_files(move |_, file| {
            let mut document = file.and_then(FrameFile::into_document);
            // A file that was open already has the options of then.
            document.iter_mut().for_each(|document| document.options = options.clone());
            Report::of(document)
        })
    }

    pub(crate) fn for_each_frame<S: Send>(
        &self,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, usize, Result<Frame>) + Sync,
    ) -> Vec<S> {
        self.share((0..self.len()).map(|index| (index, index)), &Spare::default(), start, visit)
    }

    /// What `work` makes of each job, in their order. A job comes after its frame's place.
    fn map<J, R: Send>(
        &self,
        jobs: impl ExactSizeIterator<Item = (usize, J)> + Send,
        spare: &Spare,
        work: impl Fn(J, Result<Frame>) -> R + Sync,
    ) -> Vec<R> {
        let turns = jobs.enumerate().map(|(turn, (index, job))| (index, (turn, job)));
        let shares = self.share(turns, spare, Vec::new, |results, (turn, job), frame| {
            results.push((turn, work(job, frame)));
        });
        parallel::in_order(shares)
    }

    /// Shares the jobs out among the threads, a batch at a time.
    fn share<J, S: Send>(
        &self,
        jobs: impl ExactSizeIterator<Item = (usize, J)> + Send,
        spare: &Spare,
        start: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, J, Result<Frame>) + Sync,
    ) -> Vec<S> {
        let plan = Plan::new(jobs.len(), self.members(), &self.options);
        let queue = Mutex::new(jobs);
        parallel::on_each(plan.threads, || {
            let mut state = start();
            let next_batch = || {
                queue.lock().map_or(Vec::new(), |mut jobs| jobs.by_ref().take(plan.width).collect())
            };
            let own =
                std::iter::repeat_with(next_batch).take_while(|batch| !batch.is_empty()).flatten();
            let mut frames = Batches::new(self.members().clone(), own, plan.clone());
            frames.spare = parallel::lock(spare).pop().unwrap_or_default();
            frames.by_ref().for_each(|(job, frame)| work(&mut state, job, frame));
            parallel::lock(spare).push(frames.spare);
            state
        })
    }
}
