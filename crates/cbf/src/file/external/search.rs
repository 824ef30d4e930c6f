//! A link → a file on this machine, in the allowed folders.

use super::link::Link;
use super::uri::Uri;
use crate::io::neighbours::plain_or_wrapped;
use crate::{Error, ErrorKind, Result};
use cbf_files::{AllowedFolders, EXTERNAL_ROOT_ADVICE as ADVICE, stays_inside};
use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};

/// For each path below the external root, how many of a description's files it could stand for.
#[derive(Default)]
pub(super) struct Claims(HashMap<String, usize>);

impl Claims {
    pub(super) fn of<'a>(links: impl Iterator<Item = &'a Link>) -> Self {
        let (mut claims, mut seen) = (HashMap::new(), HashSet::new());
        let mut claim = |path: &str| *claims.entry(path.to_owned()).or_default() += 1;
        for link in links {
            if seen.insert((&link.uri, None)) {
                Uri::parse(&link.uri).endings().for_each(&mut claim);
            }
            link.member
                .iter()
                .filter(|&it| seen.insert((&link.uri, Some(it))))
                .for_each(|it| claim(it));
        }
        Self(claims)
    }
}

pub(super) struct Found {
    pub(super) path: PathBuf,
    /// The link's member, unless that has been unpacked to the path.
    pub(super) member: Option<String>,
}

/// A file or an archive that a description needs.
pub(crate) struct ExternalFile {
    pub(crate) path: PathBuf,
    /// Its path from the description's folder, or else from the external root.
    pub(crate) name: PathBuf,
    /// Whether the description finds it by that name beside itself, with no external root.
    pub(crate) is_found_by_name: bool,
}

impl AsRef<Path> for Found {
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
    /// A description that comes from a stream or a pipe has no folder.
    pub(super) fn new(description: Option<&Path>, root: Option<&Path>) -> Self {
        Self { folders: AllowedFolders::new(description.filter(|path| path.is_file()), root) }
    }

    fn admitted(&self, path: &Path) -> Option<PathBuf> {
        plain_or_wrapped(path).filter(|path| self.folders.allows(path))
    }

    pub(super) fn find(&self, link: &Link, claims: &Claims) -> Result<Found> {
        let uri = Uri::parse(&link.uri);
        let places: Vec<_> = match &uri {
            Uri::Relative(path) => self.folders.iter().map(|folder| folder.join(path)).collect(),
            Uri::Absolute(path) => vec![path.into()],
            Uri::Address(_) => Vec::new(),
        };
        let own = places.iter().find_map(|path| self.admitted(path));
        let found = match own.map(|path| Found { path, member: link.member.clone() }) {
            None => self.stand_in(link, &uri, claims)?,
            found => found,
        };
        match found {
            // Opening a pipe would wait for ever.
            Some(Found { path, .. }) if !path.is_file() => {
                Err(ErrorKind::Unsupported.because("it is not a regular file").in_file(path))
            }
            Some(found) => Ok(found),
            None => Err(self.explain(link, &uri, &places)),
        }
    }

    pub(super) fn external_file(&self, link: &Link, found: Found) -> ExternalFile {
        let Found { path, member } = found;
        let inside = |folder: &Path| path.strip_prefix(folder).ok().filter(|it| stays_inside(it));
        let name = self.folders.iter().find_map(inside).or(path.file_name().map(Path::new));
        let is_found_by_name = member == link.member
            && matches!(Uri::parse(&link.uri), Uri::Relative(own) if stays_inside(own.as_ref()));
        ExternalFile { name: name.unwrap_or(&path).to_owned(), path, is_found_by_name }
    }

    /// What lies below the external root in the place of a file: a copy, or an archive's members.
    fn stand_in(&self, link: &Link, uri: &Uri, claims: &Claims) -> Result<Option<Found>> {
        let Some(root) = self.folders.root() else { return Ok(None) };
        let is_foreign = !matches!(uri, Uri::Relative(_));
        let copies =
            uri.endings().filter(|_| is_foreign).map(|name| (name, link.member.as_deref()));
        for (name, member) in copies.chain(link.member.as_deref().map(|name| (name, None))) {
            let Some(path) = self.admitted(&root.join(name)).filter(|it| !it.is_dir()) else {
                continue;
            };
            if let Some(count @ 2..) = claims.0.get(name) {
                return Err(ErrorKind::Usage.because(format_args!(
                    "{} could be any of {count} files of the description, such as that of {}; keep their folders apart as their addresses do",
                    path.display(),
                    link.uri
                )));
            }
            return Ok(Some(Found { path, member: member.map(String::from) }));
        }
        Ok(None)
    }

    fn explain(&self, link: &Link, parsed: &Uri, places: &[PathBuf]) -> Error {
        use io::ErrorKind::{NotFound, PermissionDenied};
        let uri = &link.uri;
        let leaves = !stays_inside(Path::new(parsed.path()));
        match (places.first(), self.folders.root()) {
            (Some(path), _) if leaves || plain_or_wrapped(path).is_some() => refusal(
                PermissionDenied,
                format_args!("{uri} is no file in or below the description's folder; {ADVICE}"),
            ),
            (Some(path), _) => refusal(
                NotFound,
                format_args!("the description names this file, and it is not there"),
            )
            .in_file(path),
            (None, _) if matches!(parsed, Uri::Relative(_)) => refusal(
                NotFound,
                format_args!("a stream has no folder in which to look for {uri}; {ADVICE}"),
            ),
            (None, Some(root)) => refusal(
                NotFound,
                format_args!(
                    "the pixels are at {uri}, which is never fetched, and no copy is in {} (--external-root)",
                    root.display()
                ),
            ),
            (None, None) => refusal(
                NotFound,
                format_args!(
                    "the pixels are at {uri}, which is never fetched; get a copy, and {ADVICE}"
                ),
            ),
        }
    }
}
