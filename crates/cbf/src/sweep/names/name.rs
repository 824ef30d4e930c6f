//! A compact file name, which sorts in numeric order.

use super::template::Template;
use crate::io::caller::GivenStorage;
use crate::io::load::Loader;
use crate::io::stack_path::{self, StackPath};
use crate::io::storage::{GivenFile, OpenStorage};
use crate::{Result, Storage};
use std::cmp::Ordering;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file's path. The frames of a run share everything but their numbers, so each name takes 16
/// bytes.
#[derive(Clone, Debug)]
pub(crate) enum Name {
    Numbered(Arc<Template>, u64),
    Other(Arc<PathBuf>),
    /// The name was given as `FILE::/path`.
    Stack(Arc<NamedStack>),
    /// The file is a caller's storage, and no path leads to it.
    Given(Arc<GivenName>),
}

#[derive(Debug)]
pub(crate) struct GivenName {
    name: Name,
    storage: Arc<GivenStorage>,
}

#[derive(Debug)]
pub(crate) struct NamedStack {
    file: Name,
    inside: String,
}

impl Name {
    /// Returns the path of the file itself.
    pub(crate) fn path(&self) -> PathBuf {
        match self {
            Self::Numbered(template, number) => template.path(*number),
            Self::Other(path) => PathBuf::clone(path),
            Self::Stack(stack) => stack.file.path(),
            Self::Given(given) => given.name.path(),
        }
    }

    /// Opens the file's bytes.
    pub(crate) fn open(&self, loader: &Loader) -> Result<Arc<dyn OpenStorage>> {
        match self {
            Self::Given(given) => {
                Ok(Arc::new(GivenFile::open(given.storage.clone(), self.stack())?))
            }
            _ => loader.open(&self.in_full()),
        }
    }

    /// Returns whether the file is named as a DECTRIS master or an NXmx file is.
    pub(crate) fn is_of_master(&self) -> bool {
        let path = self.path();
        let name = path.as_os_str().as_encoded_bytes();
        name.ends_with(b"_master.h5") || name.ends_with(b".nxs")
    }

    pub(crate) fn is_given(&self) -> bool {
        matches!(self, Self::Given(_))
    }

    /// Returns whether the file exists, and can be read more than once as a pipe cannot.
    pub(crate) fn is_regular(&self) -> bool {
        self.is_given() || self.path().is_file()
    }

    /// Returns the name without the path of a stack inside the file.
    pub(crate) fn file(&self) -> &Self {
        match self {
            Self::Stack(stack) => &stack.file,
            Self::Given(given) => given.name.file(),
            _ => self,
        }
    }

    /// Returns the path of the stack inside the file, if one is named.
    pub(crate) fn stack(&self) -> Option<&str> {
        match self {
            Self::Stack(stack) => Some(&stack.inside),
            Self::Given(given) => given.name.stack(),
            _ => None,
        }
    }

    pub(crate) fn with_stack(self, inside: Option<&str>) -> Self {
        match inside {
            Some(inside) => Self::Stack(Arc::new(NamedStack { file: self, inside: inside.into() })),
            None => self,
        }
    }

    /// Returns what opens the frames: the file's path, with that of the stack if one is named.
    pub(crate) fn in_full(&self) -> PathBuf {
        stack_path::joined(&self.path(), self.stack())
    }

    pub(crate) fn number(&self) -> Option<u64> {
        if let Self::Numbered(_, number) = self.file() { Some(*number) } else { None }
    }

    /// Orders names so that stretches of digits compare as numbers.
    pub(super) fn compare(&self, other: &Self) -> Ordering {
        if let (Self::Numbered(own, left), Self::Numbered(theirs, right)) = (self, other)
            && Arc::ptr_eq(own, theirs)
        {
            return left.cmp(right);
        }
        let (left, right) = (self.in_full(), other.in_full());
        parts(&left).cmp(parts(&right)).then_with(|| left.cmp(&right))
    }
}

fn parts(path: &Path) -> impl Iterator<Item = (Option<usize>, &[u8])> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let stretches = bytes.chunk_by(|left, right| left.is_ascii_digit() == right.is_ascii_digit());
    stretches.map(|stretch| {
        if stretch[0].is_ascii_digit() {
            let digits = &stretch[stretch.iter().take_while(|&&digit| digit == b'0').count()..];
            (Some(digits.len()), digits)
        } else {
            (None, stretch)
        }
    })
}

/// Creates names, and lets those of one run share a template.
#[derive(Default)]
pub(super) struct Namer(HashSet<Arc<Template>>);

impl Namer {
    /// Names a caller's storage. One that has no name is called after its `position` in the list.
    pub(super) fn name_storage(&mut self, position: usize, all: &Arc<[Arc<dyn Storage>]>) -> Name {
        let storage = all[position].clone();
        if let Some(path) = storage.local_path() {
            return self.name(path.to_owned());
        }
        let name = match storage.name() {
            Some(name) => self.name(name.to_owned()),
            None => self.name(format!("unnamed_{}", position + 1).into()),
        };
        let storage = Arc::new(GivenStorage { storage, name: name.path(), siblings: all.clone() });
        Name::Given(Arc::new(GivenName { name, storage }))
    }

    pub(super) fn name(&mut self, path: PathBuf) -> Name {
        if let Some(StackPath { file, inside }) = StackPath::parse(&path) {
            return self.name(file).with_stack(Some(&inside));
        }
        let Some((template, number)) = Template::of_frame(&path) else {
            return Name::Other(Arc::new(path));
        };
        let shared = self.0.get(&template).cloned().unwrap_or_else(|| Arc::new(template));
        self.0.insert(shared.clone());
        Name::Numbered(shared, number)
    }
}
