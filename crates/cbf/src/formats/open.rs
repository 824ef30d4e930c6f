//! Opens any input. A path or a stream becomes a storage, its content tells its format, and that
//! format's reader gives its frames.

use super::frame_file::FrameFile;
use super::reader_spec::{OpenRequest, Purpose};
use super::table::{Format, Holds};
use super::unread::UnreadSpec;
use super::with_markers::WithMarkers;
use crate::base::options::Options;
use crate::file::external::{Link, LinkedFormats, LinkedSource};
use crate::file::reader::{
    decode_borrowed, decode_streaming, read_head_only, refuse_before_loading,
};
use crate::file::section::Destination;
use crate::file::source::allowance_of_cif;
use crate::io::load::Loader;
use crate::io::neighbours::{Neighbours, neighbours_of};
use crate::io::storage::{BorrowedBytes, OpenStorage};
use crate::{Document, Error, ErrorKind, Header, Limits, Place, Result};
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// Opens files under one set of options.
#[derive(Clone, Copy)]
pub(crate) struct Opener<'a> {
    options: &'a Options,
    /// The format that the caller or a description insists on. Otherwise the content decides.
    format: Option<Format>,
    purpose: Purpose<'a>,
}

impl<'a> Opener<'a> {
    /// Creates an opener for files of any format.
    pub(crate) fn new(options: &'a Options) -> Self {
        Self { options, format: None, purpose: Purpose::Frames }
    }

    /// Makes it refuse any format other than CBF and imgCIF.
    pub(crate) fn only_cif(self) -> Self {
        Self { format: Some(Format::Cbf), ..self }
    }

    pub(crate) fn purpose(self, purpose: Purpose<'a>) -> Self {
        Self { purpose, ..self }
    }

    pub(crate) fn loader(&self) -> Loader {
        let is_cif = self.format.is_some_and(Format::is_cif);
        Loader::new(self.options, if is_cif { allowance_if_cif } else { allowance_by_content })
    }

    pub(crate) fn open_path(&self, path: &Path) -> Result<FrameFile> {
        self.open(self.loader().open(path)?, Vec::new())
    }

    /// Reads a stream to its end, into memory.
    pub(crate) fn load_stream(&self, mut stream: impl Read) -> Result<Arc<dyn OpenStorage>> {
        let mut start = Vec::new();
        stream.by_ref().take(8).read_to_end(&mut start)?;
        let mut loader = self.loader();
        if !Format::of_content(&BorrowedBytes(&start)).is_cif() {
            // A stream in such a format is little more than its array, so the array limit is
            // enough.
            let limits = &mut loader.limits;
            limits.unwrapped_bytes = limits.unwrapped_bytes.max(limits.array_bytes);
        }
        loader.load_stream(start.chain(stream), None)
    }

    /// Opens a storage. `buffer` is reused if the file must be loaded.
    pub(crate) fn open(
        &self,
        storage: Arc<dyn OpenStorage>,
        mut buffer: Vec<u8>,
    ) -> Result<FrameFile> {
        let storage = self.loader().unwrapped(storage, &mut buffer)?;
        let neighbours = neighbours_of(&*storage, self.options);
        self.open_unwrapped(storage, neighbours, buffer)
    }

    fn open_unwrapped(
        &self,
        storage: Arc<dyn OpenStorage>,
        neighbours: Arc<dyn Neighbours>,
        buffer: Vec<u8>,
    ) -> Result<FrameFile> {
        let format = self.format.unwrap_or_else(|| Format::of_content(&*storage));
        let open = || {
            if format.spec().holds == Holds::Picture {
                return Err(not_a_cbf(format.spec().title));
            }
            let (reader, options) = (format.reader()?, self.options);
            let mut storage = storage.clone();
            if reader.needs_memory && storage.in_memory().is_none() {
                refuse_before_loading(&*storage, options, is_cif)?;
                storage = self.loader().load(&*storage, buffer)?;
            }
            if format.is_cif() {
                refuse_other_formats(storage.in_memory().map_or(&[], |bytes| bytes))?;
            }
            if matches!(self.purpose, Purpose::Frames) && format.spec().holds != Holds::DataSet {
                self.refuse_choices(&*storage)?;
            }
            let request = OpenRequest {
                options,
                purpose: self.purpose,
                neighbours,
                linked_formats: LINKED_FORMATS,
            };
            let source = (reader.open)(storage.clone(), &request)?;
            let source = match options.markers {
                Some(markers) if format.spec().holds == Holds::Pages => {
                    WithMarkers::of(source, markers)
                }
                _ => source,
            };
            let file = FrameFile { source, storage, format, options: options.clone() };
            Ok(if options.joins_panels { file.with_joined_panels() } else { file })
        };
        open().map_err(|error| explain(error, format, storage.name()))
    }

    /// Fails if a stack or a channel has been named, for a file that has neither.
    fn refuse_choices(&self, storage: &dyn OpenStorage) -> Result<()> {
        let chosen = match (&storage.identity().stack, &self.options.channel) {
            (Some(path), _) => path.clone(),
            (None, Some(name)) => format!("channel {name}"),
            (None, None) => return Ok(()),
        };
        Err(ErrorKind::NoArray.because(format_args!("it has no {chosen}, since it is not HDF5")))
    }

    /// Parses an ordinary detector's CBF without loading its pixels. It declines any other file.
    pub(crate) fn read_head_only(&self, storage: &dyn OpenStorage) -> Option<Document> {
        self.refuse_choices(storage).ok()?;
        read_head_only(storage, self.options, is_cif)
    }

    /// Decodes an ordinary detector's CBF while it is read, or where it lies in memory. It declines
    /// any other file.
    pub(crate) fn decode_streaming(
        &self,
        storage: &dyn OpenStorage,
        destination: &mut dyn Destination,
        chunk: &mut Vec<u8>,
    ) -> Result<Option<Header>> {
        if self.refuse_choices(storage).is_err() {
            return Ok(None);
        }
        match storage.borrowed() {
            Some(bytes) => Ok(decode_borrowed(bytes, self.options, is_cif, destination)),
            None => decode_streaming(storage, self.options, is_cif, destination, chunk),
        }
    }
}

impl FrameFile {
    /// Opens the same bytes again, under other options.
    pub(crate) fn reopen(&self, options: &Options) -> Result<Self> {
        Opener::new(options).open(self.storage.clone(), Vec::new())
    }
}

/// Adds the file's name to an error. If the name promises another format, the error also says what
/// the file was taken for.
fn explain(mut error: Error, format: Format, name: Option<&Path>) -> Error {
    let named = name.and_then(Format::of_name);
    if !format.is_cif()
        && format.spec().holds != Holds::Picture
        && named.is_some_and(|it| it != format)
    {
        error = error.while_doing(&format!(
            "in spite of its name it is {}; reading it",
            format.spec().title
        ));
    }
    error.named(name)
}

fn not_a_cbf(title: &str) -> Error {
    ErrorKind::Malformed
        .because(format_args!("this is not a CBF file: it is {title}"))
        .at(Place::default())
}

/// Fails for a file that begins like a known format other than CBF and imgCIF.
fn refuse_other_formats(start: &[u8]) -> Result<()> {
    let spec = Format::of_content(&BorrowedBytes(start)).spec();
    match spec.holds {
        Holds::Picture => Err(not_a_cbf(spec.title)),
        _ if !spec.format.is_cif() => {
            Err(not_a_cbf(&format!("{}; open it as a sweep, or convert it first", spec.title)))
        }
        _ => match UnreadSpec::of_content(start) {
            Some(unread) => Err(not_a_cbf(unread.title)),
            None => Ok(()),
        },
    }
}

pub(super) fn is_cif(start: &[u8]) -> bool {
    refuse_other_formats(start).is_ok()
}

fn allowance_if_cif(beginning: &[u8], limits: &Limits) -> Result<u64> {
    refuse_other_formats(beginning)?;
    allowance_of_cif(beginning, limits)
}

/// The allowance of a file of any format. The header limit applies to CIF text, and other formats
/// have only the unwrapped limit.
fn allowance_by_content(beginning: &[u8], limits: &Limits) -> Result<u64> {
    let format = Format::of_content(&BorrowedBytes(beginning));
    if format.is_cif() || format.spec().holds == Holds::Picture {
        return allowance_if_cif(beginning, limits);
    }
    Ok(u64::MAX)
}

const LINKED_FORMATS: LinkedFormats = LinkedFormats {
    check: |link| stated_format(link).map(drop),
    allowance: allowance_by_content,
    open: open_linked,
};

fn stated_format(link: &Link) -> Result<Option<Format>> {
    let Some(name) = &link.format else { return Ok(None) };
    match Format::of_imgcif_name(name) {
        Some(format) => Ok(Some(format)),
        None => Err(ErrorKind::Unsupported.because(format_args!(
            "{:.300} has the format {name:.40}, and external pixels are read only from {}",
            link.member.as_ref().unwrap_or(&link.uri),
            Format::list_of_imgcif_names()
        ))),
    }
}

fn open_linked(
    storage: Arc<dyn OpenStorage>,
    link: &Link,
    neighbours: Arc<dyn Neighbours>,
    options: &Options,
) -> Result<LinkedSource> {
    let purpose = Purpose::StoredPixels { dataset: link.dataset.as_deref() };
    let opener = Opener { options, format: stated_format(link)?, purpose };
    let file = opener.open_unwrapped(storage, neighbours, Vec::new())?;
    Ok(LinkedSource { bytes_in_memory: file.storage.bytes_in_memory(), frames: file.source })
}
