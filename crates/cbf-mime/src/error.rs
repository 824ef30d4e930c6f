//! The errors and the harmless faults that a binary section can have.

/// The reason why a section's data cannot be read or cannot be trusted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{kind}")]
#[non_exhaustive]
pub struct Error {
    /// The offset in the input at which it was found.
    pub offset: usize,
    /// What is wrong.
    pub kind: ErrorKind,
}

/// The causes of an [`Error`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum ErrorKind {
    #[error("the file is incomplete: it ends in the header of a binary section")]
    HeaderCutShort,
    #[error("the file is incomplete: it ends after {present} bytes of data{}", of_size(*size))]
    DataCutShort { present: u64, size: Option<u64> },
    #[error("the MIME header is longer than the limit of 1 MiB")]
    HeaderTooLong,
    #[error("{name} is {value:?}, which is not a whole number")]
    NotANumber { name: &'static str, value: String },
    #[error("{name} is {value:?}, which is not supported")]
    Unsupported { name: &'static str, value: String },
    #[error("{name} is given twice, with different values")]
    Contradiction { name: &'static str },
    #[error("there is no Content-Transfer-Encoding, and no start marker")]
    NoEncoding,
    #[error("the start marker 0C 1A 04 D5 is missing")]
    NoMarker,
    #[error(
        "the start marker ends in 55 for D5: a 7-bit transfer has ruined the data; copy the file again in binary mode"
    )]
    SevenBit,
    #[error(
        "the start marker does not end in D5: the file was recoded as text, perhaps by an editor; use the original"
    )]
    Recoded,
    #[error(
        "the data do not end where X-Binary-Size says: they grew or shrank, as when a text-mode transfer changes line ends; copy the file again in binary mode"
    )]
    Displaced,
    #[error(
        "the text is truncated or has been added to: it holds {present} bytes, and X-Binary-Size is {size}"
    )]
    WrongSize { present: u64, size: u64 },
    #[error(transparent)]
    Text(cbf_encoding::Error),
    #[error("the system's memory limit leaves no room for the data")]
    OutOfMemory,
}

fn of_size(size: Option<u64>) -> String {
    size.map(|size| format!(", and X-Binary-Size is {size}")).unwrap_or_default()
}

impl ErrorKind {
    pub(crate) fn at(self, offset: usize) -> Error {
        Error { offset, kind: self }
    }
}

/// A departure from the specification that leaves the data sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The offset in the input at which it was found.
    pub offset: usize,
    /// What is wrong.
    pub kind: FaultKind,
}

/// The kinds of [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum FaultKind {
    #[error("the binary section has no opening `;`")]
    NoOpeningSemicolon,
    #[error("the binary section has the deprecated header in place of MIME")]
    DeprecatedHeader,
    #[error("a line of the MIME header is not `Name: value`")]
    StrayLine,
    #[error("the MIME header is not ended by exactly one empty line")]
    HeaderEnd,
    #[error("{0} cannot be understood, and is ignored")]
    Unreadable(&'static str),
    #[error("{0} is repeated")]
    Repeated(&'static str),
    #[error("Content-MD5 is in hexadecimal, not Base64")]
    HexadecimalDigest,
    #[error("the data are binary, and Content-Transfer-Encoding does not say so")]
    UnstatedBinary,
    #[error("X-Binary-Size is missing")]
    NoSize,
    #[error("padding is declared and absent")]
    AbsentPadding,
    #[error("padding is present and not declared")]
    UndeclaredPadding,
    #[error("the padding is not as long as X-Binary-Size-Padding says")]
    PaddingLength,
    #[error("the closing boundary does not begin a line")]
    BoundaryInLine,
    #[error("the closing boundary is missing")]
    NoBoundary,
    #[error("the binary section has no closing `;`")]
    NoClosingSemicolon,
    #[error("the closing boundary and `;` are missing")]
    NoTrailer,
}

/// Collects a section's faults, and keeps only the first of each kind.
#[derive(Default)]
pub(crate) struct Faults(pub(crate) Vec<Fault>);

impl Faults {
    pub(crate) fn note(&mut self, offset: usize, kind: FaultKind) {
        if self.0.iter().all(|known| known.kind != kind) {
            self.0.push(Fault { offset, kind });
        }
    }
}
