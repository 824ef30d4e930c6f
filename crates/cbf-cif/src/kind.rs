//! The kinds of token and of value.

/// The kinds of CIF token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TokenKind {
    /// `data_name`
    DataHeading,
    /// `save_name`
    SaveHeading,
    /// `save_`
    SaveEnd,
    /// `loop_`
    Loop,
    /// `global_` or `stop_`, which STAR has and CIF forbids.
    Reserved,
    /// `_name`
    Tag,
    /// A value.
    Value(Quoting),
    /// A string or a text field that is never closed.
    Unclosed(Quoting),
    /// A field that [`BinaryFields`](crate::BinaryFields) claimed.
    Binary,
}

/// How a value is set off from the text around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quoting {
    /// `word`
    Bare,
    /// `'some words'`
    Single,
    /// `"some words"`
    Double,
    /// Lines between semicolons.
    TextField,
}
