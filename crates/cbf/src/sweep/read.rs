//! Reads a sweep's frames, headers and files on its threads.

use super::pixels::check_stack;
use super::{Needs, Sweep};
use crate::file::frame_source::Values;
use crate::file::section::Slice;
use crate::formats::frame::Frame;
use crate::{
    Document, Element, FrameFile, Header, Image, Pixels, Report, Result, Statistics, View, Warning,
};
use std::convert::Infallible;

impl Sweep {
    /// Fails for a file in a data set that has a header but no pixels. A single file may be like
    /// that.
    pub(crate) fn check_has_pixels(&self, index: usize, frame: &Frame) -> Result<()> {
        match frame.file.document() {
            Some(document) if !self.is_one_image() => {
                document.check_has_pixels(self.number(index).is_some())
            }
            _ => Ok(()),
        }
    }

    /// Reads the frame at `index`, counted from 0.
    ///
    /// If you ask for CBF frames in even steps, up to 16 files are read ahead, since their digests
    /// cost little side by side. A file that has changed by the time of its turn is read again.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_####.cbf");
    /// let frame = cbf::Sweep::open(path)?.read(0)?;
    /// assert_eq!(frame.shape(), [619, 487]);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if `index` is past the last frame, or if the frame is missing, damaged or unlike the
    /// others.
    pub fn read(&self, index: usize) -> Result<Image> {
        self.check_index(index)?;
        let mut pixels = Pixels::default();
        let header = self.decode_alone(index, &mut pixels)?;
        Ok(Image::decoded(pixels, header))
    }

    /// Reads the header of the frame at `index`, without decoding any pixels.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_####.cbf");
    /// let header = cbf::Sweep::open(path)?.header(0)?;
    /// assert_eq!(header.experiment().distance_mm, Some(90.0));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if `index` is past the last frame, or if the header cannot be read.
    pub fn header(&self, index: usize) -> Result<Header> {
        self.check_index(index)?;
        self.members().header(index, &self.options)
    }

    /// Iterates over the frames' headers in order. They are read on the threads, a few dozen at a
    /// time.
    pub fn headers(&self) -> impl Iterator<Item = Result<Header>> {
        self.driver_of_headers().in_order(|_, header| header)
    }

    /// Fills `stack` with the frames at these indices, one after another, converting the pixels
    /// exactly. See [`Sweep`] for an example. Gaps and bad pixels keep their stored values; for
    /// arithmetic, use [`extract`](Self::extract).
    ///
    /// Returns each frame's header or error. A bad frame's part of `stack` holds zeros.
    ///
    /// # Errors
    ///
    /// The whole call fails if an index is past the last frame, if `stack` has the wrong length, or
    /// if it is [stopped](Self::monitor).
    pub fn read_into<T: Element>(
        &self,
        indices: impl IntoIterator<Item = usize>,
        stack: &mut [T],
    ) -> Result<Vec<Result<Header>>> {
        let indices = self.checked_indices(indices)?;
        self.fill_stack(
            indices,
            self.info()?.element_count(),
            stack,
            T::default(),
            |frame, pixels| {
                let header = frame.decode_to(Values::Stored, &mut Slice(pixels))?;
                Ok(header.for_exact_copy(T::TYPE))
            },
        )
    }

    pub(super) fn checked_indices(
        &self,
        indices: impl IntoIterator<Item = usize>,
    ) -> Result<Vec<usize>> {
        indices.into_iter().map(|index| self.check_index(index).map(|()| index)).collect()
    }

    /// Calls `read` with each frame and its part of the stack, which has `frame` elements. A bad
    /// frame's part is filled with `blank`.
    pub(super) fn fill_stack<T: Element>(
        &self,
        indices: Vec<usize>,
        frame: usize,
        stack: &mut [T],
        blank: T,
        read: impl Fn(Frame, &mut [T]) -> Result<Header> + Sync,
    ) -> Result<Vec<Result<Header>>> {
        check_stack(stack.len(), indices.len(), frame)?;
        let fill = |pixels: &mut [T], frame: Result<Frame>| {
            // After a stop, no time should go to filling the remaining frames.
            self.options.watched.check()?;
            let outcome = frame.and_then(|frame| read(frame, pixels));
            outcome.inspect_err(|_| pixels.fill(blank))
        };
        let outcomes = match indices[..] {
            [only] => vec![fill(stack, self.open_alone(only))],
            _ => self.driver_of_alike().map(indices.into_iter().zip(stack.chunks_mut(frame)), fill),
        };
        self.options.watched.check().map(|()| outcomes)
    }

    /// Calls `visit` with each frame's index and pixels, on the threads and in no fixed order. This
    /// is the fastest way through a sweep, because each thread decodes into one buffer.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_####.cbf");
    /// cbf::Sweep::open(path)?.for_each(|index, frame| match frame {
    ///     Ok(frame) => println!("frame {index} has the shape {:?}", frame.shape()),
    ///     Err(error) => eprintln!("{error}"),
    /// });
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn for_each(&self, visit: impl Fn(usize, Result<View<'_>>) + Sync) {
        let Ok(_) = self.try_for_each(
            || (),
            |(), index, frame| {
                visit(index, frame);
                Ok::<(), Infallible>(())
            },
        );
    }

    /// Does the same as [`for_each`](Self::for_each), with a state for each thread and an early
    /// exit. Each thread gets its state from `start`, and the states are returned.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_####.cbf");
    /// let counts = cbf::Sweep::open(path)?.try_for_each(
    ///     || 0,
    ///     |gaps, _index, frame| {
    ///         *gaps += frame?.statistics().gaps;
    ///         Ok::<(), cbf::Error>(())
    ///     },
    /// )?;
    /// assert_eq!(counts.iter().sum::<u64>(), 16_558);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Once `visit` returns an error, no further frame is begun. If it fails on several threads, the
    /// error of the earliest of those frames is returned. To end a search, return what was found as
    /// the error.
    pub fn try_for_each<S: Send, E: Send>(
        &self,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, usize, Result<View<'_>>) -> std::result::Result<(), E> + Sync,
    ) -> std::result::Result<Vec<S>, E> {
        let with_buffer = || (start(), Pixels::default());
        let states = self.driver_of_alike().try_for_each(with_buffer, |own, index, frame| {
            let (state, pixels) = own;
            match frame.and_then(|frame| frame.decode_to(Values::Stored, pixels)) {
                Ok(header) => visit(state, index, Ok(View::decoded(pixels, &header))),
                Err(error) => visit(state, index, Err(error)),
            }
        })?;
        Ok(states.into_iter().map(|(state, _)| state).collect())
    }

    /// Decodes each frame without keeping its pixels, and yields its warnings or its error, in
    /// order. If a frame is a file of several arrays, such as a detector's quadrants, all of them
    /// are checked.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// assert!(cbf::Sweep::open(path)?.verify().all(|frame| frame.is_ok()));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn verify(&self) -> impl Iterator<Item = Result<Vec<Warning>>> {
        self.driver_of_alike().in_order(|_, frame| frame?.verify())
    }

    /// Returns the statistics of all the frames together.
    ///
    /// # Errors
    ///
    /// Returns the error of the first bad frame.
    pub fn statistics(&self) -> Result<Statistics> {
        let start = || (Statistics::default(), None);
        let shares = self.driver_of_alike().for_each(start, |(total, failure), index, frame| {
            match frame.and_then(|frame| frame.statistics()) {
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

    /// Calls `visit` for each of the [whole files](Self::whole_files), on the threads and in no
    /// fixed order. The files are not yet decoded, and may have any shapes. Each thread gets its
    /// own state from `start`, such as a buffer, and the states are returned.
    pub fn for_each_file<S: Send>(
        &self,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, usize, Result<FrameFile>) + Sync,
    ) -> Vec<S> {
        let visit = |state: &mut S, index, frame: Result<Frame>| {
            visit(state, index, frame.map(|frame| frame.file))
        };
        self.whole_files().driver(Needs::Pixels).for_each(start, visit)
    }

    /// Does the same as [`for_each_file`](Self::for_each_file), but a file that is not CBF or
    /// imgCIF is an error.
    pub fn for_each_document<S: Send>(
        &self,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, usize, Result<Document>) + Sync,
    ) -> Vec<S> {
        self.for_each_file(start, |state, index, file| {
            visit(state, index, file.and_then(FrameFile::into_document))
        })
    }

    /// Calls `work` with the index of each [whole file](Self::whole_files) and the file, and yields
    /// the results in order. The threads take a few dozen files at a time.
    pub fn map_files<R: Send, F: Fn(usize, Result<FrameFile>) -> R + Sync>(
        &self,
        work: F,
    ) -> impl Iterator<Item = R> + use<R, F> {
        let driver = self.whole_files().driver(Needs::Pixels);
        driver.in_order(move |index, frame| work(index, frame.map(|frame| frame.file)))
    }

    /// [Validates](crate::Reader::validate) each [whole file](Self::whole_files), and yields the
    /// reports in order.
    pub fn validate(&self) -> impl Iterator<Item = Result<Report>> + use<> {
        let sweep = self.clone().reader(self.options.for_validation().into());
        sweep.map_files(|_, file| Report::of(file.and_then(FrameFile::into_document)))
    }
}
