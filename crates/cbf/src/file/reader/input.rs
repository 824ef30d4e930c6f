use crate::base::options::Options;
use crate::file::source::Source;
use crate::{Error, Result, Wrapping};
use cbf_files::FileVersion;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

/// What is being read. Files are never mapped, since another process may truncate them.
pub(super) enum Input<'a> {
    /// A pipe or a device has no length, and can be read only once.
    File {
        file: File,
        path: &'a Path,
        length: Option<u64>,
        version: FileVersion,
    },
    Bytes(&'a [u8]),
}

impl<'a> Input<'a> {
    pub(super) fn open(path: &'a Path) -> Result<Self> {
        let open = || {
            let file = File::open(path)?;
            let facts = file.metadata()?;
            let length = facts.is_file().then_some(facts.len());
            Ok(Self::File { file, path, length, version: FileVersion::of(&facts) })
        };
        open().map_err(|error: Error| error.in_file(path))
    }

    pub(super) fn path(&self) -> Option<&'a Path> {
        if let Self::File { path, .. } = self { Some(path) } else { None }
    }

    pub(super) fn length(&self) -> Option<u64> {
        match self {
            Self::File { length, .. } => *length,
            Self::Bytes(bytes) => Some(bytes.len() as u64),
        }
    }

    /// Reads from `offset` on. It may move the file's position, since an input lasts for one call and
    /// so is never shared with a forked process.
    pub(super) fn at(&self, offset: u64) -> io::Result<Box<dyn Read + '_>> {
        match self {
            Self::File { length: None, .. } => Err(io::ErrorKind::NotSeekable.into()),
            Self::File { file, .. } => {
                (&*file).seek(SeekFrom::Start(offset)).map(|_| Box::new(file) as _)
            }
            Self::Bytes(bytes) => Ok(Box::new(bytes.get(offset as usize..).unwrap_or_default())),
        }
    }

    /// The `N` bytes at `offset`.
    pub(super) fn bytes_at<const N: usize>(&self, offset: u64) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        self.at(offset).ok()?.read_exact(&mut bytes).ok().map(|()| bytes)
    }

    pub(super) fn wrapping(&self) -> Option<Wrapping> {
        self.bytes_at::<3>(0).map(|start| Wrapping::of_content(&start))
    }

    /// Whether its bytes can be had by their offsets.
    pub(super) fn is_plain(&self) -> bool {
        self.wrapping() == Some(Wrapping::None)
    }

    pub(super) fn load(&self, options: &Options, buffer: Vec<u8>) -> Result<Source> {
        let loader = options.loader(self.path());
        if let Self::File { file, length: None, .. } = self {
            return loader.load(file, None, buffer);
        }
        let input = self.at(0).map_err(|error| Error::from(error).named(self.path()))?;
        let mut source = loader.load(input, self.length(), buffer)?;
        if let Self::File { version, .. } = self {
            source.version = Some(*version);
        }
        Ok(source)
    }
}
