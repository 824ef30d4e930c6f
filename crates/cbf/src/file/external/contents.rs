//! A file that holds external pixels, unwrapped and within the limits.

use crate::base::options::Options;
use crate::file::source::{Layer, Source, peek};
use crate::{ErrorKind, Format, Result, Wrapping};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone)]
#[cfg_attr(not(any(feature = "tiff", feature = "nexus")), allow(dead_code))]
pub(super) enum Contents {
    Cbf(Arc<Source>),
    /// A plain TIFF or HDF5 file, whose parts are read when they are needed.
    Disk(PathBuf),
    /// One that was wrapped or in an archive, with its name for messages.
    Memory(PathBuf, Arc<Vec<u8>>),
}

/// The bytes inside all the wrappers of an input that lies inside `depth` others.
fn unwrapped(
    input: &mut dyn Read,
    depth: u32,
    format: Format,
    options: &Options,
) -> Result<Vec<u8>> {
    let (wrapping, mut input) = peek(input)?;
    let Some(wrapper) = wrapping.wrapper() else {
        let mut bytes = Vec::new();
        input.by_ref().take(4).read_to_end(&mut bytes)?;
        // The signature of HDF5 may come late, after a block of the user's.
        if format == Format::Tiff && Format::of_magic(&bytes) != Some(format) {
            return Err(
                ErrorKind::Malformed.because("it is not a TIFF file, as its description says")
            );
        }
        return Ok(input.read_to_end(&mut bytes).map(|_| bytes)?);
    };
    options.limits.admit_wrapper(depth)?;
    let mut layer = Layer::inside(wrapper, input, &options.limits, options.threads);
    let bytes = unwrapped(&mut layer, depth + 1, format, options)?;
    Ok(io::copy(&mut layer, &mut io::sink()).map(|_| bytes)?)
}

impl Contents {
    pub(super) fn of_file(path: &Path, format: Format, options: &Options) -> Result<Self> {
        let read = || {
            let file = File::open(path)?;
            if format == Format::Cbf {
                let length = file.metadata()?.len();
                let source = options.loader(Some(path)).load(file, Some(length), Vec::new())?;
                return Ok(Self::Cbf(source.into()));
            }
            match peek(file)? {
                (Wrapping::None, _) => Ok(Self::Disk(path.to_owned())),
                (_, wrapped) => Self::of_stream(wrapped, path, format, options),
            }
        };
        read().map_err(|error| error.in_file(path))
    }

    /// The stream is read to its end, where an archive checks it.
    pub(super) fn of_stream(
        input: impl Read,
        name: &Path,
        format: Format,
        options: &Options,
    ) -> Result<Self> {
        if format == Format::Cbf {
            return Ok(Self::Cbf(options.loader(Some(name)).load(input, None, Vec::new())?.into()));
        }
        let mut stream = Layer::of_stream(input, &options.limits);
        let read = unwrapped(&mut stream, 0, format, options)
            .and_then(|bytes| Ok(io::copy(&mut stream, &mut io::sink()).map(|_| bytes)?));
        Ok(Self::Memory(name.to_owned(), read.map_err(|error| error.in_file(name))?.into()))
    }

    pub(super) fn name(&self) -> &Path {
        match self {
            Self::Cbf(source) => source.path.as_deref().unwrap_or(Path::new("")),
            Self::Disk(name) | Self::Memory(name, _) => name,
        }
    }

    /// The memory that it takes.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Cbf(source) => source.bytes.capacity(),
            Self::Disk(_) => 0,
            Self::Memory(_, bytes) => bytes.capacity(),
        }
    }
}
