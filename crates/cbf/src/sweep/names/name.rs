//! A compact file name, which sorts in numeric order.

use super::template::Template;
use crate::io::stack_path::{self, StackPath};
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
        }
    }

    /// Returns the name without the path of a stack inside the file.
    pub(crate) fn file(&self) -> &Self {
        if let Self::Stack(stack) = self { &stack.file } else { self }
    }

    /// Returns the path of the stack inside the file, if one is named.
    pub(crate) fn stack(&self) -> Option<&str> {
        if let Self::Stack(stack) = self { Some(&stack.inside) } else { None }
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
