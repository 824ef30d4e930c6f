//! The kinds of token and of value.

use crate::FaultKind;

/// The kinds of CIF token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TokenKind {
    /// A block's heading, `data_name`.
    DataHeading,
    /// A save frame's heading, `save_name`.
    SaveHeading,
    /// The `save_` that ends a save frame.
    SaveEnd,
    /// The keyword `loop_`.
    Loop,
    /// `global_` or `stop_`, which STAR has and CIF forbids.
    Reserved,
    /// A tag, such as `_name`.
    Tag,
    /// A value.
    Value(Quoting),
    /// A string, a text field, a list or a table that is never closed.
    Unclosed(Quoting),
    /// A field that [`BinaryFields`](crate::BinaryFields) claimed.
    Binary,
}

impl TokenKind {
    pub(crate) fn is_value(self) -> bool {
        matches!(self, Self::Value(_) | Self::Unclosed(_) | Self::Binary)
    }
}

/// How a value is set off from the text around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quoting {
    /// No quotes, as in `word`.
    Bare,
    /// Single quotes, as in `'some words'`.
    Single,
    /// Double quotes, as in `"some words"`.
    Double,
    /// Lines between semicolons.
    TextField,
    /// `'''some lines'''`, in CIF 2.
    TripleSingle,
    /// `"""some lines"""`, in CIF 2.
    TripleDouble,
    /// `[some values]`, in CIF 2.
    List,
    /// `{'key':value}`, in CIF 2.
    Table,
}

impl Quoting {
    /// The quotes on each side of a string. The other kinds of value have none.
    pub(crate) fn delimiter(self) -> &'static [u8] {
        match self {
            Self::Single => b"'",
            Self::Double => b"\"",
            Self::TripleSingle => b"'''",
            Self::TripleDouble => b"\"\"\"",
            Self::Bare | Self::TextField | Self::List | Self::Table => b"",
        }
    }

    /// Returns `raw` without its [delimiters](Self::delimiter).
    pub(crate) fn inside(self, raw: &[u8]) -> &[u8] {
        &raw[self.delimiter().len()..raw.len() - self.delimiter().len()]
    }

    pub(crate) fn is_compound(self) -> bool {
        matches!(self, Self::List | Self::Table)
    }

    /// The fault to report if such a value is never closed.
    pub(crate) fn unclosed(self) -> FaultKind {
        match self {
            Self::Bare | Self::Single | Self::Double => FaultKind::UnclosedQuote,
            Self::TextField => FaultKind::UnclosedTextField,
            Self::TripleSingle | Self::TripleDouble => FaultKind::UnclosedTripleQuote,
            Self::List | Self::Table => FaultKind::UnclosedBracket,
        }
    }
}
