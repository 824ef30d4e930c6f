//! CBFlib's error codes, each with a message that says what went wrong.

use crate::ErrorKind;
use std::borrow::Cow;
use std::ffi::CStr;

/// The error codes of `cbf.h` that this library returns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Code {
    Format = 0x1,
    Alloc = 0x2,
    Argument = 0x4,
    Ascii = 0x8,
    Binary = 0x10,
    EndOfData = 0x40,
    FileClose = 0x80,
    FileOpen = 0x100,
    FileRead = 0x200,
    FileWrite = 0x1000,
    NotFound = 0x4000,
    Overflow = 0x8000,
    Undefined = 0x1_0000,
    NotImplemented = 0x2_0000,
}

/// The name and the description of each bit of a status, from the lowest.
const BITS: [(&str, &CStr); 22] = [
    ("CBF_FORMAT", c"Invalid file format"),
    ("CBF_ALLOC", c"Memory allocation failure"),
    ("CBF_ARGUMENT", c"Invalid argument"),
    ("CBF_ASCII", c"ASCII value found, expected binary"),
    ("CBF_BINARY", c"Binary value found, expected ASCII"),
    ("CBF_BITCOUNT", c"Incorrect number of bits written"),
    ("CBF_ENDOFDATA", c"Unexpected end of data"),
    ("CBF_FILECLOSE", c"Error closing file"),
    ("CBF_FILEOPEN", c"Error opening file"),
    ("CBF_FILEREAD", c"Error reading file"),
    ("CBF_FILESEEK", c"Error seeking offset in file"),
    ("CBF_FILETELL", c"Error finding offset in file"),
    ("CBF_FILEWRITE", c"Error writing to file"),
    ("CBF_IDENTICAL", c"Duplicate name"),
    ("CBF_NOTFOUND", c"Not found"),
    ("CBF_OVERFLOW", c"Insufficient precision in destination type"),
    ("CBF_UNDEFINED", c"Undefined value"),
    ("CBF_NOTIMPLEMENTED", c"Not yet implemented"),
    ("CBF_NOCOMPRESSION", c"CBF_NOCOMPRESSION"),
    ("CBF_H5ERROR", c"Problem using HDF5 library function(s)"),
    ("CBF_H5DIFFERENT", c"Value differs from that in HDF5 file"),
    ("CBF_SIZE", c"Invalid size"),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Failure {
    /// The status that C sees, which is one or more [`Code`]s.
    pub status: i32,
    pub message: Cow<'static, str>,
}

pub type Result<T = ()> = std::result::Result<T, Failure>;

impl Code {
    pub fn because(self, message: impl Into<Cow<'static, str>>) -> Failure {
        Failure { status: self as i32, message: message.into() }
    }

    /// The text that CBFlib's clients show for a status. It describes the lowest bit that is set.
    pub fn describe(status: i32) -> &'static CStr {
        let lowest = BITS.get(status.trailing_zeros() as usize);
        lowest.map_or(if status == 0 { c"None" } else { c"Unknown error" }, |(_, words)| words)
    }
}

impl Failure {
    /// Makes a "not found" failure. Clients often look for names that they expect to be absent, so
    /// this is kept cheap.
    pub(super) fn missing(kind: &str, name: &[u8]) -> Self {
        let mut message = String::with_capacity(64);
        message.extend(["there is no ", kind, " ", str::from_utf8(name).unwrap_or("of that name")]);
        Code::NotFound.because(message)
    }

    /// The names of its codes, such as `CBF_NOTFOUND`.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        let bits = BITS.iter().enumerate();
        bits.filter(|(bit, _)| self.status >> bit & 1 == 1).map(|(_, (name, _))| *name)
    }
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Self {
        let code = match error.kind() {
            ErrorKind::Io => Code::FileRead,
            ErrorKind::Limit => Code::Alloc,
            ErrorKind::Usage => Code::Argument,
            ErrorKind::Unsupported => Code::NotImplemented,
            _ => Code::Format,
        };
        code.because(error.to_string())
    }
}

impl From<crate::cif::EditError> for Failure {
    fn from(error: crate::cif::EditError) -> Self {
        Code::Argument.because(error.to_string())
    }
}

impl From<crate::experiment::Error> for Failure {
    fn from(error: crate::experiment::Error) -> Self {
        Code::Format.because(error.to_string())
    }
}
