/// A geometry that cannot be worked out, or an experiment that cannot be written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Following `_axis.depends_on` from this axis never ends.
    #[error("the axis {0} depends on itself, or on a chain longer than the limit of 256 axes")]
    CyclicAxis(String),
    /// This axis is used and not defined.
    #[error("the axis {0} is used, and `_axis` does not define it")]
    DanglingAxis(String),
    /// The description is complete but makes no flat panel.
    #[error("{0}")]
    Geometry(String),
    /// A keyword cannot take this value.
    #[error("{keyword} cannot be set: {reason}")]
    #[non_exhaustive]
    BadValue {
        /// The keyword.
        keyword: String,
        /// What is wrong with the value.
        reason: String,
    },
    /// The form that was asked for cannot say this.
    #[error("{0}")]
    Inexpressible(&'static str),
    /// CIF cannot hold a value.
    #[error(transparent)]
    Cif(#[from] cbf_cif::EditError),
}

/// A value that deserves a second look. It is reported as it stands, never corrected.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flag {
    /// The keyword or the tag.
    pub name: String,
    /// What is odd about its value.
    pub reason: String,
}

impl std::fmt::Display for Flag {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}: {}", self.name, self.reason)
    }
}
