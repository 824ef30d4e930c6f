//! Files, bytes and streams → headers, images and documents.

mod input;
mod probe;
mod stream;

use crate::base::options::Options;
use crate::file::section::{Destination, Offer, Slice};
use crate::{Backend, Digest, Document, Element, Header, Image, Limits, Pixels, Result};
use input::Input;
use probe::Probe;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

impl Options {
    /// The whole of a file, read into `buffer`.
    pub(crate) fn open(&self, path: &Path, buffer: Vec<u8>) -> Result<Document> {
        let input = Input::open(path)?;
        if input.length().is_some_and(|length| length > self.limits.header_bytes)
            && input.is_plain()
        {
            Probe::of(&input, self).map_or(Ok(()), |probe| probe.refuse_early())?;
        }
        self.open_input(&input, buffer)
    }

    fn open_input(&self, input: &Input<'_>, buffer: Vec<u8>) -> Result<Document> {
        Document::parse(Arc::new(input.load(self, buffer)?), self.clone())
    }
}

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

    /// The first array of a file.
    pub fn read(&mut self, path: impl AsRef<Path>) -> Result<Image> {
        self.read_image(&Input::open(path.as_ref())?)
    }

    /// The first array of a file that is in memory.
    pub fn read_bytes(&mut self, bytes: impl AsRef<[u8]>) -> Result<Image> {
        self.read_image(&Input::Bytes(bytes.as_ref()))
    }

    /// The first array of a stream, which is read to its end.
    pub fn read_from(&mut self, stream: impl Read) -> Result<Image> {
        self.open_from(stream)?.array(0)?.decode()
    }

    /// Decodes the first array of a file into a buffer, which is resized. It is an error if a
    /// value would change, and after any error the buffer is empty.
    pub fn read_into<T: Element>(
        &mut self,
        path: impl AsRef<Path>,
        pixels: &mut Vec<T>,
    ) -> Result<Header> {
        Input::open(path.as_ref())
            .and_then(|input| self.decode(&input, pixels))
            .inspect_err(|_| pixels.clear())
    }

    /// As [`read_into`](Self::read_into), for a buffer of exactly the right length.
    /// After an error it holds zeros.
    pub fn read_into_slice<T: Element>(
        &mut self,
        path: impl AsRef<Path>,
        pixels: &mut [T],
    ) -> Result<Header> {
        let outcome =
            Input::open(path.as_ref()).and_then(|input| self.decode(&input, &mut Slice(pixels)));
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
        let outcome = Input::open(path.as_ref()).and_then(|input| self.decode(&input, &mut offer));
        let header = outcome.inspect_err(|_| offer.buffer.fill(T::default()))?;
        Ok((header, offer.instead))
    }

    /// The header of a file's first array, or of its first block if it has no array.
    ///
    /// Of a detector's frame only the beginning is read, and in bzip2 a little of the end. Other files
    /// are read whole, since text may follow their data.
    pub fn read_header(&self, path: impl AsRef<Path>) -> Result<Header> {
        self.open_head(path)?.header()
    }

    /// As much of a file as [`read_header`](Self::read_header) reads. Its arrays may lack their data.
    #[doc(hidden)]
    pub fn open_head(&self, path: impl AsRef<Path>) -> Result<Document> {
        let input = Input::open(path.as_ref())?;
        match Probe::of(&input, &self.options).filter(Probe::is_whole_header) {
            Some(probe) => Ok(probe.document),
            None => self.options.open_input(&input, Vec::new()),
        }
    }

    /// A whole file, with its arrays yet to be decoded.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Document> {
        self.options.open(path.as_ref(), Vec::new())
    }

    /// As [`open`](Self::open), for a file that is in memory.
    pub fn open_bytes(&self, bytes: impl Into<Vec<u8>>) -> Result<Document> {
        Document::parse(
            Arc::new(self.options.loader(None).adopt(bytes.into())?),
            self.options.clone(),
        )
    }

    /// As [`open`](Self::open), for a stream, which is read to its end.
    pub fn open_from(&self, stream: impl Read) -> Result<Document> {
        Document::parse(
            Arc::new(self.options.loader(None).load(stream, None, Vec::new())?),
            self.options.clone(),
        )
    }

    fn read_image(&mut self, input: &Input<'_>) -> Result<Image> {
        let mut pixels = Pixels::default();
        self.decode(input, &mut pixels).map(|header| Image::decoded(pixels, header))
    }

    fn decode(&mut self, input: &Input<'_>, destination: &mut dyn Destination) -> Result<Header> {
        if let Some(probe) = input.is_plain().then(|| Probe::of(input, &self.options)).flatten() {
            probe.refuse_early()?;
            if let Some(header) = stream::decode(input, &probe, destination, &mut self.chunk) {
                return Ok(header);
            }
        }
        let document = self.options.open_input(input, std::mem::take(&mut self.buffer))?;
        let header =
            document.array(0).and_then(|array| array.decode_to(destination, &self.options));
        let source = document.source.clone();
        drop(document);
        self.buffer =
            Arc::into_inner(source).map(|source| source.bytes.into_buffer()).unwrap_or_default();
        header
    }
}

impl From<Options> for Reader {
    fn from(options: Options) -> Self {
        Self { options, ..Self::default() }
    }
}

/// The copy has the options and none of the buffers.
impl Clone for Reader {
    fn clone(&self) -> Self {
        self.options.clone().into()
    }
}

impl std::fmt::Debug for Reader {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Reader").field(&self.options).finish()
    }
}
