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
        self.0.get_or_insert_with(|| Folder {
            named: named.to_owned(),
            real: real_path(named),
            exists: named.try_exists().unwrap_or(true),
        })
    }

    /// Resolves a path, with at most one lookup unless it is a link.
    pub(crate) fn resolve(&mut self, path: &Path) -> Resolved {
        if let Some(name) = path.file_name().filter(|_| !may_be_descriptor(path)) {
            let folder = self.folder(folder_of(path));
            let metadata = folder.exists.then(|| fs::symlink_metadata(path).ok()).flatten();
            // Elsewhere than on Linux, a file's real name may differ from this one in its case.
            let has_real_name = |it: &Metadata| cfg!(target_os = "linux") && !it.is_symlink();
            if metadata.as_ref().is_none_or(has_real_name) {
                return Resolved { real: folder.real.join(name), metadata, is_descriptor: false };
            }
        }
        let is_descriptor = descriptor(path).is_some();
        Resolved { real: real_path(path), metadata: fs::metadata(path).ok(), is_descriptor }
    }

    /// Does what [`real_path`] does.
    pub(crate) fn of(&mut self, path: &Path) -> PathBuf {
        self.resolve(path).real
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
                    (real_path(&path), path.exists()),
                    "{path:?}"
                );
            }
        }
        assert!(paths.resolve(Path::new("/dev/stdout")).is_descriptor);
    }
}
