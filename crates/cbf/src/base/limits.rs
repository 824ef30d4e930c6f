//! Limits on the memory that a file can make the reader use.

use crate::Remedy;
use crate::{Error, ErrorKind, Result};

/// Bounds on what a file may make the reader allocate. Each is checked before the allocation.
///
/// ```
/// let mut limits = cbf::Limits::default();
/// limits.array_bytes = 8 << 30;
/// let reader = cbf::Reader::new().limits(limits);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most bytes in one decoded array. The default is 2 GiB.
    pub array_bytes: u64,
    /// The most bytes in the content of a gzip or bzip2 file, in a file from an archive, or in a
    /// stream. The default is 2 GiB.
    pub unwrapped_bytes: u64,
    /// The most bytes in a file, not counting its arrays' data. The default is 32 MiB.
    pub header_bytes: u64,
    /// How many gzip or bzip2 wrappers may lie one inside another. The default is 4.
    pub nesting: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self { array_bytes: 2 << 30, unwrapped_bytes: 2 << 30, header_bytes: 32 << 20, nesting: 4 }
    }
}

impl Limits {
    /// Checks that an array of `count` elements is allowed, and returns the count as a `usize`.
    pub(crate) fn admit(&self, count: u64, element_size: usize) -> Result<usize> {
        if let Some(bytes) = count.checked_mul(element_size as u64)
            && bytes <= self.array_bytes
            && isize::try_from(bytes).is_ok()
        {
            return Ok(count as usize);
        }
        let error = exceeded(&format!("an array of {count} elements"), self.array_bytes, "array");
        Err(error.with_remedy(Remedy::RaiseArrayLimit))
    }

    /// Checks that a wrapper may lie inside `depth` others.
    pub(crate) fn admit_wrapper(&self, depth: u32) -> Result<()> {
        let cause = format_args!("the file is wrapped deeper than the nesting limit of {depth}");
        if depth >= self.nesting {
            return Err(ErrorKind::Limit.because(cause).with_remedy(Remedy::RaiseNestingLimit));
        }
        Ok(())
    }

    pub(crate) fn header_exceeded(&self) -> Error {
        exceeded("the header", self.header_bytes, "header").with_remedy(Remedy::RaiseHeaderLimit)
    }

    pub(crate) fn unwrapped_exceeded(&self) -> Error {
        exceeded("the unwrapped file", self.unwrapped_bytes, "unwrapped")
            .with_remedy(Remedy::RaiseUnwrappedLimit)
    }
}

fn exceeded(target: &str, limit: u64, name: &str) -> Error {
    ErrorKind::Limit.because(format_args!(
        "{target} is over the limit of {limit} bytes; if the file is trusted, raise the {name} limit"
    ))
}
