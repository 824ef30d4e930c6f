//! The name in a link → a file in the allowed folders.

use crate::{Error, ErrorKind, Result};
use cbf_files::{AllowedFolders, EXTERNAL_ROOT_ADVICE, name_beside};
use std::path::{Path, PathBuf};

pub(super) struct Search {
    folders: AllowedFolders,
}

impl Search {
    pub(super) fn new(master: &Path, root: Option<&Path>) -> Self {
        Self { folders: AllowedFolders::new(Some(master), root) }
    }

    /// Where to look, in order.
    fn candidates(&self, name: &str) -> Vec<PathBuf> {
        let path = Path::new(name);
        let near = name_beside(name);
        // Even looking for it would have Windows call the other machine.
        let is_remote =
            cfg!(windows) && matches!(name.as_bytes(), [b'/' | b'\\', b'/' | b'\\' | b'?', ..]);
        let beside = self.folders.own().iter().map(|folder| folder.join(near));
        let further = self.folders.root().into_iter().flat_map(|root| {
            let as_written =
                self.folders.own().iter().filter(|_| !is_remote).map(|it| it.join(path));
            as_written.chain([root.join(near)])
        });
        beside.chain(further).collect()
    }

    pub(super) fn find(&self, name: &str) -> Result<PathBuf> {
        let candidates = self.candidates(name);
        if let Some(found) = candidates.iter().find(|path| self.folders.allows(path)) {
            return Ok(found.clone());
        }
        let first = candidates.first().map_or(Path::new(name), PathBuf::as_path);
        let advice = EXTERNAL_ROOT_ADVICE;
        let error = match std::fs::metadata(first) {
            Ok(_) => ErrorKind::Io(std::io::ErrorKind::PermissionDenied)
                .because(format_args!("it is a link out of the master's folder; {advice}")),
            Err(error) if first.ends_with(name) => Error::from(error),
            Err(error) => ErrorKind::Io(error.kind()).because(format_args!(
                "{error}; the master calls it {name}: move it here, or {advice}"
            )),
        };
        Err(error.in_file(first))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_is_not_followed_to_a_share_on_windows() {
        let search = Search::new(Path::new("visit/master.h5"), Some(Path::new("root")));
        let near = ["visit/data.h5", "root/data.h5"].map(PathBuf::from);
        for name in [r"\\host\share\data.h5", "//host/share/data.h5", r"\??\UNC\host\data.h5"] {
            let mut expected = near.to_vec();
            if !cfg!(windows) {
                expected.insert(1, Path::new("visit").join(name));
            }
            assert_eq!(search.candidates(name), expected, "{name}");
        }
        assert!(search.candidates("/disk/data.h5").contains(&"/disk/data.h5".into()));
    }
}
