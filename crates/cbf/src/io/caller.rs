//! The interface through which a caller gives bytes that have no path.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The bytes of one file, wherever they are: in memory, in an object store or behind a server.
/// [`Sweep::from_storages`](crate::Sweep::from_storages) reads them.
///
/// Several threads read at once, each at its own offset. Only the bytes that are needed are asked
/// for, so a header costs a few small reads. Buffers such as `Vec<u8>` are storages already.
///
/// ```
/// use std::io;
///
/// /// Stands for an object in a store that answers requests for ranges of bytes.
/// struct Remote(Vec<u8>);
///
/// impl cbf::Storage for Remote {
///     fn size(&self) -> io::Result<u64> {
///         Ok(self.0.len() as u64)
///     }
///
///     fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
///         io::Read::read(&mut &self.0[offset as usize..], buffer)
///     }
/// }
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
/// let sweep = cbf::Sweep::from_storages([Remote(std::fs::read(path)?)]);
/// assert_eq!(sweep.header(0)?.experiment().distance_mm, Some(90.0));
/// # Ok::<(), cbf::Error>(())
/// ```
pub trait Storage: Send + Sync {
    /// Returns the number of bytes. It is asked each time the file is opened.
    ///
    /// # Errors
    ///
    /// Any error becomes that of the frame that is being read.
    fn size(&self) -> io::Result<u64>;

    /// Reads some bytes from `offset` on, and returns their number. It is never asked for bytes
    /// beyond the [`size`](Self::size).
    ///
    /// # Errors
    ///
    /// Any error becomes that of the frame that is being read.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize>;

    /// The file's name, if it has one. It appears in messages, gives a frame its number, and lets a
    /// master find a data file among the other storages. No file of that name is opened.
    fn name(&self) -> Option<&Path> {
        None
    }

    /// A path that opens these very bytes, if there is one. It is then read in place of the storage.
    fn local_path(&self) -> Option<&Path> {
        None
    }

    /// Opens a file that this HDF5 file links to, such as a master's data file. `name` is relative
    /// to this file's folder, and does not lead out of it.
    ///
    /// # Errors
    ///
    /// By default it fails with [`NotFound`](io::ErrorKind::NotFound).
    fn open_linked(&self, name: &Path) -> io::Result<Arc<dyn Storage>> {
        let _ = name;
        Err(io::ErrorKind::NotFound.into())
    }
}

/// Bytes in memory with the name of a file, so that a master can find its data files.
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
/// let frame = cbf::NamedBuffer::new("run_0042.cbf", std::fs::read(path)?);
/// assert_eq!(cbf::Sweep::from_storages([frame]).number(0), Some(42));
/// # Ok::<(), cbf::Error>(())
/// ```
pub struct NamedBuffer {
    name: PathBuf,
    bytes: Box<dyn AsRef<[u8]> + Send + Sync>,
}

impl NamedBuffer {
    /// Gives a name to anything that holds bytes. They are not copied.
    pub fn new(name: impl Into<PathBuf>, bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        Self { name: name.into(), bytes: Box::new(bytes) }
    }

    fn bytes(&self) -> &[u8] {
        (*self.bytes).as_ref()
    }
}

impl std::fmt::Debug for NamedBuffer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "NamedBuffer({:?}, {} bytes)", self.name, self.bytes().len())
    }
}

/// Copies bytes from an offset in a slice, and returns their number.
pub(super) fn read_slice_at(bytes: &[u8], offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
    let start = offset.min(bytes.len() as u64) as usize;
    (&bytes[start..]).read(buffer)
}

impl Storage for NamedBuffer {
    fn size(&self) -> io::Result<u64> {
        Ok(self.bytes().len() as u64)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        read_slice_at(self.bytes(), offset, buffer)
    }

    fn name(&self) -> Option<&Path> {
        Some(&self.name)
    }
}

macro_rules! buffers_are_storages {
    ($($buffer:ty),*) => {$(
        impl Storage for $buffer {
            fn size(&self) -> io::Result<u64> {
                Ok(self.len() as u64)
            }

            fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
                read_slice_at(self, offset, buffer)
            }
        }
    )*};
}

buffers_are_storages!([u8], Vec<u8>, &[u8]);

macro_rules! pointers_are_storages {
    ($($pointer:ident),*) => {$(
        impl<S: Storage + ?Sized> Storage for $pointer<S> {
            fn size(&self) -> io::Result<u64> {
                S::size(self)
            }

            fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
                S::read_at(self, offset, buffer)
            }

            fn name(&self) -> Option<&Path> {
                S::name(self)
            }

            fn local_path(&self) -> Option<&Path> {
                S::local_path(self)
            }

            fn open_linked(&self, name: &Path) -> io::Result<Arc<dyn Storage>> {
                S::open_linked(self, name)
            }
        }
    )*};
}

pointers_are_storages!(Arc, Box);

/// A caller's storage, with the others that were given beside it.
#[derive(Clone)]
pub(crate) struct GivenStorage {
    pub(crate) storage: Arc<dyn Storage>,
    /// The storage's own name, or one that was made up for messages.
    pub(crate) name: PathBuf,
    pub(crate) siblings: Arc<[Arc<dyn Storage>]>,
}

impl GivenStorage {
    /// Returns the name of the file that this one calls `name`.
    pub(crate) fn name_of_linked(&self, name: &Path) -> PathBuf {
        self.name.parent().unwrap_or(Path::new("")).join(name)
    }

    /// Finds a linked file among the siblings, or else asks the storage for it.
    pub(crate) fn linked(&self, name: &Path) -> io::Result<Self> {
        let wanted = self.name_of_linked(name);
        let storage = match self.siblings.iter().find(|other| other.name() == Some(&wanted)) {
            Some(sibling) => sibling.clone(),
            None => self.storage.open_linked(name)?,
        };
        Ok(Self { storage, name: wanted, siblings: self.siblings.clone() })
    }
}

impl std::fmt::Debug for GivenStorage {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("GivenStorage").field(&self.name).finish()
    }
}
