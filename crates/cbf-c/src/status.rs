use cbf::ErrorKind;
use std::ffi::c_int;

/// The error codes of `cbf.h` that are ever given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Code {
    Format = 0x1,
    Alloc = 0x2,
    Argument = 0x4,
    Ascii = 0x8,
    Binary = 0x10,
    EndOfData = 0x40,
    FileClose = 0x80,
    FileRead = 0x200,
    FileWrite = 0x1000,
    NotFound = 0x4000,
    Overflow = 0x8000,
    Undefined = 0x1_0000,
    NotImplemented = 0x2_0000,
}

#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) status: c_int,
    pub(crate) message: String,
}

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

impl Code {
    pub(crate) fn because(self, message: impl std::fmt::Display) -> Failure {
        Failure { status: self as c_int, message: message.to_string() }
    }
}

impl From<cbf::Error> for Failure {
    fn from(error: cbf::Error) -> Self {
        let code = match error.kind() {
            ErrorKind::Io => Code::FileRead,
            ErrorKind::Limit => Code::Alloc,
            ErrorKind::Usage => Code::Argument,
            ErrorKind::Unsupported => Code::NotImplemented,
            _ => Code::Format,
        };
        code.because(error)
    }
}

impl From<cbf::cif::EditError> for Failure {
    fn from(error: cbf::cif::EditError) -> Self {
        Code::Argument.because(error)
    }
}
