//! Warnings, which report what is wrong with a file whose pixels could still be read.

use super::parallel::lock;
use super::remedy::Remedy;
use crate::{Error, ErrorKind, Place, Result};
use std::collections::HashSet;
use std::fmt;
use std::path::Path;
use std::sync::Mutex;

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// The `###CBF: VERSION` line is missing or wrong.
    Magic,
    /// The lines do not end as the specification demands.
    LineEnd,
    /// A line is too long.
    LineLength,
    /// The text has a character that CIF does not allow.
    CharacterSet,
    /// The CIF syntax is faulty.
    Syntax,
    /// A tag, a block's name or a binary id is used twice.
    Repeated,
    /// The categories that describe an array come after its data.
    Order,
    /// The MIME header is faulty.
    MimeHeader,
    /// The CIF categories disagree with the MIME header.
    Description,
    /// The size or the padding is wrong, or there are unused bytes.
    Size,
    /// The `Content-MD5` is missing or does not match.
    Digest,
    /// The closing boundary or `;` is missing or misplaced.
    Trailer,
    /// The data can be read in two ways, and the likelier was taken.
    Ambiguous,
    /// A file or an array cannot be read. Only a [`Report`](crate::Report) and packing give this
    /// kind.
    Unreadable,
    /// A number in the header cannot be read.
    Value,
    /// One of the [`Experiment`](crate::Experiment)'s flags; see [`Reader::flags`](crate::Reader::flags).
    Experiment,
    /// A note on an edit, a conversion or what is written. Strict mode does not refuse these.
    Output,
    /// Frames of a [`Sweep`](crate::Sweep) are missing, or its template skips them.
    Numbering,
    /// Some files or frames of a [`Sweep`](crate::Sweep) do not belong with the others.
    Mixture,
    /// An id refers to nothing. Only a [`Report`](crate::Report) gives this kind and the next two.
    Link,
    /// Axes or arrays contradict one another.
    Meaning,
    /// The file breaks a rule of a [`Dictionary`](crate::Dictionary).
    Dictionary,
    /// A note on how processing programs such as DIALS will read a run. A job gives each such note
    /// once, and strict mode does not refuse them.
    Processing,
}

impl WarningKind {
    pub(crate) const ALL: &[Self] = &[
        Self::Magic,
        Self::LineEnd,
        Self::LineLength,
        Self::CharacterSet,
        Self::Syntax,
        Self::Repeated,
        Self::Order,
        Self::MimeHeader,
        Self::Description,
        Self::Size,
        Self::Digest,
        Self::Trailer,
        Self::Ambiguous,
        Self::Unreadable,
        Self::Value,
        Self::Experiment,
        Self::Output,
        Self::Numbering,
        Self::Mixture,
        Self::Link,
        Self::Meaning,
        Self::Dictionary,
        Self::Processing,
    ];

    /// A name for programs, such as `line_end`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Magic => "magic",
            Self::LineEnd => "line_end",
            Self::LineLength => "line_length",
            Self::CharacterSet => "character_set",
            Self::Syntax => "syntax",
            Self::Repeated => "repeated",
            Self::Order => "order",
            Self::MimeHeader => "mime_header",
            Self::Description => "description",
            Self::Size => "size",
            Self::Digest => "digest",
            Self::Trailer => "trailer",
            Self::Ambiguous => "ambiguous",
            Self::Unreadable => "unreadable",
            Self::Value => "value",
            Self::Experiment => "experiment",
            Self::Output => "output",
            Self::Numbering => "numbering",
            Self::Mixture => "mixture",
            Self::Link => "link",
            Self::Meaning => "meaning",
            Self::Dictionary => "dictionary",
            Self::Processing => "processing",
        }
    }

    /// Whether it concerns how an array is stored, and not the text around it.
    pub(crate) fn is_about_pixels(self) -> bool {
        use WarningKind::{Ambiguous, Description, Digest, MimeHeader, Size, Trailer};
        matches!(self, MimeHeader | Description | Size | Digest | Trailer | Ambiguous)
    }

    /// The kind of the warning that shows an experiment's flag.
    pub(crate) fn of_flag(flag: &cbf_experiment::Flag) -> Self {
        if flag.is_note() { Self::Processing } else { Self::Experiment }
    }

    /// Makes a warning about something that the specification forbids.
    pub(crate) fn error(self, place: Place, message: impl fmt::Display) -> Warning {
        Warning {
            kind: self,
            severity: Severity::Error,
            place: Some(place),
            message: message.to_string(),
            remedy: None,
            is_for_one_frame: false,
        }
    }

    /// Makes a warning about something that the specification allows.
    pub(crate) fn note(self, place: Place, message: impl fmt::Display) -> Warning {
        Warning { severity: Severity::Note, ..self.error(place, message) }
    }

    /// Makes a note that has no position in the file.
    pub(crate) fn remark(self, message: impl fmt::Display) -> Warning {
        Warning { place: None, ..self.note(Place::default(), message) }
    }
}

/// What a [`Warning`] means for compliance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The specification allows it, or only advises against it.
    Note,
    /// The file does not comply.
    Error,
}

impl Severity {
    /// `note` or `error`.
    pub fn name(self) -> &'static str {
        if self == Self::Note { "note" } else { "error" }
    }
}

/// Something that is wrong with a file, but that did not stop it from being read.
///
/// ```
/// let document = cbf::Reader::new().open_bytes("data_a\n_tag 'open\n")?;
/// let warning = &document.warnings()[0];
/// assert_eq!((warning.kind(), warning.place().line()), (cbf::WarningKind::Syntax, Some(2)));
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Warning {
    kind: WarningKind,
    severity: Severity,
    place: Option<Place>,
    message: String,
    remedy: Option<Remedy>,
    /// Whether it only says that an edit has reached one frame of several.
    is_for_one_frame: bool,
}

impl Warning {
    /// What the warning is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// Whether the file still complies with the specification.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The position in the file. A warning about the whole file is at its start.
    pub fn place(&self) -> Place {
        self.place.unwrap_or_default()
    }

    pub(crate) fn own_place(&self) -> Option<Place> {
        self.place
    }

    pub(crate) fn at(self, place: Place) -> Self {
        Self { place: Some(place), ..self }
    }

    /// Moves the file's name and the position into the message, for a warning about another file.
    pub(crate) fn about(&self, path: &Path) -> Self {
        Self { place: None, message: format!("{}: {self}", path.display()), ..*self }
    }

    /// What is wrong, without the position.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The setting that gets past this warning, if there is one.
    pub fn remedy(&self) -> Option<Remedy> {
        self.remedy
    }

    pub(crate) fn with_remedy(self, remedy: impl Into<Option<Remedy>>) -> Self {
        Self { remedy: remedy.into(), ..self }
    }

    /// Marks a note that no longer holds once the file's other frames get the same edit.
    pub(crate) fn for_one_frame(self) -> Self {
        Self { is_for_one_frame: true, ..self }
    }

    /// Turns a note that every frame would get into one that a job gives once.
    pub(crate) fn for_whole_run(self) -> Self {
        Self { kind: WarningKind::Processing, ..self }
    }

    pub(crate) fn is_for_one_frame(&self) -> bool {
        self.is_for_one_frame
    }

    fn to_error(&self) -> Error {
        let kind = match self.kind {
            WarningKind::Trailer => ErrorKind::Incomplete,
            WarningKind::Digest => ErrorKind::DigestMismatch,
            _ => ErrorKind::Malformed,
        };
        let error = kind.because(format_args!("{} (refused in strict mode)", self.message));
        let error = error.with_remedy(self.remedy);
        match self.place {
            Some(place) => error.at(place),
            None => error,
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place {
            Some(place) => write!(formatter, "{place}: {}", self.message),
            None => formatter.write_str(&self.message),
        }
    }
}

/// Remembers the [notes on a whole run](WarningKind::Processing) that have been reported. The same
/// note on each of thousands of frames would hide every other warning.
#[derive(Default)]
pub struct ReportedNotes(Mutex<HashSet<String>>);

impl ReportedNotes {
    /// Removes the notes that have been reported before, and remembers the others.
    pub fn drop_repeats(&self, warnings: &mut Vec<Warning>) {
        warnings.retain(|warning| {
            warning.kind != WarningKind::Processing || lock(&self.0).insert(warning.message.clone())
        });
    }
}

/// In strict mode, turns the first warning about an input into an error.
pub(crate) fn refuse_if(strict: bool, warnings: &[Warning], path: Option<&Path>) -> Result<()> {
    let is_fault =
        |it: &&Warning| !matches!(it.kind, WarningKind::Output | WarningKind::Processing);
    if strict && let Some(warning) = warnings.iter().find(is_fault) {
        return Err(warning.to_error().named(path));
    }
    Ok(())
}
