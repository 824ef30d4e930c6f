//! Reports a header value that deserves a second look.

/// A value that deserves a second look, because it is unreadable, implausible, contradicted or not
/// applied. The value itself is never corrected.
#[derive(Clone, Debug, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Flag {
    /// The keyword, the tag or the field that has the value.
    pub name: String,
    /// What is odd about its value.
    pub reason: String,
    offset: Option<usize>,
    line: Option<String>,
    /// Whether the only objection is that a detector header's tilt or offset is not applied.
    #[cfg_attr(feature = "serde", serde(default))]
    pub(crate) is_unapplied: bool,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(crate) is_for_one_frame: bool,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(crate) is_note: bool,
}

impl Flag {
    /// Creates a flag for the value with this name.
    pub fn new(name: impl Into<String>, reason: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            reason: reason.into(),
            offset: None,
            line: None,
            is_unapplied: false,
            is_for_one_frame: false,
            is_note: false,
        }
    }

    pub(crate) fn at(self, offset: Option<usize>) -> Self {
        Self { offset, ..self }
    }

    pub(crate) fn on(self, line: &str) -> Self {
        Self { line: Some(line.to_owned()), ..self }
    }

    /// The offset of the tag's value in the text that was parsed.
    pub fn offset(&self) -> Option<usize> {
        self.offset
    }

    /// The line of the detector header that has the value.
    pub fn line(&self) -> Option<&str> {
        self.line.as_deref()
    }

    /// Whether the flag only says that an [edit](crate::edit()) has reached one frame of several.
    pub fn is_for_one_frame(&self) -> bool {
        self.is_for_one_frame
    }

    /// Whether nothing is wrong with the file, and the flag only says that a known beamline's
    /// spindle has been applied.
    pub fn is_note(&self) -> bool {
        self.is_note
    }
}

/// The value's position is ignored, so that a rewritten file has an equal experiment.
impl PartialEq for Flag {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.reason) == (&other.name, &other.reason)
    }
}

impl std::fmt::Display for Flag {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}: {}", self.name, self.reason)
    }
}

/// Quotes the beginning of a file's text for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
