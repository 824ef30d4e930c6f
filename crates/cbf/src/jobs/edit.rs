//! The same edits in the header of every frame.

use super::guard::{Guard, Licence};
use super::progress::{Ledger, Listener};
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

/// Values to be set in a header, each as by [`Header::edit`]. The pixels' bytes are not touched.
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
    settings: Vec<(String, String)>,
    only: Option<Subject>,
}

#[derive(Clone, Copy, Debug)]
enum Subject {
    Array(usize),
    Frame(usize),
}

impl Subject {
    fn header(self, document: &Document) -> Option<Header> {
        match self {
            Self::Array(0) => document.header(),
            Self::Array(index) => document.array(index).and_then(|array| array.header()),
            Self::Frame(index) => document.frame(index),
        }
        .ok()
    }

    /// It gives notes on an edit that may not do what was meant.
    fn set(self, document: &mut Document, key: &str, value: &str) -> Result<Vec<Warning>> {
        let before = self.header(document);
        let notes = match self {
            Self::Array(index) => document.edit(index, key, value)?,
            Self::Frame(index) => document.edit_frame(index, key, value)?,
        };
        Ok(match before.zip(self.header(document)) {
            Some((before, after)) if notes.is_empty() => doubts(key, &before, &after),
            _ => notes,
        })
    }
}

/// Such a note does not hold when the other frames follow.
fn says_one_frame_is_set(note: &Warning) -> bool {
    let endings = ["and a frame with its own value keeps that", "is set, which is this frame's"];
    endings.iter().any(|ending| note.message().ends_with(ending))
}

fn doubts(key: &str, before: &Header, after: &Header) -> Vec<Warning> {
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
    /// No edits yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an edit, which is made after the earlier ones.
    #[must_use]
    pub fn set(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.push((key.into(), value.into()));
        self
    }

    /// Edits only the header of this array of each file, from 0.
    #[must_use]
    pub fn array(self, index: usize) -> Self {
        Self { only: Some(Subject::Array(index)), ..self }
    }

    /// Edits only the header of this [frame](Document::frame) of each file, from 0.
    #[must_use]
    pub fn frame(self, index: usize) -> Self {
        Self { only: Some(Subject::Frame(index)), ..self }
    }

    /// Edits the header of every array of a document, or the chosen one, and gives notes on what may not be meant.
    pub fn apply(&self, document: &mut Document) -> Result<Vec<Warning>> {
        let count = document.arrays().len();
        self.apply_to(0..count, document)
    }

    fn apply_to(&self, arrays: Range<usize>, document: &mut Document) -> Result<Vec<Warning>> {
        let first = self.only.unwrap_or(Subject::Array(arrays.start));
        let is_alone = self.only.is_some() || arrays.len() < 2;
        let mut notes = Vec::new();
        for (key, value) in &self.settings {
            let own = first.set(document, key, value)?;
            if !is_alone {
                document.edit_like(arrays.start, arrays.start + 1..arrays.end, key, value)?;
            }
            notes.extend(own.into_iter().filter(|note| is_alone || !says_one_frame_is_set(note)));
        }
        Ok(notes)
    }
}

/// The edits of one job, and the notes on them that have been told.
struct Editor<'a> {
    edit: &'a Edit,
    /// The sweep's frames, which may be only some of a file's arrays.
    frames: &'a Members,
    told: Mutex<HashSet<Warning>>,
}

impl Editor<'_> {
    /// The same note on each of thousands of frames would hide any other.
    const MOST_REMEMBERED: usize = 100;

    fn edited(&self, index: usize, frame: Frame, warnings: &mut Vec<Warning>) -> Result<Document> {
        let mut document = frame.file.into_document()?;
        let arrays = self.frames.parts_in_file(index).unwrap_or(0..document.arrays().len());
        let notes = self.edit.apply_to(arrays, &mut document)?;
        let mut told = lock(&self.told);
        for note in notes {
            if !told.contains(&note) {
                if told.len() < Self::MOST_REMEMBERED {
                    told.insert(note.clone());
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

/// A file that is there must be one that may be written.
fn check_right(path: &Path) -> Result<()> {
    let opened =
        if path.is_file() { OpenOptions::new().write(true).open(path).map(drop) } else { Ok(()) };
    opened.map_err(|error| Error::from(error).in_file(path))
}

impl Sweep {
    /// Edits every frame's header, in place unless there is a target. Each file is replaced whole,
    /// and only after the edits have been tried on all. XDS's files in a folder are left alone.
    /// An error means that nothing has changed.
    ///
    /// A frame whose pixels are missing or incomplete is refused, since a detector may still be writing
    /// it. A lone file may be a header alone. A file that has changed since it was read is not replaced.
    pub fn edit(
        &self,
        edit: &Edit,
        target: Option<&Target>,
        progress: impl Fn(Progress<'_>) + Sync,
    ) -> Result<Summary> {
        self.warnings().iter().for_each(|warning| progress(Progress::Warning(warning)));
        let is_angle =
            |key: &str| ["start_angle_deg", "start_angle"].contains(&&*key.to_ascii_lowercase());
        if self.len() > 1 && edit.settings.iter().any(|(key, _)| is_angle(key)) {
            let note = format!("all {} frames get the same start angle", self.len());
            progress(Progress::Warning(&WarningKind::Output.remark(note)));
        }
        let files = self.without_corrections().whole_files();
        files.edit_files(
            &Editor { edit, frames: self.members(), told: Mutex::default() },
            target,
            &progress,
        )
    }

    /// Refuses a frame of a data set whose pixels are not all there.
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
        let no_target = Target::standard_output();
        let target = given.unwrap_or(&no_target);
        given.map_or(Ok(()), |target| target.admit(self.len(), ""))?;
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
            // A CBF that has another format's extension already may keep it.
            if let Some(output) = output(index)
                && output.extension() != self.members().path(index).extension()
            {
                check_name_of_cbf(&output)?;
            }
        }
        if self.len() > 1 {
            let ledger = Ledger::begin(progress, Pass::Checking, self.len());
            self.for_each_step(&ledger, |index, frame, warnings| {
                let frame = self.checked_for_edit(index, frame?)?;
                write(&editor.edited(index, frame, warnings)?, Wrapping::None, io::sink())?;
                output(index).map_or(Ok(()), |path| check_right(&path))
            });
            if let failed @ 1.. = ledger.summary().failed {
                return Err(ErrorKind::Malformed.because(format_args!(
                    "nothing is changed, since {failed} of the {} files cannot be edited",
                    self.len()
                )));
            }
        }
        let guard =
            Guard { sweep: self, target, licence: Licence::OwnInput, file_type: None, progress };
        let in_place = guard.prepare((0..self.len()).map(|index| (index, output(index))))?;

        let ledger = Ledger::begin(progress, Pass::Working, self.len());
        self.for_each_step(&ledger, |index, frame, warnings| {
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
        Ok(ledger.summary())
    }
}
