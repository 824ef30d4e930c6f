//! The names of a sweep's files.

use crate::{ErrorKind, Result, Wrapping};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// More than this are not gaps in one data set, and their names alone would fill memory.
const MOST_MISSING: u64 = 100_000;

/// A file's name with a run of `#` for its number.
#[derive(Clone, Debug)]
pub(super) struct Template {
    folder: PathBuf,
    before: Vec<u8>,
    digits: usize,
    after: Vec<u8>,
}

fn to_name(bytes: Vec<u8>) -> OsString {
    #[cfg(unix)]
    return std::os::unix::ffi::OsStringExt::from_vec(bytes);
    #[cfg(not(unix))]
    return String::from_utf8_lossy(&bytes).into_owned().into();
}

impl Template {
    /// The number's place is the last run of such bytes in the name, before any `.bz2`.
    fn around(path: &Path, is_place: impl Fn(&u8) -> bool) -> Option<Self> {
        let name = path.file_name()?.as_encoded_bytes();
        let wrapper = if Wrapping::of_path(path) == Wrapping::Bzip2 { ".bz2".len() } else { 0 };
        let end = name[..name.len() - wrapper].iter().rposition(&is_place)? + 1;
        let start = name[..end].iter().rposition(|byte| !is_place(byte)).map_or(0, |at| at + 1);
        Some(Self {
            folder: path.parent()?.into(),
            before: name[..start].into(),
            digits: end - start,
            after: name[end..].into(),
        })
    }

    pub(super) fn parse(path: &Path) -> Option<Self> {
        Self::around(path, |&byte| byte == b'#')
    }

    fn name(&self, number: u64) -> Vec<u8> {
        [&self.before, format!("{number:00$}", self.digits).as_bytes(), &self.after].concat()
    }

    pub(super) fn path(&self, number: u64) -> PathBuf {
        self.folder.join(to_name(self.name(number)))
    }

    fn number(&self, name: &OsStr) -> Option<u64> {
        let name = name.as_encoded_bytes();
        let digits = name.strip_prefix(&*self.before)?.strip_suffix(&*self.after)?;
        str::from_utf8(digits).ok()?.parse().ok().filter(|&number| self.name(number) == name)
    }

    fn expand(&self) -> Result<Vec<PathBuf>> {
        let numbers: Vec<_> =
            names_in(&self.folder)?.iter().filter_map(|name| self.number(name)).collect();
        let Some((&first, &last)) = numbers.iter().min().zip(numbers.iter().max()) else {
            return Ok(Vec::new());
        };
        if last - first > numbers.len() as u64 + MOST_MISSING {
            let cause = format_args!(
                "the numbers run from {first} to {last}, with more missing than the limit of {MOST_MISSING}"
            );
            return Err(ErrorKind::Limit.because(cause));
        }
        Ok((first..=last).map(|number| self.path(number)).collect())
    }
}

fn names_in(folder: &Path) -> Result<Vec<OsString>> {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    std::fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name())).collect()
}

/// Hidden files are left out, such as the `._` companions that macOS makes.
fn is_frame(name: &OsStr) -> bool {
    let name = name.as_encoded_bytes().to_ascii_lowercase();
    let inner = name.strip_suffix(b".gz").or(name.strip_suffix(b".bz2")).unwrap_or(&name);
    !name.starts_with(b".")
        && [b".cbf", b".icf", b".cif"].iter().any(|extension| inner.ends_with(*extension))
}

pub(super) fn find(path: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = match (std::fs::metadata(path), Template::parse(path)) {
        (Ok(facts), _) if facts.is_dir() => {
            let frames = names_in(path)?
                .into_iter()
                .filter(|name| is_frame(name))
                .map(|name| path.join(name));
            frames.filter(|path| !path.is_dir()).collect()
        }
        (Ok(_), _) => vec![path.to_owned()],
        (Err(_), Some(template)) => template.expand()?,
        (Err(error), None) => return Err(error.into()),
    };
    if paths.is_empty() {
        return Err(std::io::Error::new(
            std::io::ErrorKind::NotFound,
            "no CBF or imgCIF files were found",
        )
        .into());
    }
    sort(&mut paths);
    Ok(paths)
}

/// Runs of digits compare as numbers.
pub(super) fn sort(paths: &mut [PathBuf]) {
    fn parts(path: &Path) -> impl Iterator<Item = (Option<usize>, &[u8])> {
        let runs = path
            .as_os_str()
            .as_encoded_bytes()
            .chunk_by(|left, right| left.is_ascii_digit() == right.is_ascii_digit());
        runs.map(|run| match run[0].is_ascii_digit() {
            true => {
                let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
                (Some(digits.len()), digits)
            }
            false => (None, run),
        })
    }
    paths.sort_unstable_by(|left, right| {
        parts(left).cmp(parts(right)).then_with(|| left.cmp(right))
    });
}

/// The name after `earlier`, if `later` is of the same series and is not that one.
pub(super) fn first_between(earlier: &Path, later: &Path) -> Option<PathBuf> {
    let series = Template::around(earlier, u8::is_ascii_digit)
        .filter(|_| earlier.parent() == later.parent())?;
    let next = series.number(earlier.file_name()?)?.checked_add(1)?;
    (series.number(later.file_name()?)? > next).then(|| series.path(next))
}
