//! The two wrappers, and how they are recognised.

/// A general-purpose compression around a whole file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrapper {
    /// gzip, as RFC 1952 defines it.
    Gzip,
    /// The format of bzip2 0.9 and 1.0.
    Bzip2,
}

impl Wrapper {
    /// How many bytes [`of_content`](Self::of_content) needs.
    pub const MAGIC_LENGTH: usize = 3;

    /// Recognises a wrapper by a file's first bytes. A file that ends inside the magic number
    /// counts too, so that it is later reported as truncated.
    ///
    /// ```
    /// # use cbf_wrapper::Wrapper;
    /// assert_eq!(Wrapper::of_content(b"BZh9"), Some(Wrapper::Bzip2));
    /// assert_eq!(Wrapper::of_content(b"###CBF"), None);
    /// ```
    pub fn of_content(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f] | [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B'] | [b'B', b'Z'] | [b'B', b'Z', b'h', ..] => Some(Self::Bzip2),
            _ => None,
        }
    }

    /// The wrapper's name: `gzip` or `bzip2`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
        }
    }
}
