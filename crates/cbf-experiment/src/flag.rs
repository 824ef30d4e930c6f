/// A value that deserves a second look: it is unreadable, implausible, contradicted or not applied.
/// Nothing is ever corrected.
#[derive(Clone, Debug, Eq)]
#[non_exhaustive]
pub struct Flag {
    /// The keyword, the tag or the field.
    pub name: String,
    /// What is odd about its value.
    pub reason: String,
    offset: Option<usize>,
    line: Option<String>,
}

impl Flag {
    /// A flag on the value of this name.
    pub fn new(name: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { name: name.into(), reason: reason.into(), offset: None, line: None }
    }

    pub(crate) fn at(self, offset: Option<usize>) -> Self {
        Self { offset, ..self }
    }

    pub(crate) fn on(self, line: &str) -> Self {
        Self { line: Some(line.to_owned()), ..self }
    }

    /// Where the value of a tag begins in the text that was parsed.
    pub fn offset(&self) -> Option<usize> {
        self.offset
    }

    /// The line of the detector header that has the value.
    pub fn line(&self) -> Option<&str> {
        self.line.as_deref()
    }
}

/// The place does not count, so that a rewritten file has the same experiment.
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

/// The beginning of a file's text, in quotes, for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
