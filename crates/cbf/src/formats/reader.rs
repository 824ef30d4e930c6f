//! The [`Reader`], which reads headers, images and documents from files, bytes and streams.

use super::frame::Frame;
use super::open::Opener;
use super::stream::StreamFrames;
use super::table::Holds;
use crate::base::options::Options;
use crate::file::frame_source::Values;
use crate::file::section::{BufferOrNew, Destination, Slice};
use crate::io::bytes::FileBytes;
use crate::io::storage::{BorrowedBytes, MemoryFile, OpenStorage};
use crate::{
    Backend, Dictionary, Digest, Document, Element, FrameFile, Header, Image, Limits, Markers,
    Pixels, Report, Result,
};
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// Reads files with chosen options. It keeps its buffers from one file to the next, so reuse it in
/// a loop.
///
/// ```
/// # let frames = [concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf")];
/// let mut reader = cbf::Reader::new().digest(cbf::Digest::Skip).threads(1);
/// let mut pixels: Vec<i32> = Vec::new();
/// for path in frames {
///     let header = reader.read_into(path, &mut pixels)?;
///     assert_eq!(header.shape(), [619, 487]);
/// }
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Default)]
pub struct Reader {
    pub(crate) options: Options,
    reads_any_format: bool,
    /// The buffer for a whole file.
    buffer: Vec<u8>,
    /// The buffer for the pieces of a file that is decoded as it is read.
    chunk: Vec<u8>,
}

impl Reader {
    /// Creates a reader that checks digests, forgives what it safely can, and may use every core.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets what to do about each array's `Content-MD5`.
    #[must_use]
    pub fn digest(mut self, digest: Digest) -> Self {
        self.options.digest = digest;
        self
    }

    /// Sets the most threads that a call may use. The default, 0, means one for each core, and
    /// more that only wait for a sweep's reads if its storage is slow to answer.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.threads = threads;
        self.options.has_thread_limit = threads > 0;
        self
    }

    /// Makes every warning an error.
    #[must_use]
    pub fn strict(mut self, strict: bool) -> Self {
        self.options.strict = strict;
        self
    }

    /// Adds the [`Experiment`](crate::Experiment)'s flags and its geometry error to each header's
    /// warnings, so that strict mode refuses them too. Each header is then interpreted as it is
    /// read.
    #[must_use]
    pub fn flags(mut self, flags: bool) -> Self {
        self.options.flags = flags;
        self
    }

    /// Sets the limits on memory.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.options.limits = limits;
        self
    }

    /// Lets an imgCIF description or an HDF5 master file lead to files below this folder, and looks
    /// there for the files that they name. Without it, those must lie in or below the file's own
    /// folder.
    #[must_use]
    pub fn external_root(mut self, folder: impl AsRef<Path>) -> Self {
        self.options.external_root = Some(folder.as_ref().into());
        self
    }

    /// Lets a symbolic link in an HDF5 master's folder lead to a data file anywhere. By default it
    /// must lead into that folder or the [external root](Self::external_root), since a folder that
    /// someone has sent could otherwise make the program read any of the user's HDF5 files.
    #[must_use]
    pub fn trust_symbolic_links(mut self, is_trusting: bool) -> Self {
        self.options.trusts_symbolic_links = is_trusting;
        self
    }

    /// Reads this channel of HDF5 data that have one for each energy threshold. A file that lacks
    /// it cannot be opened.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/facilities/thresholds.nxs");
    /// # #[cfg(feature = "nexus")] {
    /// let sweep = cbf::Sweep::open(path)?.reader(cbf::Reader::new().channel("threshold_2"));
    /// assert_eq!(sweep.header(0)?.experiment().threshold_ev, Some(9000.0));
    /// # }
    /// # Ok::<(), cbf::Error>(())
    /// ```
    #[must_use]
    pub fn channel(mut self, name: &str) -> Self {
        self.options.channel = Some(name.into());
        self
    }

    /// Takes every frame to have these markers for its gaps and bad pixels, whatever its file says.
    /// A detector mask still counts.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// assert!(cbf::read(path)?.statistics().gaps > 0);
    /// assert_eq!(cbf::Reader::new().markers(cbf::Markers::None).read(path)?.statistics().gaps, 0);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    #[must_use]
    pub fn markers(mut self, markers: Markers) -> Self {
        self.options.markers = Some(markers);
        self
    }

    /// Reads the arrays of a CBF that are panels of one frame, as a CSPAD's are, as that one frame.
    /// It has three axes, with a section for each part of an array, and all the detector's panels.
    /// Other files are not affected.
    #[must_use]
    pub fn join_panels(mut self, joins_panels: bool) -> Self {
        self.options.joins_panels = joins_panels;
        self
    }

    /// Sets the vector instructions, which are otherwise the best that the processor has.
    #[must_use]
    pub fn backend(mut self, backend: Backend) -> Self {
        self.options.backend = backend;
        self
    }

    /// Lets the `read` methods accept a file of any format, which they recognise by its content.
    /// Otherwise they accept only CBF and imgCIF.
    ///
    /// The pages of a TIFF or of a `.npy` stack are then one array, and an HDF5 file gives its
    /// first frame. [`read_header`](Self::read_header) gives the first frame's header.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/written-2/kappa.tif");
    /// assert!(cbf::read(path).is_err());
    /// # #[cfg(feature = "tiff")]
    /// assert_eq!(cbf::Reader::new().any_format(true).read(path)?.shape().len(), 2);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    #[must_use]
    pub fn any_format(mut self, reads_any_format: bool) -> Self {
        self.reads_any_format = reads_any_format;
        self
    }

    /// Reads the first array of a file.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let image = cbf::Reader::new().strict(true).read(path)?;
    /// assert_eq!(image.shape(), [619, 487]);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file cannot be read, has no array, is damaged or cut short, does not match its
    /// digest, or is over a limit. In strict mode, also if there is a warning.
    /// [`ErrorKind`](crate::ErrorKind) tells which.
    pub fn read(&mut self, path: impl AsRef<Path>) -> Result<Image> {
        let mut pixels = Pixels::default();
        self.decode_path(path.as_ref(), &mut pixels).map(|header| Image::decoded(pixels, header))
    }

    /// Reads the first array of a file that is in memory.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let bytes = std::fs::read(path)?;
    /// assert_eq!(cbf::Reader::new().read_bytes(&bytes)?.shape(), [619, 487]);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read).
    pub fn read_bytes(&mut self, bytes: impl AsRef<[u8]>) -> Result<Image> {
        let mut pixels = Pixels::default();
        self.decode_bytes(bytes.as_ref(), &mut pixels).map(|header| Image::decoded(pixels, header))
    }

    /// Decodes the first array of a file that is in memory into a slice of exactly the right
    /// length. A binary CBF of one array is decoded where it lies, and is not copied.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let (message, mut pixels) = (std::fs::read(path)?, vec![0i32; 619 * 487]);
    /// let header = cbf::Reader::new().read_bytes_into_slice(&message, &mut pixels)?;
    /// assert_eq!(header.shape(), [619, 487]);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`read_into_slice`](Self::read_into_slice).
    pub fn read_bytes_into_slice<T: Element>(
        &mut self,
        bytes: impl AsRef<[u8]>,
        pixels: &mut [T],
    ) -> Result<Header> {
        let outcome = self.decode_bytes(bytes.as_ref(), &mut Slice(pixels));
        Ok(outcome.inspect_err(|_| pixels.fill(T::default()))?.for_exact_copy(T::TYPE))
    }

    /// Does the same as [`read_bytes_into_slice`](Self::read_bytes_into_slice), into a vector that
    /// is resized to fit.
    ///
    /// # Errors
    ///
    /// As for [`read_into`](Self::read_into).
    pub fn read_bytes_into<T: Element>(
        &mut self,
        bytes: impl AsRef<[u8]>,
        pixels: &mut Vec<T>,
    ) -> Result<Header> {
        let header = self.decode_bytes(bytes.as_ref(), pixels).inspect_err(|_| pixels.clear())?;
        Ok(header.for_exact_copy(T::TYPE))
    }

    /// Reads a stream of CBF or imgCIF files, one after another, and yields each array as soon as it
    /// has arrived. [`StreamFrames`] has an example.
    pub fn read_frames_from<'a>(&self, stream: impl Read + Send + 'a) -> StreamFrames<'a> {
        StreamFrames::new(Box::new(stream), self.options.clone(), self.reads_any_format)
    }

    /// Reads a stream to its end, and decodes its first array. For a stream of many frames, use
    /// [`read_frames_from`](Self::read_frames_from).
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read).
    pub fn read_from(&mut self, stream: impl Read) -> Result<Image> {
        let mut pixels = Pixels::default();
        let header = self.decode_whole(self.opener().load_stream(stream)?, &mut pixels)?;
        Ok(Image::decoded(pixels, header))
    }

    /// Decodes the first array of a file into a vector, which is resized to fit. [`Reader`] has an
    /// example.
    ///
    /// # Errors
    ///
    /// If `T` cannot hold a value exactly, or as for [`read`](Self::read). The vector is then
    /// empty.
    pub fn read_into<T: Element>(
        &mut self,
        path: impl AsRef<Path>,
        pixels: &mut Vec<T>,
    ) -> Result<Header> {
        let header = self.decode_path(path.as_ref(), pixels).inspect_err(|_| pixels.clear())?;
        Ok(header.for_exact_copy(T::TYPE))
    }

    /// Decodes the first array of a file into a slice of exactly the right length.
    ///
    /// # Errors
    ///
    /// If the length is wrong, or as for [`read_into`](Self::read_into). The slice then holds
    /// zeros.
    pub fn read_into_slice<T: Element>(
        &mut self,
        path: impl AsRef<Path>,
        pixels: &mut [T],
    ) -> Result<Header> {
        let outcome = self.decode_path(path.as_ref(), &mut Slice(pixels));
        Ok(outcome.inspect_err(|_| pixels.fill(T::default()))?.for_exact_copy(T::TYPE))
    }

    /// Decodes into `buffer` if the array has its type and length. Any other array is decoded as it
    /// is stored, into new pixels, which are returned.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let mut reader = cbf::Reader::new();
    /// assert!(reader.read_into_or_new(path, &mut vec![0i32; 619 * 487])?.1.is_none());
    /// assert!(reader.read_into_or_new(path, &mut vec![0f32; 619 * 487])?.1.is_some());
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read). The buffer then holds zeros.
    pub fn read_into_or_new<T: Element>(
        &mut self,
        path: impl AsRef<Path>,
        buffer: &mut [T],
    ) -> Result<(Header, Option<Pixels>)> {
        let mut offer = BufferOrNew { buffer, instead: None };
        let outcome = self.decode_path(path.as_ref(), &mut offer);
        let header = outcome.inspect_err(|_| offer.buffer.fill(T::default()))?;
        Ok((header, offer.instead))
    }

    /// Reads the header of a file's first array, or of its first block if it has no array.
    ///
    /// Of a detector's frame only the beginning is read, and in bzip2 a little of the end. Other
    /// files are read whole, since text may follow their data.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, its header is damaged or cut short, or it is over a limit.
    pub fn read_header(&self, path: impl AsRef<Path>) -> Result<Header> {
        let opener = self.opener();
        let storage = opener.loader().open(path.as_ref())?;
        match opener.read_head_only(&*storage) {
            Some(document) => document.header(),
            None => opener.open(storage, Vec::new())?.into_frame(Some(0), &self.options).header(),
        }
    }

    /// Opens as much of a file as [`read_header`](Self::read_header) reads. The document's arrays
    /// may lack their data.
    ///
    /// # Errors
    ///
    /// As for `read_header`.
    #[doc(hidden)]
    pub fn open_head(&self, path: impl AsRef<Path>) -> Result<Document> {
        let opener = self.cif_opener();
        let storage = opener.loader().open(path.as_ref())?;
        match opener.read_head_only(&*storage) {
            Some(document) => Ok(document),
            None => opener.open(storage, Vec::new())?.into_document(),
        }
    }

    /// Opens a whole CBF or imgCIF. Its arrays are decoded when they are asked for.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/written-1/types.cbf");
    /// assert_eq!(cbf::Reader::new().open(path)?.arrays().len(), 12);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is not a CBF or an imgCIF, or is over a limit. In strict mode,
    /// also if there is a warning.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Document> {
        self.cif_opener().open_path(path.as_ref())?.into_document()
    }

    /// Opens a file that is in memory.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open).
    pub fn open_bytes(&self, bytes: impl Into<Vec<u8>>) -> Result<Document> {
        let storage = Arc::new(MemoryFile::from(bytes.into()));
        self.cif_opener().open(storage, Vec::new())?.into_document()
    }

    /// Reads a stream to its end, and opens it.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open).
    pub fn open_from(&self, stream: impl Read) -> Result<Document> {
        let opener = self.cif_opener();
        opener.open(opener.load_stream(stream)?, Vec::new())?.into_document()
    }

    /// Opens a CBF, an imgCIF, or with its feature a `.npy`, TIFF or HDF5 file. Its content tells
    /// its format, whatever its name, and gzip and bzip2 are undone. [`FrameFile`] has an example.
    /// A path of the form `FILE::/path` names an entry, a detector, a group or a dataset of HDF5.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is damaged, is over a limit, or has a format that is unknown or
    /// whose feature is off.
    pub fn open_any(&self, path: impl AsRef<Path>) -> Result<FrameFile> {
        Opener::new(&self.options).open_path(path.as_ref())
    }

    /// Reads a stream of any format to its end, and opens it.
    ///
    /// # Errors
    ///
    /// As for [`open_any`](Self::open_any).
    pub fn open_any_from(&self, stream: impl Read) -> Result<FrameFile> {
        let opener = Opener::new(&self.options);
        opener.open(opener.load_stream(stream)?, Vec::new())
    }

    /// Makes [`validate`](Self::validate) check against a dictionary too.
    #[must_use]
    pub fn dictionary(mut self, dictionary: &Dictionary) -> Self {
        self.options.dictionary = Some(dictionary.clone());
        self
    }

    /// Lists each of a file's departures from the specification. Every array in it is decoded.
    ///
    /// # Errors
    ///
    /// Only if the system or a limit keeps the file from being read. A damaged file gives a report.
    pub fn validate(&self, path: impl AsRef<Path>) -> Result<Report> {
        Report::of(Self::from(self.options.for_validation()).open(path))
    }

    /// Reads a stream to its end, and validates it. [`Report`] has an example.
    ///
    /// # Errors
    ///
    /// As for [`validate`](Self::validate).
    pub fn validate_from(&self, stream: impl Read) -> Result<Report> {
        Report::of(Self::from(self.options.for_validation()).open_from(stream))
    }

    fn cif_opener(&self) -> Opener<'_> {
        Opener::new(&self.options).only_cif()
    }

    /// The opener that the `read` methods use.
    fn opener(&self) -> Opener<'_> {
        if self.reads_any_format { Opener::new(&self.options) } else { self.cif_opener() }
    }

    fn decode_path(&mut self, path: &Path, destination: &mut dyn Destination) -> Result<Header> {
        let storage = self.opener().loader().open(path)?;
        match self.decode_streaming(&*storage, destination)? {
            Some(header) => Ok(header),
            None => self.decode_whole(storage, destination),
        }
    }

    fn decode_bytes(&mut self, bytes: &[u8], destination: &mut dyn Destination) -> Result<Header> {
        let bytes = BorrowedBytes(bytes);
        if let Some(header) = self.decode_streaming(&bytes, destination)? {
            return Ok(header);
        }
        let buffer = std::mem::take(&mut self.buffer);
        self.decode_whole(self.opener().loader().load(&bytes, buffer)?, destination)
    }

    fn decode_streaming(
        &mut self,
        storage: &dyn OpenStorage,
        destination: &mut dyn Destination,
    ) -> Result<Option<Header>> {
        Opener::new(&self.options).decode_streaming(storage, destination, &mut self.chunk)
    }

    /// Loads and parses the whole file, and keeps its memory for the next one.
    fn decode_whole(
        &mut self,
        storage: Arc<dyn OpenStorage>,
        destination: &mut dyn Destination,
    ) -> Result<Header> {
        let buffer = std::mem::take(&mut self.buffer);
        let file = self.opener().open(storage, buffer)?;
        let bytes = file.storage.in_memory().cloned();
        let header = first_image(file, &self.options).decode_to(Values::Stored, destination);
        self.buffer = bytes.and_then(FileBytes::into_buffer).unwrap_or_default();
        header
    }
}

/// Returns the one image that stands for a file. An HDF5 data set is too large to be one image, so
/// it gives its first frame.
fn first_image(file: FrameFile, options: &Options) -> Frame {
    let part = (file.holds() == Holds::DataSet).then_some(0);
    file.into_frame(part, options)
}

impl From<Options> for Reader {
    fn from(options: Options) -> Self {
        Self { options, ..Self::default() }
    }
}

/// A clone has the options and none of the buffers.
impl Clone for Reader {
    fn clone(&self) -> Self {
        Self::from(self.options.clone()).any_format(self.reads_any_format)
    }
}

impl std::fmt::Debug for Reader {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Reader").field(&self.options).finish()
    }
}
