//! Name templates, such as `run_####.cbf`.

use crate::formats::file_type::stem;
use crate::{ErrorKind, Result};
use std::ffi::{OsStr, OsString};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A file name with a field for the frame's number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Template {
    pub(super) folder: PathBuf,
    pub(super) before: Vec<u8>,
    /// The number is padded with zeros to at least this many digits.
    pub(super) digits: usize,
    pub(super) after: Vec<u8>,
}

pub(crate) fn to_name(bytes: Vec<u8>) -> OsString {
    #[cfg(unix)]
    return std::os::unix::ffi::OsStringExt::from_vec(bytes);
    #[cfg(not(unix))]
    return String::from_utf8_lossy(&bytes).into_owned().into();
}

/// Returns the range of each stretch of bytes that are `wanted`.
fn stretches(name: &[u8], wanted: impl Fn(&u8) -> bool) -> Vec<Range<usize>> {
    let (mut found, mut start) = (Vec::new(), 0);
    for part in name.chunk_by(|left, right| wanted(left) == wanted(right)) {
        if wanted(&part[0]) {
            found.push(start..start + part.len());
        }
        start += part.len();
    }
    found
}

impl Template {
    fn around(path: &Path, field: Range<usize>) -> Option<Self> {
        let name = path.file_name()?.as_encoded_bytes();
        let folder = path.as_os_str().as_encoded_bytes().strip_suffix(name)?;
        Some(Self {
            folder: to_name(folder.into()).into(),
            before: name[..field.start].into(),
            digits: field.len(),
            after: name[field.end..].into(),
        })
    }

    /// Parses a template. The number's field is the last stretch of `#` in the name, or else of `?`
    /// as XDS writes it.
    pub(crate) fn parse(path: &Path) -> Option<Self> {
        let name = path.file_name()?.as_encoded_bytes();
        let last = |mark: u8| stretches(name, |&byte| byte == mark).pop();
        Self::around(path, last(b'#').or_else(|| last(b'?'))?)
    }

    pub(crate) fn after(prefix: &OsStr, digits: usize, suffix: &str) -> Self {
        let prefix = prefix.as_encoded_bytes();
        let last_separator = prefix.iter().rposition(|&byte| std::path::is_separator(byte.into()));
        let (folder, before) = prefix.split_at(last_separator.map_or(0, |at| at + 1));
        Self {
            folder: to_name(folder.into()).into(),
            before: before.into(),
            digits,
            after: suffix.into(),
        }
    }

    pub(crate) fn required(path: &Path) -> Result<Self> {
        let cause = "a template needs `#` for the frame's number, as in run_####.cbf";
        Self::parse(path).ok_or_else(|| ErrorKind::Usage.because(cause).in_file(path))
    }

    /// Splits a frame's path into a template and a number. The number is the one at the end of the
    /// name, or else the longest one, as in `lyso_0001_300K.cbf`.
    pub(super) fn of_frame(path: &Path) -> Option<(Self, u64)> {
        let (name, stem) = (path.file_name()?, stem(path.file_name()?.as_encoded_bytes()));
        let numbers = stretches(stem, u8::is_ascii_digit);
        let field =
            numbers.into_iter().max_by_key(|field| (field.end == stem.len(), field.len()))?;
        let template = Self::around(path, field)?;
        let number = template.number(name)?;
        (template.path(number).as_os_str() == path.as_os_str()).then_some((template, number))
    }

    fn with(&self, middle: &str) -> Vec<u8> {
        [&self.before, middle.as_bytes(), &self.after].concat()
    }

    fn name(&self, number: u64) -> Vec<u8> {
        let digits = number.to_string();
        self.with(&("0".repeat(self.digits.saturating_sub(digits.len())) + &digits))
    }

    pub(crate) fn path(&self, number: u64) -> PathBuf {
        self.folder.join(to_name(self.name(number)))
    }

    /// Returns the path with `#` for each digit.
    pub(crate) fn pattern(&self) -> PathBuf {
        self.folder.join(to_name(self.with(&"#".repeat(self.digits))))
    }

    pub(crate) fn number(&self, name: &OsStr) -> Option<u64> {
        let name = name.as_encoded_bytes();
        let digits = name.strip_prefix(&*self.before)?.strip_suffix(&*self.after)?;
        str::from_utf8(digits).ok()?.parse().ok().filter(|&number| self.name(number) == name)
    }

    /// Returns what the names of one run have in common, however each is padded or wrapped.
    pub(super) fn family(&self) -> Self {
        // A wrapper's extension is recognised only after a stem, so a dummy one is added.
        let name = [b"0", &*self.after].concat();
        let after = crate::io::extensions::unwrapped(&name)[1..].to_vec();
        Self { digits: 0, after, ..self.clone() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_number_is_told_from_other_digits() {
        let cases = [
            ("a//lyso_2_0013.cbf.bz2", "a//lyso_2_####.cbf.bz2", 13),
            ("lyso_0013_300K.cbf", "lyso_####_300K.cbf", 13),
            ("20260101_7.tif", "20260101_#.tif", 7),
            ("run.013", "run.###", 13),
        ];
        for (name, pattern, number) in cases {
            let (template, found) = Template::of_frame(Path::new(name)).unwrap();
            assert_eq!((template.pattern().as_os_str(), found), (pattern.as_ref(), number));
        }
        for name in ["run1/mask.cbf.bz2", "a_99999999999999999999.cbf", "run_1/"] {
            assert_eq!(Template::of_frame(Path::new(name)), None);
        }
    }
}
