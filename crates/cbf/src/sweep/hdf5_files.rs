//! The HDF5 files to check in a tree of folders, so that each frame is covered.

use crate::io::output::real_path;
use crate::sweep::names::Listing;
use crate::{ErrorKind, FileType, Format, Reader, Result};
use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

/// The HDF5 files of some folders.
#[derive(Debug, Default)]
pub struct Hdf5Files {
    /// The masters, and each other file that has frames of its own or cannot be opened.
    pub to_check: Vec<PathBuf>,
    /// The sound files that hold no frames, and that no master links to.
    pub without_frames: Vec<PathBuf>,
}

/// Sorts the HDF5 files of these folders. A sound file that another links to is checked through that one.
pub fn hdf5_files_in<'a>(folders: impl Iterator<Item = &'a Path>, reader: &Reader) -> Hdf5Files {
    let paths = Listing::of_paths(folders.flat_map(files_named_as_hdf5)).sorted();
    let mut linked = HashSet::new();
    let mut opened = Vec::<(PathBuf, Result<bool>)>::new();
    for path in paths.names.iter().map(|name| name.path()) {
        let others = reader.open_any(&path).map(|file| file.other_files());
        let own = real_path(&path);
        let others = others.map(|others| {
            let reals = others.iter().map(|other| real_path(other));
            reals.filter(|other| *other != own).collect::<Vec<_>>()
        });
        linked.extend(others.iter().flatten().cloned());
        opened.push((path, others.map(|others| !others.is_empty())));
    }

    let mut files = Hdf5Files::default();
    for (path, has_links) in opened {
        let is_linked = linked.contains(&real_path(&path));
        match has_links.map_err(|error| error.kind()) {
            // A file with links of its own is checked all the same, since two may link to each other.
            Ok(false) | Err(ErrorKind::NoArray) if is_linked => {}
            Err(ErrorKind::NoArray) => files.without_frames.push(path),
            _ => files.to_check.push(path),
        }
    }
    files
}

/// A folder that cannot be listed has none. Its error is met where its other frames are looked for.
fn files_named_as_hdf5(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let names = fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.file_name());
    let names = names.filter(|name| {
        FileType::of_path(name).is_some_and(|named| named.format() == Format::Nexus)
            && !name.as_encoded_bytes().starts_with(b".")
    });
    // A link that leads nowhere counts, so that it is reported.
    names.map(|name| folder.join(name)).filter(|path| path.is_file() || !path.exists())
}
