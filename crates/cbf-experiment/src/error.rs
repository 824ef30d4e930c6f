//! The errors of working out a geometry, and of writing or editing a header.

/// A geometry that cannot be worked out, or an experiment that cannot be written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Following `_axis.depends_on` from this axis never ends.
    #[error("the axis {0} depends on itself, or on a chain longer than the limit of 256 axes")]
    CyclicAxis(String),
    /// This axis is used, but not defined.
    #[error("the axis {0} is used, and `_axis` does not define it")]
    DanglingAxis(String),
    /// This number is needed, but the file says that it is unknown.
    #[error("{0} is unknown")]
    Unknown(String),
    /// This number is needed, but cannot be read.
    #[error("{0} cannot be read")]
    Unreadable(String),
    /// The axes are complete, but they do not make a flat panel.
    #[error("{0}")]
    Geometry(String),
    /// A keyword or a field cannot take this value.
    #[error("{keyword} cannot be set: {reason}")]
    #[non_exhaustive]
    BadValue {
        /// The keyword or the field.
        keyword: String,
        /// What is wrong with the value.
        reason: String,
    },
    /// The kind of header that was asked for cannot express this.
    #[error("{0}")]
    Inexpressible(&'static str),
    /// CIF cannot hold a value.
    #[error(transparent)]
    Cif(#[from] cbf_cif::EditError),
    /// A text is not the name of any choice, or not a date and time.
    #[error("{0}")]
    Unrecognised(String),
}

impl Error {
    pub(crate) fn bad_value(key: &str, reason: impl std::fmt::Display) -> Self {
        Self::BadValue { keyword: key.to_owned(), reason: reason.to_string() }
    }
}
