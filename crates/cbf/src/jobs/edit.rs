//! The job that makes the same edits in the header of every frame.

use super::corrections::{Corrections, ScanPosition};
use super::guard::{Guard, MayReplace};
use super::progress::{Listener, ProgressCounter};
use super::{Pass, Progress, Summary, Target};
use crate::base::parallel::lock;
use crate::formats::file_type::check_name_of_cbf;
use crate::formats::frame::Frame;
use crate::sweep::Members;
use crate::{
    DetectorHeader, Document, Error, ErrorKind, Experiment, Header, Result, Sweep, Warning,
    WarningKind, Wrapping, Writer,
};
use std::collections::HashSet;
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;

/// A list of values to set in headers, each as by [`Header::edit`]. The pixels' bytes are not
/// touched.
///
/// On many frames, a new start angle is the first frame's, and the others move with it. A new
/// increment puts each frame that many increments after the first.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let frame = cbf::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf"))?;
/// # (1..4).try_for_each(|number| cbf::write(folder.path().join(format!("{number}.cbf")), &frame))?;
/// let sweep = cbf::Sweep::open(&folder)?;
/// let edit = cbf::jobs::Edit::new().set("beam_center_px", "240, 310");
/// assert_eq!(sweep.edit(&edit, None, |_| {})?.done, 3);
/// assert_eq!(sweep.header(2)?.experiment().beam_center_px, Some([240.0, 310.0]));
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Edit {
    pub(super) corrections: Corrections,
    only: Option<EditScope>,
}

/// The one header of each file that an edit is limited to.
#[derive(Clone, Copy, Debug)]
enum EditScope {
    Array(usize),
    Frame(usize),
}

impl EditScope {
    fn header(self, document: &Document) -> Option<Header> {
        match self {
            Self::Array(0) => document.header(),
            Self::Array(index) => document.array(index).and_then(|array| array.header()),
            Self::Frame(index) => document.frame(index),
        }
        .ok()
    }

    /// Sets one value. Returns warnings if the edit may not do what the user meant.
    fn set(self, document: &mut Document, key: &str, value: &str) -> Result<Vec<Warning>> {
        let before = self.header(document);
        let notes = match self {
            Self::Array(index) => document.edit(index, key, value)?,
            Self::Frame(index) => document.edit_frame(index, key, value)?,
        };
        Ok(match before.zip(self.header(document)) {
            Some((before, after)) if notes.is_empty() => warnings_about_edit(key, &before, &after),
            _ => notes,
        })
    }
}

/// Compares a header before and after an edit, and warns of an unknown key or a new problem.
fn warnings_about_edit(key: &str, before: &Header, after: &Header) -> Vec<Warning> {
    let is_known = key.starts_with('_') || DetectorHeader::knows(key) || Experiment::has_field(key);
    let unknown = (!is_known && before.get(key).is_none()).then(|| {
        format!("{key} is not one of the detector's keywords, and gets a line of its own")
    });
    let (old, new) = (before.experiment(), after.experiment());
    let flags = new.flags.iter().filter(|flag| !old.flags.contains(flag)).map(ToString::to_string);
    let error =
        new.geometry_error.as_ref().filter(|&error| Some(error) != old.geometry_error.as_ref());
    let notes =
        unknown.into_iter().chain(flags).chain(error.map(|error| format!("no geometry: {error}")));
    notes.map(|note| WarningKind::Output.remark(note)).collect()
}

impl Edit {
    /// Creates an empty list of edits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an edit. Edits are made in the order in which they were added.
    #[must_use]
    pub fn set(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.corrections.edits.push((key.into(), value.into()));
        self
    }

    /// Limits the edits to the header of this array of each file, counted from 0.
    #[must_use]
    pub fn array(self, index: usize) -> Self {
        Self { only: Some(EditScope::Array(index)), ..self }
    }

    /// Limits the edits to the header of this [frame](Document::frame) of each file, counted from
    /// 0.
    #[must_use]
    pub fn frame(self, index: usize) -> Self {
        Self { only: Some(EditScope::Frame(index)), ..self }
    }

    /// Edits the header of every array in a document, or of the chosen one. Returns warnings about
    /// edits that may not do what was meant.
    ///
    /// # Errors
    ///
    /// Fails if a value does not suit its key, or if the chosen array or frame does not exist.
    pub fn apply(&self, document: &mut Document) -> Result<Vec<Warning>> {
        let count = document.arrays().len();
        self.apply_to(0..count, ScanPosition::default(), document)
    }

    /// Edits these arrays, of which the first has this position in its scan.
    pub(super) fn apply_to(
        &self,
        arrays: Range<usize>,
        position: ScanPosition,
        document: &mut Document,
    ) -> Result<Vec<Warning>> {
        let first = self.only.unwrap_or(EditScope::Array(arrays.start));
        let is_alone = self.only.is_some() || arrays.len() < 2;
        let mut of_all = Vec::new();
        let first_edits = if is_alone {
            self.corrections.for_frame(&first.header(document).unwrap_or_default(), position)?
        } else {
            of_all = self.corrections.for_arrays(document, arrays, position)?;
            of_all[0].1.clone()
        };
        let mut notes = Vec::new();
        for (key, value) in &first_edits {
            let own = first.set(document, key, value)?;
            // A warning that only one frame was set is wrong when the others are set too.
            notes.extend(own.into_iter().filter(|note| is_alone || !note.is_for_one_frame()));
        }
        document.edit_each(of_all, 1).map(|()| notes)
    }
}

/// Applies one job's edits, and reports each distinct warning only once.
struct Editor<'a> {
    edit: &'a Edit,
    /// The sweep's frames, which may be only some of a file's arrays.
    frames: &'a Members,
    /// Gives the position of the first frame in the file at an index.
    position: &'a (dyn Fn(usize) -> ScanPosition + Sync),
    reported: Mutex<HashSet<Warning>>,
}

impl Editor<'_> {
    /// How many distinct warnings are remembered. The same warning on each of thousands of frames
    /// would hide every other.
    const MAX_REMEMBERED: usize = 100;

    fn edited(&self, index: usize, frame: Frame, warnings: &mut Vec<Warning>) -> Result<Document> {
        let mut document = frame.file.into_document()?;
        let arrays = self.frames.parts_in_file(index).unwrap_or(0..document.arrays().len());
        let notes = self.edit.apply_to(arrays, (self.position)(index), &mut document)?;
        let mut reported = lock(&self.reported);
        for note in notes {
            if !reported.contains(&note) {
                if reported.len() < Self::MAX_REMEMBERED {
                    reported.insert(note.clone());
                }
                warnings.push(note);
            }
        }
        Ok(document)
    }
}

fn write(document: &Document, wrapping: Wrapping, output: impl Write) -> Result<()> {
    Writer::new().verbatim(true).wrapping(wrapping).write_document_to(output, document).map(drop)
}

/// Fails if the file exists and may not be written.
fn check_is_writable(path: &Path) -> Result<()> {
    let opened =
        if path.is_file() { OpenOptions::new().write(true).open(path).map(drop) } else { Ok(()) };
    opened.map_err(|error| Error::from(error).in_file(path))
}

impl Sweep {
    /// Edits the header of every frame, in place unless `target` is given. See [`Edit`] for an
    /// example.
    ///
    /// The edits are first tried on all the files, and then each file is replaced whole. XDS's
    /// files in a folder are left alone. A file that has changed since it was read is not replaced.
    ///
    /// # Errors
    ///
    /// Fails if the edits cannot be made in some file, and then nothing has changed. A frame whose
    /// pixels are missing or incomplete is refused, since a detector may still be writing it. A
    /// single file may be a header without pixels.
    pub fn edit(
        &self,
        edit: &Edit,
        target: Option<&Target>,
        progress: impl Fn(Progress<'_>) + Sync,
    ) -> Result<Summary> {
        self.warnings().iter().for_each(|warning| progress(Progress::Warning(warning)));
        let frames = self.without_corrections();
        let files = frames.whole_files();
        let positions = edit.corrections.positions(&frames, None)?;
        let mut first_frames = Vec::new();
        if frames.is_stack() {
            let mut count = 0;
            for file in 0..files.len() {
                first_frames.push(count);
                count += frames.members().parts_in_file(file).map_or(1, |parts| parts.len());
            }
        }
        let position = |file| positions(first_frames.get(file).copied().unwrap_or(file)).in_scan;
        let editor = Editor {
            edit,
            frames: self.members(),
            position: &position,
            reported: Mutex::default(),
        };
        files.edit_files(&editor, target, &progress)
    }

    /// Passes a frame on, unless it belongs to a data set and some of its pixels are missing.
    fn checked_for_edit(&self, index: usize, frame: Frame) -> Result<Frame> {
        self.check_has_pixels(index, &frame)?;
        if let Some(document) = frame.file.document()
            && !self.is_one_image()
        {
            document.check_complete()?;
        }
        Ok(frame)
    }

    fn edit_files(
        &self,
        editor: &Editor<'_>,
        given: Option<&Target>,
        progress: Listener<'_>,
    ) -> Result<Summary> {
        if given.is_none() && self.members().has_storages() {
            let cause = "files that have no path cannot be edited in place; name an output";
            return Err(ErrorKind::Usage.because(cause));
        }
        let no_target = Target::standard_output();
        let target = given.unwrap_or(&no_target);
        if let Some(target) = given {
            target.check_room_for(self.len(), "")?;
        }
        let output = |index: usize| {
            let input = self.members().path(index);
            match given {
                Some(target) => target.path(self.output_number(index), || {
                    input.file_name().unwrap_or_default().into()
                }),
                None if self.is_stream() => None,
                None => Some(input),
            }
        };
        for index in 0..self.len() {
            // A CBF that already has another format's extension may keep it.
            if let Some(output) = output(index)
                && output.extension() != self.members().path(index).extension()
            {
                check_name_of_cbf(&output)?;
            }
        }
        if self.len() > 1 {
            let counter = ProgressCounter::begin(progress, Pass::Checking, self.len());
            self.for_each_step(&counter, |index, frame, warnings| {
                let frame = self.checked_for_edit(index, frame?)?;
                write(&editor.edited(index, frame, warnings)?, Wrapping::None, io::sink())?;
                match output(index) {
                    Some(path) => check_is_writable(&path),
                    None => Ok(()),
                }
            });
            if let failed @ 1.. = counter.summary().failed {
                return Err(ErrorKind::Malformed.because(format_args!(
                    "nothing is changed, since {failed} of the {} files cannot be edited",
                    self.len()
                )));
            }
        }
        let guard = Guard {
            sweep: self,
            target,
            may_replace: MayReplace::OwnInput,
            file_type: None,
            progress,
        };
        let in_place = guard.prepare((0..self.len()).map(|index| (index, output(index))))?;

        let counter = ProgressCounter::begin(progress, Pass::Working, self.len());
        self.for_each_step(&counter, |index, frame, warnings| {
            let (frame, path) = (self.checked_for_edit(index, frame?)?, output(index));
            let replaced = in_place.version(path.as_deref(), &frame)?;
            let document = editor.edited(index, frame, warnings)?;
            warnings.splice(..0, document.warnings().iter().cloned());
            let named = path.as_deref().map_or(Wrapping::None, Wrapping::of_path);
            let wrapping = if given.is_some() { named } else { document.wrapping() };
            warnings.extend(target.write_over(path.as_deref(), replaced, |output| {
                write(&document, wrapping, output)
            })?);
            Ok(())
        });
        Ok(counter.summary())
    }
}
