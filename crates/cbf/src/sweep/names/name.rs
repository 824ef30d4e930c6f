//! A compact file name, which sorts in numeric order.

use super::template::Template;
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
}

impl Name {
    pub(crate) fn path(&self) -> PathBuf {
        match self {
            Self::Numbered(template, number) => template.path(*number),
            Self::Other(path) => PathBuf::clone(path),
        }
    }

    pub(crate) fn number(&self) -> Option<u64> {
        if let Self::Numbered(_, number) = self { Some(*number) } else { None }
    }

    /// Orders names so that stretches of digits compare as numbers.
    pub(super) fn compare(&self, other: &Self) -> Ordering {
        if let (Self::Numbered(own, left), Self::Numbered(theirs, right)) = (self, other)
            && Arc::ptr_eq(own, theirs)
        {
            return left.cmp(right);
        }
        let (left, right) = (self.path(), other.path());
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
        let Some((template, number)) = Template::of_frame(&path) else {
            return Name::Other(Arc::new(path));
        };
        let shared = self.0.get(&template).cloned().unwrap_or_else(|| Arc::new(template));
        self.0.insert(shared.clone());
        Name::Numbered(shared, number)
    }
}
