//! Confines the links of a master file or an imgCIF description to a few folders.
//!
//! Such a file may come from anyone. If its links could lead anywhere, converting it could copy any
//! of the user's files into an output.

use std::path::{Component, Path, PathBuf};

/// What to tell a user whose file is outside the allowed folders.
pub const EXTERNAL_ROOT_ADVICE: &str = "name a folder that holds it as the external root";

/// The folders that a file's links may lead into: the file's own folder, and the external root that
/// the user has named. Their subfolders are allowed too.
#[derive(Debug)]
pub struct AllowedFolders {
    own: Vec<PathBuf>,
    root: Option<PathBuf>,
    /// The same folders, with every symbolic link resolved.
    real: Vec<PathBuf>,
    trusts_symbolic_links: bool,
}

impl AllowedFolders {
    /// Finds the allowed folders for the links in `file`. A stream has no path, and so no folder of
    /// its own.
    pub fn new(file: Option<&Path>, external_root: Option<&Path>) -> Self {
        let mut own = Vec::new();
        if let Some(file) = file {
            own.extend(file.parent().map(Path::to_owned));
            if file.is_symlink()
                && let Ok(target) = file.canonicalize()
            {
                own.extend(target.parent().map(Path::to_owned));
            }
        }
        let all = own.iter().map(PathBuf::as_path).chain(external_root);
        // The folder of a bare file name is the empty path, which the system knows only as `.`.
        let real = all.flat_map(|folder| Path::new(".").join(folder).canonicalize()).collect();
        Self { own, root: external_root.map(Path::to_owned), real, trusts_symbolic_links: false }
    }

    /// Lets a symbolic link that lies in the file's own folders lead anywhere.
    #[must_use]
    pub fn trusting_symbolic_links(self, trusts_symbolic_links: bool) -> Self {
        Self { trusts_symbolic_links, ..self }
    }

    /// The file's own folders: the one in its path and, if the file is a symbolic link, the one
    /// that holds its target.
    pub fn own(&self) -> &[PathBuf] {
        &self.own
    }

    /// The external root, if there is one.
    pub fn root(&self) -> Option<&Path> {
        self.root.as_deref()
    }

    /// Lists the file's own folders, and then the external root.
    pub fn iter(&self) -> impl Iterator<Item = &Path> {
        self.own.iter().map(PathBuf::as_path).chain(self.root())
    }

    /// Whether a path exists, and lies inside the folders once its symbolic links are followed.
    pub fn allows(&self, path: &Path) -> bool {
        let Ok(real) = path.canonicalize() else { return false };
        let is_named_inside = |folder: &PathBuf| path.strip_prefix(folder).is_ok_and(stays_inside);
        self.real.iter().any(|folder| real.starts_with(folder))
            || (self.trusts_symbolic_links && self.own.iter().any(is_named_inside))
    }
}

/// Whether a path is relative and has no `..`.
pub fn stays_inside(path: &Path) -> bool {
    path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
}

/// Returns the path at which a linked file is looked for first, relative to the folder of the file
/// that has the link. If `name` would lead out of that folder, only its last part is used.
pub fn name_beside(name: &str) -> &Path {
    // The name may have been written on Windows.
    if stays_inside(Path::new(name)) && !name.contains('\\') {
        return Path::new(name);
    }
    Path::new(name.rsplit(['/', '\\']).next().unwrap_or(name))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    #[test]
    fn only_the_own_folder_and_the_root_are_allowed() {
        let top = tempfile::tempdir().unwrap();
        let path = |name: &str| top.path().join(name);
        for name in ["visit/master", "visit/deep/data", "visit2/data", "root/data"] {
            fs::create_dir_all(path(name).parent().unwrap()).unwrap();
            fs::write(path(name), "").unwrap();
        }
        let folders = AllowedFolders::new(Some(&path("visit/master")), Some(&path("root")));
        for (name, is_allowed) in [
            ("visit/deep/data", true),
            ("root/data", true),
            ("visit2/data", false),
            ("visit/../visit2/data", false),
            ("visit/absent", false),
        ] {
            assert_eq!(folders.allows(&path(name)), is_allowed, "{name}");
        }
        #[cfg(unix)]
        {
            std::os::unix::fs::symlink(path("visit2/data"), path("visit/link")).unwrap();
            assert!(!folders.allows(&path("visit/link")));
            let trusting = folders.trusting_symbolic_links(true);
            assert!(trusting.allows(&path("visit/link")));
            assert!(!trusting.allows(&path("visit/../visit2/data")));
        }
        assert!(!AllowedFolders::new(None, None).allows(&path("visit/master")));
    }
}
