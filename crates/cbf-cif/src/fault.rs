/// A place where text departs from CIF 1.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// Where it is in the input.
    pub offset: usize,
    /// What is wrong, and how it was read.
    pub kind: FaultKind,
}

/// The faults that the parser recovers from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum FaultKind {
    #[error("a quoted string is not closed; it ends with its line")]
    UnclosedQuote,
    #[error("a text field is not closed")]
    UnclosedTextField,
    #[error("a text field's closing `;` has no white space after it")]
    TextAfterField,
    #[error("a tag has no value")]
    MissingValue,
    #[error("a value has no tag")]
    StrayValue,
    #[error("a tag has no name")]
    NamelessTag,
    #[error("a value that begins with `$`, `[` or `]` is not quoted")]
    UnquotedValue,
    #[error("a reserved word is out of place")]
    ReservedWord,
    #[error("there is no `data_` heading")]
    MissingBlock,
    #[error("a `data_` heading has no name")]
    NamelessBlock,
    #[error("a block has the name of an earlier one")]
    RepeatedBlock,
    #[error("a tag is repeated in its block; the first one counts")]
    RepeatedTag,
    #[error("a loop has no tags or no values")]
    EmptyLoop,
    #[error("a loop's values do not fill its last row")]
    ShortLoop,
    #[error("a save frame is not closed")]
    UnclosedFrame,
}
