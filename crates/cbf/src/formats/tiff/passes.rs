//! Lets the TIFF encoder write to a pipe.
//!
//! The encoder seeks back to fill in offsets, which a pipe cannot do. So it runs twice: once to
//! learn what it will fill in, and once to write. The file is never in memory.

use std::collections::BTreeMap;
use std::io::{self, Seek, SeekFrom, Write};

pub(super) struct Pass<'a> {
    output: &'a mut dyn Write,
    /// The bytes that were written over earlier ones, by their offsets.
    corrections: BTreeMap<u64, u8>,
    position: u64,
    length: u64,
}

/// Runs `encode` twice. It must write the same both times.
pub(super) fn write<E>(
    output: &mut dyn Write,
    encode: impl Fn(&mut Pass<'_>) -> Result<(), E>,
) -> Result<(), E> {
    let mut dry_run =
        Pass { output: &mut io::sink(), corrections: BTreeMap::new(), position: 0, length: 0 };
    encode(&mut dry_run)?;
    encode(&mut Pass { output, corrections: dry_run.corrections, position: 0, length: 0 })
}

impl Write for Pass<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(&first) = bytes.first() else { return Ok(0) };
        let count = match self.corrections.range(self.position..).next() {
            _ if self.position < self.length => {
                self.corrections.insert(self.position, first);
                1
            }
            Some((&offset, &byte)) if offset == self.position => self.output.write(&[byte])?,
            Some((&offset, _)) => {
                self.output.write(&bytes[..bytes.len().min((offset - self.position) as usize)])?
            }
            None => self.output.write(bytes)?,
        };
        self.position += count as u64;
        self.length = self.length.max(self.position);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

impl Seek for Pass<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(step) => self.length.checked_add_signed(step),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
        };
        self.position =
            position.filter(|&it| it <= self.length).ok_or(io::ErrorKind::NotSeekable)?;
        Ok(self.position)
    }
}
