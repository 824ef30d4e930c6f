//! Where a job writes its outputs.

use crate::formats::file_type::stem;
use crate::formats::unread::Unread;
use crate::io::output::{Replacement, descriptor, folder_of};
use crate::sweep::names::{Template, WrittenRuns, to_name};
use crate::{Error, ErrorKind, FileType, Result, Warning};
use cbf_files::FileVersion;
use std::ffi::OsStr;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Where a job writes its files, and which files they may replace.
///
/// Before a job writes anything, it refuses to send two inputs to one output, to replace an input
/// with another input's output, or to replace a CBF with a file of another format.
///
/// ```
/// let target = cbf::jobs::Target::template("sums/run_####.cbf")?.no_clobber(true);
/// # Ok::<(), cbf::Error>(())
/// ```
pub struct Target {
    destination: Destination,
    pub(super) no_clobber: bool,
    pub(super) spared: Vec<PathBuf>,
    pub(super) confirm: Option<Confirm>,
}

type Confirm = Box<dyn Fn(&Path) -> bool + Send + Sync>;

#[derive(Debug)]
enum Destination {
    File(PathBuf),
    StandardOutput,
    Folder(PathBuf),
    Template(Template),
}

impl Target {
    fn at(destination: Destination) -> Self {
        Self { destination, no_clobber: false, spared: Vec::new(), confirm: None }
    }

    /// Writes to one file.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::at(Destination::File(path.into()))
    }

    /// Writes one file to standard output.
    pub fn standard_output() -> Self {
        Self::at(Destination::StandardOutput)
    }

    /// Writes into a folder, which is created if need be. Each file is named after its input.
    pub fn folder(path: impl Into<PathBuf>) -> Self {
        Self::at(Destination::Folder(path.into()))
    }

    /// Names the files after a template such as `run_####.cbf`, counting from 1. Frames that were
    /// [selected](crate::Sweep::select) keep their numbers.
    ///
    /// # Errors
    ///
    /// Fails if the file name has no `#` or `?` for the number.
    pub fn template(path: impl AsRef<Path>) -> Result<Self> {
        Template::required(path.as_ref()).map(Destination::Template).map(Self::at)
    }

    /// Names the files with a prefix, a number of this many digits, and the type's extension.
    /// Unlike a [`template`](Self::template), the prefix may be empty or contain `#`.
    pub fn numbered(prefix: impl AsRef<OsStr>, digits: usize, file_type: FileType) -> Self {
        Self::at(Destination::Template(Template::after(
            prefix.as_ref(),
            digits,
            &file_type.to_string(),
        )))
    }

    /// Interprets a path as a person would mean it.
    ///
    /// The path is a folder if it is one already, or if it ends with a separator. If there may be
    /// many outputs (`is_many`), a new path without an extension is a folder too. Any other path is
    /// a template or a file. For a single output, a lone `#` is part of the name.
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
        let may_be_template =
            !path.exists() && (is_many || name.contains("##") || name.contains("??"));
        let template = if may_be_template { Template::parse(path) } else { None };
        let last = path.as_os_str().as_encoded_bytes().last();
        let has_slash = last.is_some_and(|&last| std::path::is_separator(last.into()));
        match template {
            _ if has_slash || path.is_dir() => Self::folder(path),
            Some(template) => Self::at(Destination::Template(template)),
            None if is_many && path.extension().is_none() && !path.exists() => Self::folder(path),
            None => Self::file(path),
        }
    }

    /// Refuses to replace any existing file.
    #[must_use]
    pub fn no_clobber(self, no_clobber: bool) -> Self {
        Self { no_clobber, ..self }
    }

    /// Refuses to replace this file. Use it for an extra input, such as the file that a header
    /// template came from.
    #[must_use]
    pub fn sparing(mut self, path: impl Into<PathBuf>) -> Self {
        self.spared.push(path.into());
        self
    }

    /// Calls `ask` for each output that would replace another frame of its input's run, before
    /// anything is written. The job is refused unless it returns `true`.
    #[must_use]
    pub fn confirm(self, ask: impl Fn(&Path) -> bool + Send + Sync + 'static) -> Self {
        Self { confirm: Some(Box::new(ask)), ..self }
    }

    /// Returns whether the target takes only one file.
    pub fn is_one_file(&self) -> bool {
        matches!(self.destination, Destination::File(_) | Destination::StandardOutput)
    }

    /// Returns whether the target is a folder.
    pub fn is_folder(&self) -> bool {
        matches!(self.destination, Destination::Folder(_))
    }

    /// Returns whether the target is a name template.
    pub fn is_template(&self) -> bool {
        matches!(self.destination, Destination::Template(_))
    }

    /// Returns whether the target is standard output, directly or by a name such as `/dev/stdout`.
    pub fn is_standard_output(&self) -> bool {
        match &self.destination {
            Destination::File(path) => descriptor(path) == Some(1),
            other => matches!(other, Destination::StandardOutput),
        }
    }

    /// Returns the path of the output with this number. In a folder, `name` supplies the file name.
    /// Standard output has no path.
    pub(super) fn path(&self, number: u64, name: impl FnOnce() -> PathBuf) -> Option<PathBuf> {
        match &self.destination {
            Destination::File(path) => Some(path.clone()),
            Destination::StandardOutput => None,
            Destination::Folder(folder) => Some(folder.join(name())),
            Destination::Template(template) => Some(template.path(number)),
        }
    }

    /// Records an output, so that older frames beside it can be found.
    pub(super) fn add_to_runs(&self, output: &Path, runs: &mut WrittenRuns) {
        match &self.destination {
            Destination::File(_) | Destination::StandardOutput => {}
            Destination::Folder(_) => runs.add_path(output),
            Destination::Template(template) => {
                if let Some(number) = output.file_name().and_then(|name| template.number(name)) {
                    runs.add(template, number);
                }
            }
        }
    }

    pub(super) fn make_folder(&self) -> Result<()> {
        if self.is_one_file() {
            return Ok(());
        }
        let Some(first) = self.path(1, || "first".into()) else {
            return Ok(());
        };
        let folder = folder_of(&first);
        std::fs::create_dir_all(folder).map_err(|error| Error::from(error).in_file(folder))
    }

    /// Writes one of the target's [paths](Self::path). Returns warnings about attributes that a
    /// replaced file could not keep.
    pub(super) fn write(
        &self,
        path: Option<&Path>,
        fill: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Vec<Warning>> {
        self.write_over(path, None, fill)
    }

    /// Does the same as [`write`](Self::write). For an output that replaces its own input, `input`
    /// is the version that was read, and no other version is replaced.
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

    /// Does the same as [`write`](Self::write), but `fill` opens the new file by a name. The
    /// warnings from `fill` come first.
    pub(super) fn write_by_name(
        &self,
        path: Option<&Path>,
        fill: impl FnOnce(&crate::io::output::TempName) -> Result<Vec<Warning>>,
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

    /// Fails unless the target can take `count` files. `otherwise` is added to the message.
    pub(super) fn check_room_for(&self, count: usize, otherwise: &str) -> Result<()> {
        let cause = format_args!(
            "each frame needs a file of its own, so {count} frames go to a folder or to a template such as run_####.cbf{otherwise}"
        );
        if count > 1 && self.is_one_file() { Err(ErrorKind::Usage.because(cause)) } else { Ok(()) }
    }
}

/// Returns the name that a file gets in another format, with a number if it is one of many frames.
pub(super) fn renamed(file: &Path, number: Option<u64>, to: FileType) -> PathBuf {
    let mut stem = stem(file.file_name().unwrap_or_default().as_encoded_bytes());
    // The frames of `scan.hdf` should be `scan_0001.cbf` and so on, like those of `scan.h5`.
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
        formatter.debug_tuple("Target").field(&self.destination).finish()
    }
}
