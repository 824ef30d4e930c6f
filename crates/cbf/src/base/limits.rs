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
    /// The bytes of one decoded array. By default 2 GiB.
    pub array_bytes: u64,
    /// The bytes of an unwrapped gzip or bzip2 file, of a file in an archive, or of a stream. By default 2 GiB.
    pub unwrapped_bytes: u64,
    /// The bytes of a file outside its arrays' data. By default 32 MiB.
    pub header_bytes: u64,
    /// How many gzip or bzip2 wrappers may lie one inside another. By default 4.
    pub nesting: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self { array_bytes: 2 << 30, unwrapped_bytes: 2 << 30, header_bytes: 32 << 20, nesting: 4 }
    }
}

impl Limits {
    /// The number of elements as a `usize`, if an array of them is allowed.
    pub(crate) fn admit(&self, count: u64, element_size: usize) -> Result<usize> {
        let bytes =
            count.checked_mul(element_size as u64).filter(|&bytes| bytes <= self.array_bytes);
        bytes.and_then(|bytes| isize::try_from(bytes).ok()).map(|_| count as usize).ok_or_else(
            || exceeded(&format!("an array of {count} elements"), self.array_bytes, "array"),
        )
    }

    /// Whether a wrapper may lie inside so many others.
    pub(crate) fn admit_wrapper(&self, depth: u32) -> Result<()> {
        let cause = format_args!("the file is wrapped deeper than the nesting limit of {depth}");
        if depth < self.nesting { Ok(()) } else { Err(ErrorKind::Limit.because(cause)) }
    }

    pub(crate) fn header_exceeded(&self) -> Error {
        exceeded("the header", self.header_bytes, "header")
    }

    pub(crate) fn unwrapped_exceeded(&self) -> Error {
        exceeded("the unwrapped file", self.unwrapped_bytes, "unwrapped")
    }
}

fn exceeded(subject: &str, limit: u64, name: &str) -> Error {
    ErrorKind::Limit.because(format_args!(
        "{subject} is over the limit of {limit} bytes; if the file is trusted, raise the {name} limit"
    ))
}
