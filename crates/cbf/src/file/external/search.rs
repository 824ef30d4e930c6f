//! Finds the file that a link names on this machine, within the allowed folders.

use super::link::Link;
use super::uri::Uri;
use crate::Remedy;
use crate::io::neighbours::plain_or_wrapped;
use crate::{Error, ErrorKind, Result};
use cbf_files::{AllowedFolders, EXTERNAL_ROOT_ADVICE as ADVICE, stays_inside};
use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};

/// For each path below the external root, the number of a description's files that it could be a
/// copy of.
#[derive(Default)]
pub(super) struct CopyCounts(HashMap<String, usize>);

impl CopyCounts {
    pub(super) fn of<'a>(links: impl Iterator<Item = &'a Link>) -> Self {
        let (mut copy_counts, mut seen) = (HashMap::new(), HashSet::new());
        let mut claim = |path: &str| *copy_counts.entry(path.to_owned()).or_default() += 1;
        for link in links {
            if seen.insert((&link.uri, None)) {
                Uri::parse(&link.uri).endings().for_each(&mut claim);
            }
            if let Some(member) = &link.member
                && seen.insert((&link.uri, Some(member)))
            {
                claim(member);
            }
        }
        Self(copy_counts)
    }
}

pub(super) struct FoundFile {
    pub(super) path: PathBuf,
    /// The file to take from the archive at `path`. It is `None` if `path` is the file itself.
    pub(super) member: Option<String>,
}

/// A file or an archive that a description needs.
pub(crate) struct ExternalFile {
    pub(crate) path: PathBuf,
    /// The file's path from the description's folder, or else from the external root.
    pub(crate) name: PathBuf,
    /// Whether the description finds the file by that name beside itself, without an external root.
    pub(crate) is_found_by_name: bool,
}

impl AsRef<Path> for FoundFile {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}

pub(super) struct Search {
    folders: AllowedFolders,
}

fn refusal(kind: io::ErrorKind, cause: std::fmt::Arguments<'_>) -> Error {
    io::Error::new(kind, cause.to_string()).into()
}

impl Search {
    /// Prepares the search. A description that comes from a stream or a pipe has no folder.
    pub(super) fn new(description: Option<&Path>, root: Option<&Path>) -> Self {
        Self { folders: AllowedFolders::new(description.filter(|path| path.is_file()), root) }
    }

    fn admitted(&self, path: &Path) -> Option<PathBuf> {
        plain_or_wrapped(path).filter(|path| self.folders.allows(path))
    }

    pub(super) fn find(&self, link: &Link, copy_counts: &CopyCounts) -> Result<FoundFile> {
        let uri = Uri::parse(&link.uri);
        let candidates: Vec<_> = match &uri {
            Uri::Relative(path) => self.folders.iter().map(|folder| folder.join(path)).collect(),
            Uri::Absolute(path) => vec![path.into()],
            Uri::Address(_) => Vec::new(),
        };
        let own = candidates.iter().find_map(|path| self.admitted(path));
        let found = match own.map(|path| FoundFile { path, member: link.member.clone() }) {
            None => self.find_copy(link, &uri, copy_counts)?,
            found => found,
        };
        match found {
            // Opening a pipe would wait for ever.
            Some(FoundFile { path, .. }) if !path.is_file() => {
                Err(ErrorKind::Unsupported.because("it is not a regular file").in_file(path))
            }
            Some(found) => Ok(found),
            None => Err(self.explain(link, &uri, &candidates)),
        }
    }

    pub(super) fn external_file(&self, link: &Link, found: FoundFile) -> ExternalFile {
        let FoundFile { path, member } = found;
        let inside = |folder: &Path| path.strip_prefix(folder).ok().filter(|it| stays_inside(it));
        let name = self.folders.iter().find_map(inside).or(path.file_name().map(Path::new));
        let is_found_by_name = member == link.member
            && matches!(Uri::parse(&link.uri), Uri::Relative(own) if stays_inside(own.as_ref()));
        ExternalFile { name: name.unwrap_or(&path).to_owned(), path, is_found_by_name }
    }

    /// Looks below the external root for a downloaded copy of a file, or for the unpacked members
    /// of its archive.
    fn find_copy(
        &self,
        link: &Link,
        uri: &Uri,
        copy_counts: &CopyCounts,
    ) -> Result<Option<FoundFile>> {
        let Some(root) = self.folders.root() else { return Ok(None) };
        let is_foreign = !matches!(uri, Uri::Relative(_));
        let mut candidates = Vec::new();
        if is_foreign {
            candidates.extend(uri.endings().map(|name| (name, link.member.as_deref())));
        }
        if let Some(unpacked) = &link.member {
            candidates.push((unpacked.as_str(), None));
        }
        for (name, member) in candidates {
            let Some(path) = self.admitted(&root.join(name)).filter(|it| !it.is_dir()) else {
                continue;
            };
            if let Some(count @ 2..) = copy_counts.0.get(name) {
                return Err(ErrorKind::Usage.because(format_args!(
                    "{} could be any of {count} files of the description, such as that of {}; keep their folders apart as their addresses do",
                    path.display(),
                    link.uri
                )));
            }
            return Ok(Some(FoundFile { path, member: member.map(String::from) }));
        }
        Ok(None)
    }

    fn explain(&self, link: &Link, parsed: &Uri, candidates: &[PathBuf]) -> Error {
        use io::ErrorKind::{NotFound, PermissionDenied};
        let uri = &link.uri;
        let leaves = !stays_inside(Path::new(parsed.path()));
        match (candidates.first(), self.folders.root()) {
            (Some(path), _) if leaves || plain_or_wrapped(path).is_some() => refusal(
                PermissionDenied,
                format_args!("{uri} is not a file in or below the description's folder; {ADVICE}")).with_remedy(Remedy::NameExternalRoot),
            (Some(path), _) => refusal(
                NotFound,
                format_args!("the description names this file, but it does not exist"),
            )
            .in_file(path),
            (None, _) if matches!(parsed, Uri::Relative(_)) => refusal(
                NotFound,
                format_args!("a stream has no folder in which to look for {uri}; {ADVICE}")).with_remedy(Remedy::NameExternalRoot),
            (None, Some(root)) => refusal(
                NotFound,
                format_args!(
                    "the pixels are at {uri}, which is never fetched, and the external root {} has no copy", root.display())).with_remedy(Remedy::NameExternalRoot),
            (None, None) => refusal(
                NotFound,
                format_args!(
                    "the pixels are at {uri}, which is never fetched; get a copy, and {ADVICE}")).with_remedy(Remedy::NameExternalRoot),
        }
    }
}
