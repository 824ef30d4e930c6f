//! Reading and writing C's streams.

use crate::boundary::{Handle, export};
use crate::cursor::Cursor;
use crate::status::{Code, Result};
use crate::tree::{self, Cell};
use cbf::{Digest, Document, Encoding, ErrorKind, Reader, Writer};
use std::ffi::{c_char, c_int};
use std::io::{self, Read, Write};
use std::ptr::NonNull;

const MSG_NODIGEST: c_int = 0x4;
const MSG_DIGEST: c_int = 0x8;
const MSG_DIGESTNOW: c_int = 0x10;
const MSG_DIGESTWARN: c_int = 0x20;
const PADDINGS: [(c_int, u16); 3] = [(0x80, 4095), (0x40, 2047), (0x20, 1023)];
const CBF: c_int = 0;
const CIF: c_int = 1;
const ENCODINGS: [(c_int, Encoding); 6] = [
    (0x2, Encoding::Base64),
    (0x4, Encoding::Base32k),
    (0x8, Encoding::QuotedPrintable),
    (0x10, Encoding::Base10),
    (0x20, Encoding::Base16),
    (0x40, Encoding::Base8),
];

/// A stream from the caller, which by the crate's contract is open.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub(crate) struct Stream(NonNull<libc::FILE>);

impl Stream {
    /// The bytes that are left, if it is a regular file.
    fn remaining(self) -> Option<usize> {
        let file = self.0.as_ptr();
        // SAFETY: the stream is open, and its position is put back.
        unsafe {
            let start = libc::ftell(file);
            let end = (start >= 0 && libc::fseek(file, 0, libc::SEEK_END) == 0)
                .then(|| libc::ftell(file))?;
            (libc::fseek(file, start, libc::SEEK_SET) == 0)
                .then(|| usize::try_from(end - start).ok())?
        }
    }

    /// Reads into memory that has not been cleared, which would take as long again.
    fn read_all(self, length: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::<u8>::new();
        bytes.try_reserve_exact(length).map_err(|error| Code::Alloc.because(error))?;
        // SAFETY: the stream is open, the vector has room for `length` bytes, and `fread`
        // initialises as many as it says.
        let has_failed = unsafe {
            let count = libc::fread(bytes.as_mut_ptr().cast(), 1, length, self.0.as_ptr());
            bytes.set_len(count);
            libc::ferror(self.0.as_ptr()) != 0
        };
        if has_failed { Err(Code::FileRead.because(io::Error::last_os_error())) } else { Ok(bytes) }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // SAFETY: the stream is open, and the length is the buffer's.
        let (count, has_failed) = unsafe {
            libc::clearerr(self.0.as_ptr());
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
        // SAFETY: the stream is open, and the length is the slice's.
        let count = unsafe { libc::fwrite(bytes.as_ptr().cast(), 1, bytes.len(), self.0.as_ptr()) };
        if count < bytes.len() {
            Err(io::Error::other(io::Error::last_os_error()))
        } else {
            Ok(count)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        // SAFETY: the stream is open.
        if unsafe { libc::fflush(self.0.as_ptr()) } == 0 {
            Ok(())
        } else {
            Err(io::Error::last_os_error())
        }
    }
}

/// A stream that the library must close.
pub(crate) struct OwnedFile(Stream);

impl OwnedFile {
    pub(crate) fn close(self) -> Result {
        // SAFETY: the caller handed the open stream over, and this consumes its only owner.
        match unsafe { libc::fclose(self.0.0.as_ptr()) } {
            0 => Ok(()),
            _ => Err(Code::FileClose.because(io::Error::last_os_error())),
        }
    }
}

/// Where the warnings and the errors of reading go.
#[derive(Default)]
pub(crate) enum Log {
    #[default]
    StandardError,
    Stream(Stream),
    Nowhere,
}

impl Log {
    fn write(&mut self, label: &str, message: &dyn std::fmt::Display) {
        let line = format!("cbf: {label}: {message}").replace(char::is_control, " ") + "\n";
        _ = match self {
            Self::StandardError => io::stderr().write_all(line.as_bytes()),
            Self::Stream(stream) => stream.write_all(line.as_bytes()),
            Self::Nowhere => Ok(()),
        };
    }
}

fn required(stream: Option<Stream>) -> Result<Stream> {
    stream.ok_or_else(|| Code::Argument.because("the stream is null"))
}

impl Handle {
    fn take_over(&mut self, stream: Stream) -> Result {
        self.file
            .replace(OwnedFile(stream))
            .filter(|old| old.0 != stream)
            .map_or(Ok(()), OwnedFile::close)
    }

    fn open(&mut self, start: &[u8], stream: Option<Stream>, flags: c_int) -> Result<Document> {
        let digest = match flags & (MSG_DIGEST | MSG_DIGESTNOW | MSG_DIGESTWARN) {
            0 => Digest::Skip,
            _ if flags & MSG_NODIGEST != 0 => {
                return Err(
                    Code::Argument.because("the flags both ask for the digest and refuse it")
                );
            }
            asked if asked & MSG_DIGESTWARN != 0 => Digest::Warn,
            _ => Digest::Verify,
        };
        let reader = Reader::new().digest(digest);
        let length = stream
            .and_then(Stream::remaining)
            .filter(|&length| start.is_empty() && (1..64 << 20).contains(&length));
        let document = match (stream, length) {
            (Some(stream), Some(length)) => reader.open_bytes(stream.read_all(length)?),
            (Some(stream), None) => reader.open_from(start.chain(stream)),
            (None, _) => reader.open_bytes(start),
        }?;
        let mut warnings = document.warnings().to_vec();
        for array in document.arrays() {
            if flags & (MSG_DIGESTNOW | MSG_DIGESTWARN) != 0 {
                warnings.extend(
                    array
                        .decode()?
                        .warnings()
                        .iter()
                        .filter(|warning| !document.warnings().contains(warning))
                        .cloned(),
                );
            }
            // Drivers poll a file that is being written, and expect the read itself to fail.
            array.check_framing().or_else(|error| {
                if error.kind() == ErrorKind::Incomplete { Err(error) } else { Ok(()) }
            })?;
        }
        warnings.iter().for_each(|warning| self.log.write("warning", warning));
        Ok(document)
    }

    fn read(&mut self, start: &[u8], stream: Option<Stream>, flags: c_int) -> Result {
        (self.tree, self.cursor) = Default::default();
        stream.map_or(Ok(()), |stream| self.take_over(stream))?;
        let document = self
            .open(start, stream, flags)
            .inspect_err(|failure| self.log.write("error", &failure.message))?;
        self.tree = tree::from_document(document);
        self.cursor = Cursor::at_block(self.tree.len().checked_sub(1));
        Ok(())
    }

    fn write(
        &mut self,
        stream: Option<Stream>,
        readable: c_int,
        form: c_int,
        flags: c_int,
        encodings: c_int,
    ) -> Result {
        let stream = required(stream)?;
        if readable != 0 {
            self.take_over(stream)?;
        }
        let encoding = match form {
            CBF => Encoding::Binary,
            CIF => ENCODINGS
                .iter()
                .find(|(flag, _)| encodings & flag != 0)
                .map_or(Encoding::Base64, |(_, encoding)| *encoding),
            _ => return Err(Code::Argument.because("the form is neither CBF nor CIF")),
        };
        let cells = self
            .tree
            .iter()
            .flat_map(|block| &block.children)
            .flat_map(|category| &category.children)
            .flat_map(|column| &column.children);
        let of_arrays = cells
            .map(|cell| if let Cell::Binary(binary) = cell { binary.padding() } else { 0 })
            .max()
            .unwrap_or(0);
        let padding = PADDINGS
            .iter()
            .find(|(flag, _)| flags & flag != 0)
            .map_or(of_arrays.try_into().unwrap_or(u16::MAX), |(_, bytes)| *bytes);
        let writer = Writer::new()
            .encoding(encoding)
            .padding(padding)
            .digest(flags & (MSG_DIGEST | MSG_DIGESTNOW) != 0);
        match writer.write_document_to(stream, &tree::to_document(&self.tree)?) {
            Err(error) if error.kind() == ErrorKind::Io => Err(Code::FileWrite.because(error)),
            outcome => Ok(outcome.map(drop)?),
        }
    }
}

export! {
    fn cbf_read_file(handle, stream: Option<Stream>, flags: c_int) { handle.read(&[], Some(required(stream)?), flags) }
    fn cbf_read_widefile(handle, stream: Option<Stream>, flags: c_int) { handle.read(&[], Some(required(stream)?), flags) }

    fn cbf_read_buffered_file(handle, stream: Option<Stream>, flags: c_int, buffer: *const c_char, length: usize) {
        if buffer.is_null() || length == 0 || isize::try_from(length).is_err() {
            return handle.read(&[], Some(required(stream.filter(|_| length == 0))?), flags);
        }
        // SAFETY: it is not null, so by the crate's contract it holds `length` bytes.
        handle.read(unsafe { std::slice::from_raw_parts(buffer.cast(), length) }, stream, flags)
    }

    fn cbf_write_file(handle, stream: Option<Stream>, readable: c_int, form: c_int, flags: c_int, encoding: c_int) {
        handle.write(stream, readable, form, flags, encoding)
    }

    fn cbf_write_widefile(handle, stream: Option<Stream>, readable: c_int, form: c_int, flags: c_int, encoding: c_int) {
        handle.write(stream, readable, form, flags, encoding)
    }

    fn cbf_set_cbf_logfile(handle, stream: Option<Stream>) {
        handle.log = stream.map_or(Log::Nowhere, Log::Stream);
        Ok(())
    }
}
