use crate::formats::file_type::stem;
use crate::formats::unread::Unread;
use crate::io::output::{Replacement, descriptor, folder_of};
use crate::sweep::names::{Template, WrittenRuns, to_name};
use crate::{Error, ErrorKind, FileType, Result, Warning};
use cbf_files::FileVersion;
use std::ffi::OsStr;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Where a job's files go, and what they may replace.
///
/// A job refuses, before it writes anything, to send two inputs to one output, to replace an
/// input with another's output, or to replace a CBF with a file of another format.
///
/// ```
/// let target = cbf::jobs::Target::template("sums/run_####.cbf")?.no_clobber(true);
/// # Ok::<(), cbf::Error>(())
/// ```
pub struct Target {
    place: Place,
    pub(super) no_clobber: bool,
    pub(super) spared: Vec<PathBuf>,
    pub(super) confirm: Option<Confirm>,
}

type Confirm = Box<dyn Fn(&Path) -> bool + Send + Sync>;

#[derive(Debug)]
enum Place {
    File(PathBuf),
    StandardOutput,
    Folder(PathBuf),
    Template(Template),
}

impl Target {
    fn at(place: Place) -> Self {
        Self { place, no_clobber: false, spared: Vec::new(), confirm: None }
    }

    /// One file.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::at(Place::File(path.into()))
    }

    /// One file, written to standard output.
    pub fn standard_output() -> Self {
        Self::at(Place::StandardOutput)
    }

    /// A folder, which is made if it is new. Each file is named after its input.
    pub fn folder(path: impl Into<PathBuf>) -> Self {
        Self::at(Place::Folder(path.into()))
    }

    /// Files named after a template such as `run_####.cbf`, from 1 on. Frames that were
    /// [selected](crate::Sweep::select) keep their numbers.
    pub fn template(path: impl AsRef<Path>) -> Result<Self> {
        Template::required(path.as_ref()).map(Place::Template).map(Self::at)
    }

    /// As [`template`](Self::template), for names that are a prefix, so many digits and an extension.
    /// The prefix may have any characters, or none.
    pub fn numbered(prefix: impl AsRef<OsStr>, digits: usize, file_type: FileType) -> Self {
        Self::at(Place::Template(Template::after(prefix.as_ref(), digits, &file_type.to_string())))
    }

    /// What a name means to a person. It is a folder if it is one or ends with a separator, or if
    /// there may be many outputs and it is new and has no extension. Else it is a template or a file.
    /// For one output, a lone `#` is part of a name, as in `lyso#2.cbf`.
    ///
    /// ```
    /// use cbf::jobs::Target;
    ///
    /// assert!(Target::of_path("sums", true).is_folder());
    /// assert!(Target::of_path("lyso#2.cbf", true).is_template());
    /// assert!(Target::of_path("lyso#2.cbf", false).is_one_file());
    /// ```
    pub fn of_path(path: impl AsRef<Path>, is_many: bool) -> Self {
        let path = path.as_ref();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let template = Template::parse(path)
            .filter(|_| !path.exists() && (is_many || name.contains("##") || name.contains("??")));
        let last = path.as_os_str().as_encoded_bytes().last();
        let has_slash = last.is_some_and(|&last| std::path::is_separator(last.into()));
        match template {
            _ if has_slash || path.is_dir() => Self::folder(path),
            Some(template) => Self::at(Place::Template(template)),
            None if is_many && path.extension().is_none() && !path.exists() => Self::folder(path),
            None => Self::file(path),
        }
    }

    /// Refuses to replace any file.
    #[must_use]
    pub fn no_clobber(self, no_clobber: bool) -> Self {
        Self { no_clobber, ..self }
    }

    /// Refuses to replace this file, such as the one that a template header was read from.
    #[must_use]
    pub fn sparing(mut self, path: impl Into<PathBuf>) -> Self {
        self.spared.push(path.into());
        self
    }

    /// Asks before anything is written, for each output that would replace another frame of its
    /// input's run. Without a yes the job is refused.
    #[must_use]
    pub fn confirm(self, ask: impl Fn(&Path) -> bool + Send + Sync + 'static) -> Self {
        Self { confirm: Some(Box::new(ask)), ..self }
    }

    /// Whether it takes one file alone.
    pub fn is_one_file(&self) -> bool {
        matches!(self.place, Place::File(_) | Place::StandardOutput)
    }

    /// Whether it is a folder.
    pub fn is_folder(&self) -> bool {
        matches!(self.place, Place::Folder(_))
    }

    /// Whether it is a template.
    pub fn is_template(&self) -> bool {
        matches!(self.place, Place::Template(_))
    }

    /// Whether it is standard output, by that or by a name such as `/dev/stdout`.
    pub fn is_standard_output(&self) -> bool {
        match &self.place {
            Place::File(path) => descriptor(path) == Some(1),
            other => matches!(other, Place::StandardOutput),
        }
    }

    /// The output with this number, which in a folder has this name. Standard output has no path.
    pub(super) fn path(&self, number: u64, name: impl FnOnce() -> PathBuf) -> Option<PathBuf> {
        match &self.place {
            Place::File(path) => Some(path.clone()),
            Place::StandardOutput => None,
            Place::Folder(folder) => Some(folder.join(name())),
            Place::Template(template) => Some(template.path(number)),
        }
    }

    /// Takes note of an output, so that older frames beside it can be found.
    pub(super) fn add_to_runs(&self, output: &Path, runs: &mut WrittenRuns) {
        match &self.place {
            Place::File(_) | Place::StandardOutput => {}
            Place::Folder(_) => runs.add_path(output),
            Place::Template(template) => {
                if let Some(number) = output.file_name().and_then(|name| template.number(name)) {
                    runs.add(template, number);
                }
            }
        }
    }

    pub(super) fn make_folder(&self) -> Result<()> {
        let Some(first) = self.path(1, || "first".into()).filter(|_| !self.is_one_file()) else {
            return Ok(());
        };
        let folder = folder_of(&first);
        std::fs::create_dir_all(folder).map_err(|error| Error::from(error).in_file(folder))
    }

    /// Writes one of its [paths](Self::path), and gives notes on what that replaces.
    pub(super) fn write(
        &self,
        path: Option<&Path>,
        fill: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Vec<Warning>> {
        self.write_over(path, None, fill)
    }

    /// As [`write`](Self::write). An output that takes its own input's place comes with the version
    /// that was read, and replaces no other.
    pub(super) fn write_over(
        &self,
        path: Option<&Path>,
        input: Option<FileVersion>,
        fill: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Vec<Warning>> {
        let Some(path) = path else {
            let mut output = io::stdout().lock();
            let outcome = fill(&mut output).and_then(|()| Ok(output.flush()?));
            return outcome.map(|()| Vec::new()).map_err(|error| error.in_file("-"));
        };
        let replacement = Replacement::default().no_clobber(self.no_clobber).only_version(input);
        Ok(replacement.write(path, fill)?.1)
    }

    /// As [`write`](Self::write), with a name by which `fill` opens the new file. Its notes come first.
    pub(super) fn write_by_name(
        &self,
        path: Option<&Path>,
        fill: impl FnOnce(&crate::io::output::Alias) -> Result<Vec<Warning>>,
    ) -> Result<Vec<Warning>> {
        let Some(path) = path else {
            let mut notes = Vec::new();
            self.write(None, |output| {
                crate::io::output::spooled(output, fill).map(|own| notes = own)
            })?;
            return Ok(notes);
        };
        let (own, notes) =
            Replacement::default().no_clobber(self.no_clobber).write_by_name(path, fill)?;
        Ok([own, notes].concat())
    }

    /// An error unless it has room for so many files.
    pub(super) fn admit(&self, count: usize, otherwise: &str) -> Result<()> {
        let cause = format_args!(
            "{count} frames go to a folder or to a template such as run_####.cbf{otherwise}"
        );
        if count > 1 && self.is_one_file() { Err(ErrorKind::Usage.because(cause)) } else { Ok(()) }
    }
}

/// The name that a file has in another format, with a number if it is one of many frames.
pub(super) fn renamed(file: &Path, number: Option<u64>, to: FileType) -> PathBuf {
    let mut stem = stem(file.file_name().unwrap_or_default().as_encoded_bytes());
    // The frames of `scan.hdf` are to be `scan_0001.cbf` and so on, like those of `scan.h5`.
    if number.is_some()
        && Unread::of_image_name(file).is_some()
        && let Some(dot) = stem.iter().rposition(|&byte| byte == b'.')
    {
        stem = &stem[..dot];
    }
    let number = number.map(|number| format!("_{number:04}")).unwrap_or_default();
    to_name([stem, format!("{number}{to}").as_bytes()].concat()).into()
}

impl std::fmt::Debug for Target {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Target").field(&self.place).finish()
    }
}
