//! Files, bytes and streams → headers, images and documents.

use super::frame::Frame;
use super::open::Opener;
use super::table::Holds;
use crate::base::options::Options;
use crate::file::frame_source::Values;
use crate::file::section::{Destination, Offer, Slice};
use crate::io::bytes::FileBytes;
use crate::io::storage::{BorrowedBytes, MemoryFile, Storage};
use crate::{
    Backend, Dictionary, Digest, Document, Element, FrameFile, Header, Image, Limits, Pixels,
    Report, Result,
};
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// Reads files with chosen options, and keeps its buffers from one to the next.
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
    /// For a whole file.
    buffer: Vec<u8>,
    /// For the pieces of a file that is decoded as it is read.
    chunk: Vec<u8>,
}

impl Reader {
    /// A reader that checks digests, forgives what it safely can, and may use every core.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets what is done about digests.
    #[must_use]
    pub fn digest(mut self, digest: Digest) -> Self {
        self.options.digest = digest;
        self
    }

    /// Sets the most threads that a call may use. 0, the default, is one for each core.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.threads = threads;
        self
    }

    /// Makes every warning an error.
    #[must_use]
    pub fn strict(mut self, strict: bool) -> Self {
        self.options.strict = strict;
        self
    }

    /// Makes the [`Experiment`](crate::Experiment)'s flags and its geometry error warnings of each
    /// header, so that strict mode refuses them too. Each header is then interpreted as it is read.
    #[must_use]
    pub fn flags(mut self, flags: bool) -> Self {
        self.options.flags = flags;
        self
    }

    /// Sets the bounds on memory.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.options.limits = limits;
        self
    }

    /// Lets an imgCIF description or an HDF5 master lead to files below this folder, and looks in it
    /// for the files that they name. Otherwise those must lie in or below the file's own folder.
    #[must_use]
    pub fn external_root(mut self, folder: impl AsRef<Path>) -> Self {
        self.options.external_root = Some(folder.as_ref().into());
        self
    }

    /// Sets the vector instructions, which are otherwise the best that the processor has.
    #[must_use]
    pub fn backend(mut self, backend: Backend) -> Self {
        self.options.backend = backend;
        self
    }

    /// Lets the `read` methods take a file of any format, which they know by its content. Otherwise
    /// they take only CBF and imgCIF.
    ///
    /// The pages of a TIFF or of a `.npy` stack are then one array, and an HDF5 file gives its first
    /// frame. [`read_header`](Self::read_header) gives the first frame's header.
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

    /// The first array of a file.
    pub fn read(&mut self, path: impl AsRef<Path>) -> Result<Image> {
        let mut pixels = Pixels::default();
        self.decode_path(path.as_ref(), &mut pixels).map(|header| Image::decoded(pixels, header))
    }

    /// The first array of a file that is in memory.
    pub fn read_bytes(&mut self, bytes: impl AsRef<[u8]>) -> Result<Image> {
        let (bytes, mut pixels) = (BorrowedBytes(bytes.as_ref()), Pixels::default());
        let header = match self.decode_streaming(&bytes, &mut pixels)? {
            Some(header) => header,
            None => {
                let buffer = std::mem::take(&mut self.buffer);
                self.decode_whole(self.opener().loader().load(&bytes, buffer)?, &mut pixels)?
            }
        };
        Ok(Image::decoded(pixels, header))
    }

    /// The first array of a stream, which is read to its end.
    pub fn read_from(&mut self, stream: impl Read) -> Result<Image> {
        let mut pixels = Pixels::default();
        let header = self.decode_whole(self.opener().load_stream(stream)?, &mut pixels)?;
        Ok(Image::decoded(pixels, header))
    }

    /// Decodes the first array of a file into a buffer, which is resized. It is an error if a
    /// value would change, and after any error the buffer is empty.
    pub fn read_into<T: Element>(
        &mut self,
        path: impl AsRef<Path>,
        pixels: &mut Vec<T>,
    ) -> Result<Header> {
        self.decode_path(path.as_ref(), pixels).inspect_err(|_| pixels.clear())
    }

    /// As [`read_into`](Self::read_into), for a buffer of exactly the right length.
    /// After an error it holds zeros.
    pub fn read_into_slice<T: Element>(
        &mut self,
        path: impl AsRef<Path>,
        pixels: &mut [T],
    ) -> Result<Header> {
        let outcome = self.decode_path(path.as_ref(), &mut Slice(pixels));
        outcome.inspect_err(|_| pixels.fill(T::default()))
    }

    /// As [`read_into_slice`](Self::read_into_slice) if the array has the buffer's type and length.
    /// Any other array is decoded as it is stored, into new pixels, which are given.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let mut reader = cbf::Reader::new();
    /// assert!(reader.read_into_or_new(path, &mut vec![0i32; 619 * 487])?.1.is_none());
    /// assert!(reader.read_into_or_new(path, &mut vec![0f32; 619 * 487])?.1.is_some());
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn read_into_or_new<T: Element>(
        &mut self,
        path: impl AsRef<Path>,
        buffer: &mut [T],
    ) -> Result<(Header, Option<Pixels>)> {
        let mut offer = Offer { buffer, instead: None };
        let outcome = self.decode_path(path.as_ref(), &mut offer);
        let header = outcome.inspect_err(|_| offer.buffer.fill(T::default()))?;
        Ok((header, offer.instead))
    }

    /// The header of a file's first array, or of its first block if it has no array.
    ///
    /// Of a detector's frame only the beginning is read, and in bzip2 a little of the end. Other files
    /// are read whole, since text may follow their data.
    pub fn read_header(&self, path: impl AsRef<Path>) -> Result<Header> {
        let opener = self.opener();
        let storage = opener.loader().open(path.as_ref())?;
        match opener.read_head_only(&*storage) {
            Some(document) => document.header(),
            None => opener.open(storage, Vec::new())?.into_frame(Some(0), &self.options).header(),
        }
    }

    /// As much of a file as [`read_header`](Self::read_header) reads. Its arrays may lack their data.
    #[doc(hidden)]
    pub fn open_head(&self, path: impl AsRef<Path>) -> Result<Document> {
        let opener = self.cif_opener();
        let storage = opener.loader().open(path.as_ref())?;
        match opener.read_head_only(&*storage) {
            Some(document) => Ok(document),
            None => opener.open(storage, Vec::new())?.into_document(),
        }
    }

    /// A whole file, with its arrays yet to be decoded.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Document> {
        self.cif_opener().open_path(path.as_ref())?.into_document()
    }

    /// As [`open`](Self::open), for a file that is in memory.
    pub fn open_bytes(&self, bytes: impl Into<Vec<u8>>) -> Result<Document> {
        let storage = Arc::new(MemoryFile::from(bytes.into()));
        self.cif_opener().open(storage, Vec::new())?.into_document()
    }

    /// As [`open`](Self::open), for a stream, which is read to its end.
    pub fn open_from(&self, stream: impl Read) -> Result<Document> {
        let opener = self.cif_opener();
        opener.open(opener.load_stream(stream)?, Vec::new())?.into_document()
    }

    /// A CBF, an imgCIF, or with its feature a `.npy`, TIFF or HDF5 file. Its content tells its format,
    /// whatever its name, and gzip and bzip2 are unwrapped.
    pub fn open_any(&self, path: impl AsRef<Path>) -> Result<FrameFile> {
        Opener::new(&self.options).open_path(path.as_ref())
    }

    /// As [`open_any`](Self::open_any), for a stream, which is read to its end.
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

    /// Lists each of a file's departures from the specification. Every array that is in it is decoded.
    /// It is an error only if the system or a limit keeps the file from being read.
    pub fn validate(&self, path: impl AsRef<Path>) -> Result<Report> {
        Report::of(Self::from(self.options.for_validation()).open(path))
    }

    /// As [`validate`](Self::validate), for a stream, which is read to its end.
    pub fn validate_from(&self, stream: impl Read) -> Result<Report> {
        Report::of(Self::from(self.options.for_validation()).open_from(stream))
    }

    fn cif_opener(&self) -> Opener<'_> {
        Opener::new(&self.options).only_cif()
    }

    /// That of the `read` methods.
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

    fn decode_streaming(
        &mut self,
        storage: &dyn Storage,
        destination: &mut dyn Destination,
    ) -> Result<Option<Header>> {
        Opener::new(&self.options).decode_streaming(storage, destination, &mut self.chunk)
    }

    /// The general route, which keeps the file's memory for the next.
    fn decode_whole(
        &mut self,
        storage: Arc<dyn Storage>,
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

/// The one image that stands for a file. A data set is too large to be one, so it gives its first frame.
fn first_image(file: FrameFile, options: &Options) -> Frame {
    let part = (file.holds() == Holds::DataSet).then_some(0);
    file.into_frame(part, options)
}

impl From<Options> for Reader {
    fn from(options: Options) -> Self {
        Self { options, ..Self::default() }
    }
}

/// The copy has the options and none of the buffers.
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
