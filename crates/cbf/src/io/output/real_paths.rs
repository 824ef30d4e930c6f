//! Finds the real paths of many files, and looks up each one's folder only once.
//!
//! Resolving a path takes a lookup for each of its parts, and on a network file system each lookup
//! may wait for a server.

use super::links::{descriptor, folder_of, may_be_descriptor, real_path};
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

/// A folder as it was named, and as it really is.
struct Folder {
    named: PathBuf,
    real: PathBuf,
    exists: bool,
}

/// What one path leads to.
pub(crate) struct Resolved {
    pub(crate) real: PathBuf,
    /// The metadata of what lies there, if anything does.
    pub(crate) metadata: Option<Metadata>,
    /// Whether the path stands for a file descriptor, as `/dev/stdout` does.
    pub(crate) is_descriptor: bool,
}

/// Remembers the folder of the latest file, which is nearly always that of the next.
#[derive(Default)]
pub(crate) struct RealPaths(Option<Folder>);

impl RealPaths {
    fn folder(&mut self, named: &Path) -> &Folder {
        self.0.take_if(|known| known.named != named);
        self.0.get_or_insert_with(|| {
            // The named folder may lead through one that a job has yet to make, as `new/..` does.
            let real = real_path(named);
            Folder { named: named.to_owned(), exists: real.try_exists().unwrap_or(true), real }
        })
    }

    /// Resolves a path, with at most one lookup unless it is a link.
    pub(crate) fn resolve(&mut self, path: &Path) -> Resolved {
        if let Some(name) = path.file_name().filter(|_| !may_be_descriptor(path)) {
            let folder = self.folder(folder_of(path));
            let real = folder.real.join(name);
            let metadata = folder.exists.then(|| fs::symlink_metadata(&real).ok()).flatten();
            // Elsewhere than on Linux, a file's real name may differ from this one in its case.
            let has_real_name = |it: &Metadata| cfg!(target_os = "linux") && !it.is_symlink();
            if metadata.as_ref().is_none_or(has_real_name) {
                return Resolved { real, metadata, is_descriptor: false };
            }
        }
        let (real, is_descriptor) = (real_path(path), descriptor(path).is_some());
        Resolved { metadata: fs::metadata(&real).ok(), real, is_descriptor }
    }

    /// Does what [`real_path`] does.
    pub(crate) fn of(&mut self, path: &Path) -> PathBuf {
        self.resolve(path).real
    }

    /// Does what [`in_real_folder`](super::in_real_folder) does.
    pub(crate) fn in_real_folder(&mut self, file: &Path) -> PathBuf {
        match file.file_name() {
            Some(name) => self.folder(folder_of(file)).real.join(name),
            None => real_path(file),
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use std::os::unix::fs::symlink;

    #[test]
    fn each_path_is_resolved_as_it_would_be_alone() {
        let top = tempfile::tempdir().unwrap();
        let inside = |name: &str| top.path().join(name);
        fs::create_dir(inside("data")).unwrap();
        fs::write(inside("data/file"), "").unwrap();
        for (text, link) in [("data", "alias"), ("file", "data/link"), ("absent", "data/dead")] {
            symlink(text, inside(link)).unwrap();
        }
        let mut paths = RealPaths::default();
        for folder in ["data", "alias", "absent/deeper", "alias/../data", "absent/../data"] {
            for name in ["file", "link", "dead", "new", "7", ".."] {
                let path = inside(folder).join(name);
                let Resolved { real, metadata, .. } = paths.resolve(&path);
                assert_eq!(
                    (real, metadata.is_some()),
                    (real_path(&path), real_path(&path).exists()),
                    "{path:?}"
                );
            }
        }
        assert!(paths.resolve(Path::new("/dev/stdout")).is_descriptor);
    }
}
