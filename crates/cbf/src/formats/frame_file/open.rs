use crate::base::options::Options;
use crate::formats::Pages;
use crate::{ArrayInfo, Document, Error, ErrorKind, FileType, Format, Limits, Reader, Result};
use cbf_files::FileVersion;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// A file of one frame or many, in any format that can be read. Of a `.npy`, TIFF or HDF5 file only the
/// layout has been read. [`Sweep::from`](crate::Sweep) gives its frames.
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/written-1/types.cbf");
/// let file = cbf::Reader::new().open_any(path)?;
/// assert_eq!(file.document().map(|document| document.arrays().len()), Some(12));
/// assert_eq!(cbf::Sweep::from(file).len(), 12);
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone)]
pub struct FrameFile {
    pub(super) content: Content,
    pub(super) path: Option<Arc<Path>>,
    /// That of the file when it was opened. A stream has none.
    pub(crate) version: Option<FileVersion>,
    pub(crate) options: Options,
}

#[derive(Clone)]
pub(super) enum Content {
    Document(Arc<Document>),
    Pages(Arc<dyn Pages>, Format),
}

/// Only a name, or a stream's lack of one, lets a file be another format: a TIFF under a CBF's
/// name is a mistake to be reported.
pub(crate) fn may_be_foreign(path: &Path) -> bool {
    FileType::of_path(path)
        .is_some_and(|found| matches!(found.format(), Format::Npy | Format::Tiff | Format::Nexus))
}

/// A file that can be read at any place, or else a stream.
#[cfg_attr(not(any(feature = "npy", feature = "tiff")), allow(dead_code))]
enum Access<R> {
    Random(File, u64),
    Once(R),
}

#[cfg(any(feature = "npy", feature = "tiff"))]
impl<R: Read> Access<R> {
    fn into_store(self, limits: &Limits) -> Result<crate::formats::Store> {
        let unwrapped_bytes = limits.unwrapped_bytes.max(limits.array_bytes);
        match self {
            Self::Random(file, length) => Ok(crate::formats::Store::File(file, length)),
            Self::Once(stream) => {
                crate::formats::Store::of_stream(stream, &Limits { unwrapped_bytes, ..*limits })
            }
        }
    }
}

#[cfg_attr(not(any(feature = "npy", feature = "tiff")), allow(unused_variables))]
fn pages(format: Format, access: Access<impl Read>, limits: &Limits) -> Result<Arc<dyn Pages>> {
    match format {
        #[cfg(feature = "npy")]
        Format::Npy => {
            Ok(Arc::new(crate::formats::npy::NpyPages::open(access.into_store(limits)?, limits)?))
        }
        #[cfg(feature = "tiff")]
        Format::Tiff => {
            Ok(Arc::new(crate::formats::tiff::TiffPages::open(access.into_store(limits)?, limits)?))
        }
        #[cfg(feature = "nexus")]
        Format::Nexus => Err(ErrorKind::Unsupported
            .because("this is not a CBF: it is an HDF5 file, which is read by its name and not from a stream")),
        _ => Err(format.not_built()),
    }
}

/// The first bytes, and the format that they name if it is one that has pages.
fn sniff(input: impl Read) -> Result<(Vec<u8>, Option<Format>)> {
    let mut start = Vec::new();
    input.take(4).read_to_end(&mut start)?;
    let format = Format::of_magic(&start).filter(|&format| format != Format::Png);
    Ok((start, format))
}

impl Options {
    /// `buffer` is for a CBF.
    pub(crate) fn open_any(&self, path: &Path, buffer: Vec<u8>) -> Result<FrameFile> {
        let open_cbf = |buffer| Ok(Content::Document(Arc::new(self.open(path, buffer)?)));
        let mut version = None;
        let content = || {
            if !may_be_foreign(path) {
                return open_cbf(buffer);
            }
            let file = File::open(path)?;
            let facts = file.metadata()?;
            if !facts.is_file() {
                return self.content_of(file);
            }
            version = Some(FileVersion::of(&facts));
            let format = sniff(&file)?.1;
            #[cfg(feature = "nexus")]
            if format == Some(Format::Nexus)
                || (format.is_none() && cbf_nexus::has_signature(&file))
            {
                let frames = crate::formats::nexus::NexusFrames::open(path, self)?;
                return Ok(Content::Pages(Arc::new(frames), Format::Nexus));
            }
            let Some(format) = format else { return open_cbf(buffer) };
            let access = Access::<File>::Random(file, facts.len());
            Ok(Content::Pages(pages(format, access, &self.limits)?, format))
        };
        let content = content().map_err(|error: Error| error.in_file(path))?;
        if let Content::Document(document) = &content {
            version = document.source.version;
        }
        Ok(FrameFile { content, path: Some(path.into()), version, options: self.clone() })
    }

    /// One dataset of an HDF5 file, as frames with their stored values.
    #[cfg(feature = "nexus")]
    pub(crate) fn open_dataset(&self, path: &Path, dataset: &str) -> Result<FrameFile> {
        use crate::formats::nexus::{NexusFrames, Origin};
        let frames = NexusFrames::bare(Origin::Path(path.to_owned()), Some(dataset), self)?;
        let content = Content::Pages(Arc::new(frames), Format::Nexus);
        Ok(FrameFile { content, path: Some(path.into()), version: None, options: self.clone() })
    }

    fn content_of(&self, mut stream: impl Read) -> Result<Content> {
        let (start, format) = sniff(&mut stream)?;
        let whole = start.chain(stream);
        Ok(match format {
            Some(format) => {
                Content::Pages(pages(format, Access::Once(whole), &self.limits)?, format)
            }
            None => Content::Document(Arc::new(Reader::from(self.clone()).open_from(whole)?)),
        })
    }
}

impl Reader {
    /// A CBF, an imgCIF, or by its name and with its feature a `.npy`, TIFF or HDF5 file.
    pub fn open_any(&self, path: impl AsRef<Path>) -> Result<FrameFile> {
        self.options.open_any(path.as_ref(), Vec::new())
    }

    /// As [`open_any`](Self::open_any), for a stream, which is read to its end.
    pub fn open_any_from(&self, stream: impl Read) -> Result<FrameFile> {
        Ok(FrameFile {
            content: self.options.content_of(stream)?,
            path: None,
            version: None,
            options: self.options.clone(),
        })
    }
}

impl FrameFile {
    /// Its name, or `-` for a stream.
    pub fn path(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new("-"))
    }

    pub(crate) fn is_stream(&self) -> bool {
        self.path.is_none()
    }

    /// Whether a copy of it exists, as one does for each frame that is being read.
    pub(crate) fn is_shared(&self) -> bool {
        match &self.content {
            Content::Document(document) => Arc::strong_count(document) > 1,
            Content::Pages(pages, _) => Arc::strong_count(pages) > 1,
        }
    }

    /// All of it, if it is a CBF or an imgCIF.
    pub fn document(&self) -> Option<&Document> {
        if let Content::Document(document) = &self.content { Some(document) } else { None }
    }

    /// Its format. A document with no binary array counts as imgCIF.
    pub fn format(&self) -> Format {
        match &self.content {
            Content::Document(document) if document.is_cbf() => Format::Cbf,
            Content::Document(_) => Format::ImgCif,
            Content::Pages(_, format) => *format,
        }
    }

    /// The shape and the type of its first array. All the pages of a stack are one array.
    pub fn info(&self) -> Result<ArrayInfo> {
        self.info_of(None, &self.options)
    }

    pub(super) fn info_of(&self, part: Option<usize>, options: &Options) -> Result<ArrayInfo> {
        match &self.content {
            Content::Document(document) => document.array(part.unwrap_or(0))?.info_with(options),
            Content::Pages(pages, _) => {
                let kind = pages.kind_of(part).map_err(|error| self.blame(error, part))?;
                Ok(ArrayInfo::plain(kind.of, kind.shape))
            }
        }
    }

    /// How many arrays or pages it has, if it is a stack of them.
    pub(crate) fn stacked(&self) -> Option<usize> {
        match &self.content {
            Content::Document(document) => Some(document.arrays().len()).filter(|&count| count > 1),
            Content::Pages(pages, _) => pages.stacked(),
        }
    }

    /// Whether some of its frames are in several arrays, such as a detector's panels.
    pub(crate) fn has_frames_in_parts(&self) -> bool {
        self.document().is_some_and(|document| document.frame_count() < document.arrays().len())
    }

    /// The files beside it that its frames need.
    pub(crate) fn other_files(&self) -> Vec<std::path::PathBuf> {
        match &self.content {
            Content::Document(document) => {
                document.external_files(&self.options).into_iter().map(|file| file.path).collect()
            }
            Content::Pages(pages, _) => pages.other_files(),
        }
    }

    /// Names the file, and the frame if it is one of many.
    pub(crate) fn blame(&self, error: Error, part: Option<usize>) -> Error {
        let part = part.filter(|_| error.path().is_none() && self.stacked().is_some());
        part.into_iter().fold(error, Error::in_frame).in_file(self.path())
    }

    pub(crate) fn into_document(self) -> Result<Document> {
        match self.content {
            Content::Document(document) => Arc::try_unwrap(document)
                .or_else(|shared| shared.check_room_for_copy().map(|()| Document::clone(&shared))),
            Content::Pages(_, format) => Err(ErrorKind::Unsupported
                .because(format_args!(
                    "this is not a CBF, but a {} file; convert it first",
                    format.name()
                ))
                .named(self.path.as_deref())),
        }
    }
}

impl std::fmt::Debug for FrameFile {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("FrameFile").field(&self.path()).field(&self.format()).finish()
    }
}
