//! The way out of an error or a warning, as a type that each front spells in its own terms.

use std::fmt;

/// The setting that gets past an [`Error`](crate::Error) or a [`Warning`](crate::Warning).
///
/// A message says what to do in words that suit any program. A program that has its own flag or
/// menu for the setting can match on the remedy and name that. It is displayed as the Rust item
/// to use.
///
/// ```
/// use cbf::{Limits, Reader, Remedy};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
/// let mut limits = Limits::default();
/// limits.array_bytes = 1000;
/// let error = Reader::new().limits(limits).read(path).unwrap_err();
/// assert_eq!(error.remedy(), Some(Remedy::RaiseArrayLimit));
/// assert_eq!(Remedy::RaiseArrayLimit.to_string(), "Limits::array_bytes");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Remedy {
    /// Read damaged pixels all the same, with [`Digest::Warn`](crate::Digest::Warn).
    WarnOfDigest,
    /// Raise [`Limits::array_bytes`](crate::Limits::array_bytes).
    RaiseArrayLimit,
    /// Raise [`Limits::unwrapped_bytes`](crate::Limits::unwrapped_bytes).
    RaiseUnwrappedLimit,
    /// Raise [`Limits::header_bytes`](crate::Limits::header_bytes).
    RaiseHeaderLimit,
    /// Raise [`Limits::nesting`](crate::Limits::nesting).
    RaiseNestingLimit,
    /// Name the folder that holds a linked file, with
    /// [`Reader::external_root`](crate::Reader::external_root).
    NameExternalRoot,
    /// Give the frames a header, with [`Conversion::template`](crate::jobs::Conversion::template).
    GiveHeaderTemplate,
    /// Leave out the frames that cannot be read, with
    /// [`Conversion::skip_bad`](crate::jobs::Conversion::skip_bad).
    SkipBadFrames,
    /// Open a single run by its name template, or accept several with
    /// [`Merge::allow_mixture`](crate::jobs::Merge::allow_mixture).
    ChooseOneRun,
    /// Choose among a file's arrays, with [`Conversion::array`](crate::jobs::Conversion::array).
    ChooseArray,
    /// Name one of an HDF5 file's stacks of frames, by opening `FILE::/path`.
    NameStack,
}

impl Remedy {
    /// A name for programs, such as `raise_array_limit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::WarnOfDigest => "warn_of_digest",
            Self::RaiseArrayLimit => "raise_array_limit",
            Self::RaiseUnwrappedLimit => "raise_unwrapped_limit",
            Self::RaiseHeaderLimit => "raise_header_limit",
            Self::RaiseNestingLimit => "raise_nesting_limit",
            Self::NameExternalRoot => "name_external_root",
            Self::GiveHeaderTemplate => "give_header_template",
            Self::SkipBadFrames => "skip_bad_frames",
            Self::ChooseOneRun => "choose_one_run",
            Self::ChooseArray => "choose_array",
            Self::NameStack => "name_stack",
        }
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::WarnOfDigest => "Reader::digest(Digest::Warn)",
            Self::RaiseArrayLimit => "Limits::array_bytes",
            Self::RaiseUnwrappedLimit => "Limits::unwrapped_bytes",
            Self::RaiseHeaderLimit => "Limits::header_bytes",
            Self::RaiseNestingLimit => "Limits::nesting",
            Self::NameExternalRoot => "Reader::external_root",
            Self::GiveHeaderTemplate => "Conversion::template",
            Self::SkipBadFrames => "Conversion::skip_bad",
            Self::ChooseOneRun => "Merge::allow_mixture",
            Self::ChooseArray => "Conversion::array",
            Self::NameStack => "FILE::/path",
        })
    }
}
