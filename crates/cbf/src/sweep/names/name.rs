use super::template::Template;
use std::cmp::Ordering;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file's path. The frames of a run share all but their numbers, so each takes 16 bytes.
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

    /// Stretches of digits compare as numbers.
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
    stretches.map(|stretch| match stretch[0].is_ascii_digit() {
        true => {
            let digits = &stretch[stretch.iter().take_while(|&&digit| digit == b'0').count()..];
            (Some(digits.len()), digits)
        }
        false => (None, stretch),
    })
}

/// Makes names that share their templates.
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
