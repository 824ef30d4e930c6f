//! Reads the frames of a stream one by one, as they arrive.

use super::frame_file::FrameFile;
use super::open::Opener;
use super::split::Splitter;
use crate::base::options::Options;
use crate::file::frame_source::Values;
use crate::io::layer::{Layer, peek};
use crate::io::storage::MemoryFile;
use crate::{Error, ErrorKind, Image, Limits, Pixels, Result};
use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

type Stream<'a> = Box<dyn Read + Send + 'a>;

/// An iterator over the frames of a stream that holds files one after another, as
/// `cat run_*.cbf` gives them. The stream may be in gzip or bzip2.
///
/// A detector's frame is yielded as soon as its last byte has arrived. A file of several arrays
/// gives them all, once the next file begins or the stream ends. Only one file is in memory at a
/// time, and the limits apply to each.
///
/// A damaged frame is an error, after which the iterator goes on with the next. An error of the
/// stream itself is the last item.
///
/// ```
/// let mut stream = Vec::new();
/// for count in 1..=3 {
///     cbf::Writer::new().write_to(&mut stream, cbf::View::new(&[count; 6], &[2, 3])?)?;
/// }
/// let frames = cbf::Reader::new().read_frames_from(&stream[..]);
/// let sums = frames.map(|frame| Ok(frame?.statistics().sum));
/// assert_eq!(sums.collect::<cbf::Result<Vec<_>>>()?, [6.0, 12.0, 18.0]);
/// # Ok::<(), cbf::Error>(())
/// ```
pub struct StreamFrames<'a> {
    /// The stream, until the first frame is asked for. Looking for a wrapper has to wait for bytes.
    unread: Option<Stream<'a>>,
    splitter: Option<Splitter<'a>>,
    options: Options,
    reads_any_format: bool,
    /// The latest file, with the indices of the frames that are still to come from it.
    file: Option<(FrameFile, Range<usize>)>,
    /// The offset at which that file begins in the stream.
    file_offset: u64,
    /// The number of items that have been yielded.
    count: usize,
}

fn unwrapped<'a>(stream: Stream<'a>, options: &Options) -> Result<Stream<'a>> {
    let (wrapping, stream) = peek(stream)?;
    let Some(wrapper) = wrapping.wrapper() else { return Ok(Box::new(stream)) };
    options.limits.admit_wrapper(0)?;
    // The stream may go on for ever, so the limit is applied to each of its files instead.
    let limits = Limits { unwrapped_bytes: u64::MAX, ..options.limits };
    Ok(Box::new(Layer::inside(wrapper, stream, &limits, options.threads)))
}

/// Reads an unwrapped stream of CBF files up to where its second file begins, or a little further,
/// and returns the first file. The stream must have an end, since no limit applies.
///
/// # Errors
///
/// If the stream fails.
pub fn first_file_of(stream: &mut (dyn Read + Send)) -> Result<Vec<u8>> {
    let limits = Limits { unwrapped_bytes: u64::MAX, header_bytes: u64::MAX, ..Limits::default() };
    Splitter::new(Box::new(stream), limits).next_file(false)
}

impl<'a> StreamFrames<'a> {
    pub(super) fn new(stream: Stream<'a>, options: Options, reads_any_format: bool) -> Self {
        let unread = Some(stream);
        Self {
            unread,
            splitter: None,
            options,
            reads_any_format,
            file: None,
            file_offset: 0,
            count: 0,
        }
    }

    /// Returns the bytes of the next file. After a failure of the stream there are no more.
    fn next_bytes(&mut self) -> Result<Option<Vec<u8>>> {
        if let Some(stream) = self.unread.take() {
            let stream = unwrapped(stream, &self.options)?;
            self.splitter = Some(Splitter::new(stream, self.options.limits));
        }
        let Some(mut splitter) = self.splitter.take() else { return Ok(None) };
        if !splitter.has_more()? {
            return Ok(None);
        }
        self.file_offset = splitter.offset;
        let bytes = splitter.next_file(true)?;
        self.splitter = Some(splitter);
        Ok(Some(bytes))
    }

    fn next_frame(&mut self) -> Result<Option<Image>> {
        loop {
            if let Some((file, indices)) = &mut self.file
                && let Some(index) = indices.next()
            {
                let frame = file.clone().into_frame(Some(index), &self.options);
                return frame.image(Values::Stored, Pixels::default()).map(Some);
            }
            self.file = None;
            let Some(bytes) = self.next_bytes()? else { return Ok(None) };
            if self.count > 0 && is_comment(&bytes) {
                continue;
            }
            let opener = Opener::new(&self.options);
            let opener = if self.reads_any_format { opener } else { opener.only_cif() };
            let file = opener.open(Arc::new(MemoryFile::from(bytes)), Vec::new())?;
            // A file without an array is decoded all the same, for the error that says why.
            let count = file.frame_count().max(1);
            self.file = Some((file, 0..count));
        }
    }

    fn with_location(&self, error: Error) -> Error {
        match error.kind() {
            ErrorKind::Io => error,
            _ => error.while_doing(&format!(
                "reading frame {}, in the file at byte {} of the stream,",
                self.count, self.file_offset
            )),
        }
    }
}

/// Returns whether the text after a frame is only comments, such as `###_END_OF_CBF`.
fn is_comment(text: &[u8]) -> bool {
    let mut lines = text.split(|&byte| matches!(byte, b'\r' | b'\n' | 0)).map(<[u8]>::trim_ascii);
    !text.starts_with(b"###CBF") && lines.all(|line| line.is_empty() || line.starts_with(b"#"))
}

impl Iterator for StreamFrames<'_> {
    type Item = Result<Image>;

    fn next(&mut self) -> Option<Self::Item> {
        let frame = self.next_frame().transpose()?;
        self.count += 1;
        Some(frame.map_err(|error| self.with_location(error)))
    }
}

impl std::fmt::Debug for StreamFrames<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("StreamFrames").field(&self.count).finish()
    }
}
