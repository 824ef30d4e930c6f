//! A data set: one frame to a file.

mod batches;
mod frames;
mod paths;
mod writer;

pub use frames::Frames;
pub use writer::SweepWriter;

use crate::options::Options;
use crate::section::{Destination, Slice};
use crate::{
    ArrayInfo, Document, Element, ErrorKind, Header, Image, Pixels, Reader, Result, View, parallel,
};
use batches::Batches;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

/// The frames of a data set, read many at a time so that checking their digests costs little.
///
/// A frame that is missing, damaged, or of another shape or type than the first is an error
/// that names it, and the rest go on. Each thread holds one file open, and in memory at most 16
/// files or 128 MiB and one file more, with one decoded frame; [`iter`](Self::iter) holds two.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let template = folder.path().join("run_####.cbf");
/// let mut writer = cbf::SweepWriter::new(&template)?;
/// for count in 0..3 {
///     writer.push(cbf::View::new(&[count; 6], &[2, 3])?)?;
/// }
/// writer.finish()?;
///
/// let sweep = cbf::Sweep::open(&template)?.reader(cbf::Reader::new().threads(2));
/// let sums = sweep.iter().map(|frame| Ok(frame?.statistics().sum));
/// assert_eq!(sums.collect::<cbf::Result<Vec<_>>>()?, [0.0, 6.0, 12.0]);
///
/// let mut stack = vec![0f32; 2 * 6];
/// assert!(sweep.read_into(1..3, &mut stack)?.iter().all(Result::is_ok));
/// assert_eq!(stack[6], 2.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sweep {
    paths: Arc<[PathBuf]>,
    options: Options,
    first: OnceLock<ArrayInfo>,
}

impl Sweep {
    /// The CBF and imgCIF files of a folder, or those of a template such as `run_####.cbf`, in
    /// numeric order. A template runs from the least number found to the greatest, and a number
    /// between them that has no file is a missing frame. Any other path is a sweep of one.
    pub fn open(folder_or_template: impl AsRef<Path>) -> Result<Self> {
        let path = folder_or_template.as_ref();
        paths::find(path).map(Self::from_ordered_paths).map_err(|error| error.in_file(path))
    }

    /// These files in numeric order, so that `run_2` comes before `run_10`.
    pub fn from_paths(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        let mut paths: Vec<_> = paths.into_iter().map(Into::into).collect();
        paths::sort(&mut paths);
        Self::from_ordered_paths(paths)
    }

    /// These files in this order.
    pub fn from_ordered_paths(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self {
            paths: paths.into_iter().map(Into::into).collect(),
            options: Options::default(),
            first: OnceLock::new(),
        }
    }

    /// Takes a reader's options: the digest, the threads, strictness and the limits.
    #[must_use]
    pub fn reader(self, reader: Reader) -> Self {
        Self { options: reader.options, ..self }
    }

    /// The number of frames.
    pub fn len(&self) -> usize {
        self.paths.len()
    }

    /// Whether there are no frames.
    pub fn is_empty(&self) -> bool {
        self.paths.is_empty()
    }

    /// The file of each frame.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// The first name of each gap in the numbering, where neighbours differ only in their numbers.
    pub fn gaps(&self) -> impl Iterator<Item = PathBuf> {
        self.paths.windows(2).filter_map(|pair| paths::first_between(&pair[0], &pair[1]))
    }

    /// The shape and the type that every frame must have: those of the first readable header.
    pub fn info(&self) -> Result<&ArrayInfo> {
        let (reader, mut first_error) = (Reader::from(self.options), None);
        for path in self.paths.iter().take_while(|_| self.first.get().is_none()) {
            let no_array = || ErrorKind::NoArray.because("the file holds no array").in_file(path);
            match reader.read_header(path).and_then(|header| header.array.ok_or_else(no_array)) {
                Ok(info) => _ = self.first.set(info),
                Err(error) => _ = first_error.get_or_insert(error),
            }
        }
        self.first.get().ok_or_else(|| {
            first_error.unwrap_or_else(|| ErrorKind::NoArray.because("the sweep has no frames"))
        })
    }

    fn path(&self, index: usize) -> Result<&Path> {
        let missing = || {
            ErrorKind::Usage
                .because(format_args!("there is no frame {index} in a sweep of {}", self.len()))
        };
        self.paths.get(index).map(PathBuf::as_path).ok_or_else(missing)
    }

    /// Checks a frame against the first. Where no header can be read, there is nothing to differ from.
    fn check(&self, info: &ArrayInfo, path: Option<&Path>) -> Result<()> {
        let describe = |info: &ArrayInfo| {
            format!("the shape {:?} and the type {}", info.shape, info.element_type)
        };
        match self
            .first
            .get()
            .filter(|first| (&first.shape, first.element_type) != (&info.shape, info.element_type))
        {
            Some(first) => Err(ErrorKind::Malformed
                .because(format_args!(
                    "the frame has {}, and the sweep's first has {}",
                    describe(info),
                    describe(first)
                ))
                .named(path)),
            None => Ok(()),
        }
    }

    fn decode(
        &self,
        document: Result<Document>,
        destination: &mut dyn Destination,
    ) -> Result<Header> {
        let document = document?;
        let array = document.array(0)?;
        self.check(&array.info()?, document.path())?;
        array.decode_to(destination, &document.options)
    }

    /// The frame at this place, from 0.
    pub fn read(&self, index: usize) -> Result<Image> {
        let path = self.path(index)?;
        let image = Reader::from(self.options).read(path)?;
        self.info()?;
        image.header().array().map_or(Ok(()), |info| self.check(info, Some(path))).map(|()| image)
    }

    /// Fills `stack` with the frames at these places, one after another, converting them exactly.
    /// It gives each frame's header or error; a bad frame's place holds zeros.
    pub fn read_into<T: Element>(
        &self,
        indices: impl IntoIterator<Item = usize>,
        stack: &mut [T],
    ) -> Result<Vec<Result<Header>>> {
        let paths =
            indices.into_iter().map(|index| self.path(index)).collect::<Result<Vec<_>>>()?;
        let frame = self.info()?.element_count();
        if frame == 0 || paths.len().checked_mul(frame) != Some(stack.len()) {
            let cause = format_args!(
                "the buffer holds {} elements, not {} frames of {frame}",
                stack.len(),
                paths.len()
            );
            return Err(ErrorKind::Usage.because(cause));
        }
        let jobs = paths.into_iter().zip(stack.chunks_mut(frame).enumerate());
        let mut outcomes: Vec<_> = self
            .share(jobs, Vec::new, |outcomes, (place, pixels), document| {
                let outcome = self
                    .decode(document, &mut Slice(pixels))
                    .inspect_err(|_| pixels.fill(T::default()));
                outcomes.push((place, outcome));
            })
            .into_iter()
            .flatten()
            .collect();
        outcomes.sort_unstable_by_key(|(place, _)| *place);
        Ok(outcomes.into_iter().map(|(_, outcome)| outcome).collect())
    }

    /// Calls `visit` with each frame's place and its pixels, on the threads and in no fixed order.
    /// This is the fastest way through a sweep, since each thread decodes into one buffer.
    pub fn for_each(&self, visit: impl Fn(usize, Result<View<'_>>) + Sync) {
        _ = self.info();
        self.share(self.numbered(), Pixels::default, |pixels, index, document| {
            match self.decode(document, pixels) {
                Ok(header) => visit(
                    index,
                    Ok(View {
                        elements: pixels.elements(),
                        shape: header.shape(),
                        header: Some(&header),
                    }),
                ),
                Err(error) => visit(index, Err(error)),
            }
        });
    }

    /// As [`for_each`](Self::for_each), for whole files of any shapes, not yet decoded. Each
    /// thread has a state of its own from `start`, such as a buffer, and they are given back.
    pub fn for_each_document<S: Send>(
        &self,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, usize, Result<Document>) + Sync,
    ) -> Vec<S> {
        self.share(self.numbered(), start, visit)
    }

    fn numbered(&self) -> impl ExactSizeIterator<Item = (&Path, usize)> + Send {
        self.paths.iter().map(PathBuf::as_path).zip(0..self.len())
    }

    /// Shares the jobs out among the threads, a batch at a time.
    fn share<'p, J, S: Send>(
        &self,
        jobs: impl ExactSizeIterator<Item = (&'p Path, J)> + Send,
        start: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, J, Result<Document>) + Sync,
    ) -> Vec<S> {
        let plan = batches::Plan::new(jobs.len(), self.options);
        let queue = Mutex::new(jobs);
        parallel::on_each(plan.threads, || {
            let mut state = start();
            let next_batch = || {
                queue.lock().map_or(Vec::new(), |mut jobs| jobs.by_ref().take(plan.width).collect())
            };
            let own =
                std::iter::repeat_with(next_batch).take_while(|batch| !batch.is_empty()).flatten();
            Batches::new(own, plan).for_each(|(job, document)| work(&mut state, job, document));
            state
        })
    }
}
