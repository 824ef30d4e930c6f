//! Reads and writes C's `FILE` streams.

use cbf::cursor::{Code, Result};
use std::io::{self, Read, Write};
use std::ptr::NonNull;

// The `libc` crate lacks this function on Windows.
unsafe extern "C" {
    fn clearerr(stream: *mut libc::FILE);
}

/// A stream from the caller, which by the crate's contract is open.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub(crate) struct Stream(NonNull<libc::FILE>);

impl Stream {
    /// Returns the number of bytes that are left, if the stream is a regular file.
    pub(crate) fn remaining(self) -> Option<usize> {
        let file = self.0.as_ptr();
        // SAFETY: The stream is open, and its position is restored afterwards.
        unsafe {
            let start = libc::ftell(file);
            let end = (start >= 0 && libc::fseek(file, 0, libc::SEEK_END) == 0)
                .then(|| libc::ftell(file))?;
            (libc::fseek(file, start, libc::SEEK_SET) == 0)
                .then(|| usize::try_from(end - start).ok())?
        }
    }

    /// Reads `length` bytes. The buffer is not cleared first, since that would take as long again.
    pub(crate) fn read_all(self, length: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::<u8>::new();
        bytes.try_reserve_exact(length).map_err(|error| Code::Alloc.because(error.to_string()))?;
        // SAFETY: The stream is open, the vector has room for `length` bytes, and `fread`
        // initialises as many bytes as it reports.
        let has_failed = unsafe {
            let count = libc::fread(bytes.as_mut_ptr().cast(), 1, length, self.0.as_ptr());
            bytes.set_len(count);
            libc::ferror(self.0.as_ptr()) != 0
        };
        if has_failed {
            Err(Code::FileRead.because(io::Error::last_os_error().to_string()))
        } else {
            Ok(bytes)
        }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // SAFETY: The stream is open, and the length is the buffer's.
        let (count, has_failed) = unsafe {
            clearerr(self.0.as_ptr());
            (
                libc::fread(buffer.as_mut_ptr().cast(), 1, buffer.len(), self.0.as_ptr()),
                libc::ferror(self.0.as_ptr()) != 0,
            )
        };
        if count == 0 && has_failed { Err(io::Error::last_os_error()) } else { Ok(count) }
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: The stream is open, and the length is the slice's.
        let count = unsafe { libc::fwrite(bytes.as_ptr().cast(), 1, bytes.len(), self.0.as_ptr()) };
        if count < bytes.len() {
            Err(io::Error::other(io::Error::last_os_error()))
        } else {
            Ok(count)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        // SAFETY: The stream is open.
        if unsafe { libc::fflush(self.0.as_ptr()) } == 0 {
            Ok(())
        } else {
            Err(io::Error::last_os_error())
        }
    }
}

/// A stream that the library must close.
pub(crate) struct OwnedFile(pub(crate) Stream);

impl OwnedFile {
    pub(crate) fn close(self) -> Result {
        // SAFETY: The caller handed the open stream over, and this consumes its only owner.
        match unsafe { libc::fclose(self.0.0.as_ptr()) } {
            0 => Ok(()),
            _ => Err(Code::FileClose.because(io::Error::last_os_error().to_string())),
        }
    }
}

pub(crate) fn required(stream: Option<Stream>) -> Result<Stream> {
    stream.ok_or_else(|| Code::Argument.because("the stream is null"))
}
