//! Reads a file by offset. The file's own position is never used, since forked processes share it.

use std::fs::File;
use std::io;

/// Reads some bytes from `offset` on, and returns their number. That is 0 at the end of the file.
///
/// # Errors
///
/// If the system cannot read the file.
pub fn read_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_at(file, buffer, offset);
    #[cfg(windows)]
    return std::os::windows::fs::FileExt::seek_read(file, buffer, offset);
    #[cfg(not(any(unix, windows)))]
    {
        _ = (file, offset, buffer);
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// Fills `buffer` from `offset` on.
///
/// # Errors
///
/// If the file ends before the buffer is full, or the system cannot read it.
pub fn read_exact_at(file: &File, mut offset: u64, mut buffer: &mut [u8]) -> io::Result<()> {
    while !buffer.is_empty() {
        match read_at(file, offset, buffer) {
            Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
            Ok(count) => {
                offset += count as u64;
                buffer = &mut buffer[count..];
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
