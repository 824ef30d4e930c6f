//! Finds the data sets in a folder and in all the folders below it.

use super::Sweep;
use super::names::Listing;
use crate::formats::table::Holds;
use crate::io::output::real_path;
use crate::{Error, ErrorKind, FileType, Format, Reader, Result};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// The files of frames in a tree of folders, for a program that checks them all.
///
/// ```
/// # let visit = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/written-2");
/// let tree = cbf::Tree::of_cbf(visit, &cbf::Reader::new());
/// assert!(tree.errors.is_empty());
/// for files in &tree.folders {
///     files.verify_files(|_, checked| assert!(checked.errors.is_empty()))?;
/// }
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Tree {
    /// The [whole files](Sweep::whole_files) of each folder that has frames. A folder comes before
    /// its subfolders.
    pub folders: Vec<Sweep>,
    /// The masters, and every other HDF5 file that has frames of its own or cannot be opened. A
    /// sound file that another links to is left out, since it is checked through that one.
    pub hdf5_files: Vec<PathBuf>,
    /// The sound HDF5 files that hold no frames, and that no master links to.
    pub hdf5_without_frames: Vec<PathBuf>,
    /// The errors of folders that could not be listed, or one error if the tree has no frames at
    /// all.
    pub errors: Vec<Error>,
}

impl Tree {
    /// Finds the CBF and imgCIF files at any depth. If there are none, it takes the top folder's
    /// own frames in any format, as [`Sweep::open`] finds them. A name template stands for its own
    /// files only.
    ///
    /// Symbolic links to folders are not followed, since they can form a cycle.
    pub fn of_cbf(top: impl AsRef<Path>, reader: &Reader) -> Self {
        Self::of_folders(top.as_ref(), &folders_in(top.as_ref()), reader)
    }

    /// Does the same as [`of_cbf`](Self::of_cbf), and also opens every file at any depth that is
    /// named as HDF5.
    pub fn with_hdf5(top: impl AsRef<Path>, reader: &Reader) -> Self {
        let (top, below) = (top.as_ref(), folders_in(top.as_ref()));
        let mut tree = Self::of_folders(top, &below, reader);
        let folders = [top].into_iter().chain(below.iter().map(PathBuf::as_path));
        tree.add_hdf5_files(
            Listing::of_paths(folders.flat_map(files_named_as_hdf5)).sorted(),
            reader,
        );

        // The top folder's frames may be its masters, which should not be checked twice.
        if let Some(own) = tree.folders.first().filter(|files| !is_named_as_cbf(files)) {
            tree.hdf5_files.retain(|path| !own.paths().contains(path));
        }
        if !tree.hdf5_files.is_empty() {
            tree.errors.retain(|error| !is_not_found(error));
        }
        tree
    }

    fn of_folders(top: &Path, below: &[PathBuf], reader: &Reader) -> Self {
        let open = |folder: &Path| Ok(Sweep::open(folder)?.reader(reader.clone()).whole_files());
        let mut tree = Self::default();
        for folder in below {
            match open(folder) {
                Ok(files) if is_named_as_cbf(&files) => tree.folders.push(files),
                Err(error) if !is_not_found(&error) => tree.errors.push(error),
                _ => {}
            }
        }
        // In a folder above the frames, files of other formats are masks, corrections or sums.
        let is_alone = tree.folders.is_empty();
        match open(top) {
            Ok(files) if is_alone || is_named_as_cbf(&files) => tree.folders.insert(0, files),
            Err(error) if is_alone || !is_not_found(&error) => tree.errors.push(error),
            _ => {}
        }
        tree
    }

    fn add_hdf5_files(&mut self, files: Listing, reader: &Reader) {
        let mut linked = HashSet::new();
        let mut opened = Vec::<(PathBuf, Result<bool>)>::new();
        for path in files.names.iter().map(|name| name.path()) {
            let others = reader.open_any(&path).map(|file| file.other_files());
            let own = real_path(&path);
            let others = others.map(|others| {
                let reals = others.iter().map(|other| real_path(other));
                reals.filter(|other| *other != own).collect::<Vec<_>>()
            });
            linked.extend(others.iter().flatten().cloned());
            opened.push((path, others.map(|others| !others.is_empty())));
        }
        for (path, has_links) in opened {
            let is_linked = linked.contains(&real_path(&path));
            match has_links.map_err(|error| error.kind()) {
                // A file with links of its own is still checked, since two files may link to each
                // other.
                Ok(false) | Err(ErrorKind::NoArray) if is_linked => {}
                Err(ErrorKind::NoArray) => self.hdf5_without_frames.push(path),
                _ => self.hdf5_files.push(path),
            }
        }
    }
}

/// Lists the folders below `folder` at any depth, each before its subfolders.
fn folders_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let folders = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()));
    let mut all = Vec::new();
    for name in Listing::of_paths(folders.map(|entry| entry.path())).sorted().names.iter() {
        all.push(name.path());
        all.extend(folders_in(&name.path()));
    }
    all
}

/// Lists a folder's HDF5 files. A folder that cannot be listed yields none, since its error is
/// reported when its other frames are looked for.
fn files_named_as_hdf5(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let names = fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.file_name());
    let names = names.filter(|name| {
        FileType::of_path(name).is_some_and(|named| named.format().spec().holds == Holds::DataSet)
            && !name.as_encoded_bytes().starts_with(b".")
    });
    // A dangling link is included, so that it gets reported.
    names.map(|name| folder.join(name)).filter(|path| path.is_file() || !path.exists())
}

fn is_named_as_cbf(files: &Sweep) -> bool {
    Format::of_name(&files.members().path(0)).is_none_or(Format::is_cif)
}

fn is_not_found(error: &Error) -> bool {
    error.io_error().is_some_and(|cause| cause.kind() == io::ErrorKind::NotFound)
}
