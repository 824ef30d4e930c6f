use crate::{Error, ErrorKind, Place, Result};
use std::fmt;
use std::path::Path;

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// The `###CBF: VERSION` line.
    Magic,
    /// The line ends.
    LineEnd,
    /// A long line.
    LineLength,
    /// A character that CIF lacks.
    CharacterSet,
    /// Faulty CIF.
    Syntax,
    /// A tag, a block's name or a binary id that is used twice.
    Repeated,
    /// A description after its data.
    Order,
    /// The MIME header.
    MimeHeader,
    /// The CIF categories against the MIME header.
    Description,
    /// The size, the padding or unused bytes.
    Size,
    /// The `Content-MD5`.
    Digest,
    /// The closing boundary or `;`.
    Trailer,
    /// The data can be read in two ways, and the likelier was taken.
    Ambiguous,
    /// A file or an array that cannot be read. Only a [`Report`](crate::Report) and packing have these.
    Unreadable,
    /// A number of the header that cannot be read.
    Value,
    /// One of the [`Experiment`](crate::Experiment)'s flags; see [`Reader::flags`](crate::Reader::flags).
    Experiment,
    /// A note on an edit, a conversion or what is written. Strict mode does not refuse these.
    Output,
    /// Frames of a [`Sweep`](crate::Sweep) that are missing, or that its template passes over.
    Numbering,
    /// Files or frames of a [`Sweep`](crate::Sweep) that do not belong with the others.
    Mixture,
    /// An id that points nowhere. Only a [`Report`](crate::Report) has this kind and the next two.
    Link,
    /// Axes or arrays that disagree.
    Meaning,
    /// A departure from a [`Dictionary`](crate::Dictionary).
    Dictionary,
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
        }
    }

    /// Whether it concerns how an array is stored, and not the text around it.
    pub(crate) fn is_about_pixels(self) -> bool {
        use WarningKind::{Ambiguous, Description, Digest, MimeHeader, Size, Trailer};
        matches!(self, MimeHeader | Description | Size | Digest | Trailer | Ambiguous)
    }

    /// A departure from the specification.
    pub(crate) fn error(self, place: Place, message: impl fmt::Display) -> Warning {
        Warning {
            kind: self,
            severity: Severity::Error,
            place: Some(place),
            message: message.to_string(),
        }
    }

    /// Something that the specification allows.
    pub(crate) fn note(self, place: Place, message: impl fmt::Display) -> Warning {
        Warning { severity: Severity::Note, ..self.error(place, message) }
    }

    /// A note that has no one place in the file.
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

/// Something wrong with a file, and its place.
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
}

impl Warning {
    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// What it means for compliance.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// Where it is. What concerns the whole file is at its start.
    pub fn place(&self) -> Place {
        self.place.unwrap_or_default()
    }

    pub(crate) fn own_place(&self) -> Option<Place> {
        self.place
    }

    pub(crate) fn at(self, place: Place) -> Self {
        Self { place: Some(place), ..self }
    }

    /// The same warning, with a message that names its file and its place.
    pub(crate) fn about(&self, path: &Path) -> Self {
        Self { place: None, message: format!("{}: {self}", path.display()), ..*self }
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }

    fn to_error(&self) -> Error {
        let kind = match self.kind {
            WarningKind::Trailer => ErrorKind::Incomplete,
            WarningKind::Digest => ErrorKind::DigestMismatch,
            _ => ErrorKind::Malformed,
        };
        let error = kind.because(format_args!("{} (refused in strict mode)", self.message));
        self.place.into_iter().fold(error, Error::at)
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

/// In strict mode, the first warning as an error.
pub(crate) fn refuse_if(strict: bool, warnings: &[Warning], path: Option<&Path>) -> Result<()> {
    warnings
        .iter()
        .find(|warning| strict && warning.kind != WarningKind::Output)
        .map_or(Ok(()), |warning| Err(warning.to_error().named(path)))
}
