//! The faults that parsing can find, and the errors of editing.

/// A point at which the text departs from its version of CIF.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The offset of the fault in the input.
    pub offset: usize,
    /// What is wrong, and how it was read.
    pub kind: FaultKind,
}

/// The faults that the parser recovers from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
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
    #[error("a save frame has the name of an earlier one")]
    RepeatedFrame,
    #[error("a triple-quoted string is not closed; it ends before the next tag")]
    UnclosedTripleQuote,
    #[error("a value has no white space after it; in CIF 2 the first matching quote ends a string")]
    TextAfterValue,
    #[error("a value that holds `[`, `]`, `{{` or `}}` is not quoted")]
    UnquotedBracket,
    #[error("a list or a table is not closed; it is read as text, up to the next tag")]
    UnclosedBracket,
    #[error("a list or a table is closed by the other's bracket; it is read as text")]
    WrongBracket,
    #[error("a value of a table has no quoted key with a colon; the table is read as text")]
    KeylessValue,
    #[error("a key has no value, or stands in a list; the whole is read as text")]
    StrayKey,
    #[error("a key is repeated in its table, which is read as text")]
    RepeatedKey,
    #[error(
        "lists and tables are nested beyond the limit of {}; they are read as text",
        crate::DEEPEST_NESTING
    )]
    TooDeep,
}

/// The error of an edit that CIF cannot hold, or that does not fit the block.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EditError {
    /// The text cannot be written as one value.
    #[error("the value cannot be written in CIF: {0}")]
    Unquotable(&'static str),
    /// The text cannot be a tag or a block's name.
    #[error(
        "{0:?} is not a valid CIF name: use visible characters (in CIF 1.1, at most 75 and all ASCII), and begin a tag with `_`"
    )]
    BadName(String),
    /// The tag or the block's name already exists.
    #[error("{0} already exists")]
    Taken(String),
    /// The tag has several rows, and none was named.
    #[error("{0} has several rows: say which one to set")]
    ManyRows(String),
    /// The row does not exist.
    #[error("{0} has no row {1}")]
    NoRow(String, usize),
    /// The values do not fill whole rows, or the category's columns differ in length.
    #[error("the values of {0} do not fill whole rows")]
    Ragged(String),
}
