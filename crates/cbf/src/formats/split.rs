//! Finds where each file ends in a stream of CBF or imgCIF files.
//!
//! A file ends where the next one's `###CBF` line begins. A live stream has no next file yet, so a
//! detector's frame, whose one array is the last thing in it, ends with that array.

use super::open::is_cif;
use crate::base::memory;
use crate::{Limits, Result, cif};
use cbf_mime::{BOUNDARY, START_MARKER, Section};
use memchr::memmem;
use std::io::{self, Read};

const FIRST_LINE: &[u8] = b"###CBF";
const READ_BYTES: usize = 64 << 10;

pub(super) struct Splitter<'a> {
    stream: Box<dyn Read + Send + 'a>,
    limits: Limits,
    /// The bytes that have arrived and that belong to no earlier file.
    buffer: Vec<u8>,
    has_ended: bool,
    /// The offset of the buffer in the stream.
    pub(super) offset: u64,
}

impl<'a> Splitter<'a> {
    pub(super) fn new(stream: Box<dyn Read + Send + 'a>, limits: Limits) -> Self {
        Self { stream, limits, buffer: Vec::new(), has_ended: false, offset: 0 }
    }

    /// Skips what separates two files, and returns whether another one follows.
    pub(super) fn has_more(&mut self) -> Result<bool> {
        let mut skipped = 0;
        loop {
            let filler = self.buffer.iter().take_while(|byte| is_filler(byte)).count();
            skipped += self.take(filler).len() as u64;
            if !self.buffer.is_empty() {
                return Ok(true);
            }
            if skipped > self.limits.header_bytes {
                return Err(self.limits.header_exceeded());
            }
            if !self.read_more(READ_BYTES)? {
                return Ok(false);
            }
        }
    }

    /// Returns the next file. With `is_live`, a detector's frame ends with its array, and the call
    /// does not wait to see what follows.
    pub(super) fn next_file(&mut self, is_live: bool) -> Result<Vec<u8>> {
        // The search begins inside the file's own first line.
        let mut position = self.buffer.len().min(1);
        let mut is_first_section = true;
        loop {
            // In a stream of frames, a first line before any data shows that a frame was cut short.
            // In a single file it is only a comment.
            let signs: &[&[u8]] = if is_first_section && !is_live {
                &[BOUNDARY.as_bytes()]
            } else {
                &[BOUNDARY.as_bytes(), FIRST_LINE]
            };
            let Some(start) = self.find(position, signs, self.limits.header_bytes)? else {
                return Ok(self.take(self.buffer.len()));
            };
            if is_first_section && !is_cif(&self.buffer) {
                // An archive or a TIFF can have a whole CBF inside it.
                while self.read_more(READ_BYTES)? {}
                return Ok(self.take(self.buffer.len()));
            }
            if self.buffer[start..].starts_with(FIRST_LINE) {
                return Ok(self.take(start));
            }
            position = self.end_of_section(start)?;
            let ends_file = self.buffer[..position].ends_with(b";")
                && is_live
                && is_first_section
                && is_lone_array(&self.buffer, start);
            if ends_file {
                return Ok(self.take(position));
            }
            is_first_section = false;
        }
    }

    /// Reads the section whose boundary is at `start`, and returns where it ends. If the next file
    /// cuts it short, it ends where that file begins.
    fn end_of_section(&mut self, start: usize) -> Result<usize> {
        let after_boundary = start + BOUNDARY.len();
        let signs: &[&[u8]] = &[&START_MARKER, BOUNDARY.as_bytes(), FIRST_LINE];
        let Some(mut position) = self.find(after_boundary, signs, u64::MAX)? else {
            return Ok(self.buffer.len());
        };
        if self.buffer[position..].starts_with(&START_MARKER) {
            let data_start = position + START_MARKER.len();
            // Pixels can spell any sign, so they are skipped by their stated size.
            let section = Section::scan(&self.buffer[..data_start], start);
            let size = section.size().unwrap_or(0);
            let data_end = self.read_up_to(data_start, size)?;
            position = self.find(data_end, &signs[1..], u64::MAX)?.unwrap_or(self.buffer.len());
            // If the data were cut short, the stated size has swallowed the next file's beginning.
            if !self.closes_data(data_end, section.fields.padding, position)?
                && let Some(found) = memmem::find(&self.buffer[data_start..position], b"###CBF: ")
            {
                return Ok(data_start + found);
            }
        }
        if self.buffer[position..].starts_with(FIRST_LINE) {
            return Ok(position);
        }
        Ok(match self.find(position, &[b";", FIRST_LINE], self.limits.header_bytes)? {
            Some(found) if self.buffer[found] == b';' => found + 1,
            Some(next_file) => next_file,
            None => self.buffer.len(),
        })
    }

    /// Returns whether the sign at `position` is the closing boundary, with nothing but padding
    /// between the data and it.
    fn closes_data(&mut self, data_end: usize, padding: u64, position: usize) -> Result<bool> {
        let closing = [BOUNDARY, "--"].concat();
        self.read_up_to(position, closing.len() as u64)?;
        let padding = usize::try_from(padding).unwrap_or(usize::MAX);
        let mut after_padding = self.buffer[data_end..position].iter().skip(padding);
        Ok(after_padding.all(is_filler) && self.buffer[position..].starts_with(closing.as_bytes()))
    }

    /// Reads until `length` bytes from `start` on have arrived, or the stream has ended. Returns
    /// where those that arrived end.
    fn read_up_to(&mut self, start: usize, length: u64) -> Result<usize> {
        let end = start.saturating_add(length.try_into().unwrap_or(usize::MAX));
        while self.buffer.len() < end && self.read_more(end - self.buffer.len())? {}
        Ok(end.min(self.buffer.len()))
    }

    /// Returns the offset of the first of the signs from `start` on, reading as much as that takes.
    /// In a CIF it must come within `most_text` bytes.
    fn find(&mut self, start: usize, signs: &[&[u8]], most_text: u64) -> Result<Option<usize>> {
        let mut searched = start;
        loop {
            let mut first = None;
            for sign in signs {
                // No later sign need be looked for beyond one that has been found.
                let end = first.unwrap_or(self.buffer.len());
                first = memmem::find(&self.buffer[searched..end], sign)
                    .map(|at| searched + at)
                    .or(first);
            }
            if first.is_some() {
                return Ok(first);
            }
            if (self.buffer.len() - start) as u64 > most_text && is_cif(&self.buffer) {
                return Err(self.limits.header_exceeded());
            }
            // A sign may lie across the end of what has arrived.
            searched = self.buffer.len().saturating_sub(BOUNDARY.len()).max(start);
            if !self.read_more(READ_BYTES)? {
                return Ok(None);
            }
        }
    }

    /// Reads whatever has arrived, of at most `wanted` bytes. Returns false at the stream's end.
    fn read_more(&mut self, wanted: usize) -> Result<bool> {
        if self.buffer.len() as u64 > self.limits.unwrapped_bytes {
            return Err(self.limits.unwrapped_exceeded());
        }
        let length = self.buffer.len();
        let wanted = wanted.min(READ_BYTES);
        if self.buffer.capacity() - length < wanted {
            memory::reserve(&mut self.buffer, length.max(READ_BYTES))?;
        }
        while !self.has_ended {
            self.buffer.resize(length + wanted, 0);
            let outcome = self.stream.read(&mut self.buffer[length..]);
            self.buffer.truncate(length + outcome.as_ref().map_or(0, |&count| count.min(wanted)));
            match outcome {
                Ok(0) => self.has_ended = true,
                Ok(_) => return Ok(true),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(false)
    }

    /// Removes the first bytes of the buffer, and returns them.
    fn take(&mut self, length: usize) -> Vec<u8> {
        let rest = self.buffer.split_off(length);
        self.offset += length as u64;
        std::mem::replace(&mut self.buffer, rest)
    }
}

/// Returns whether a byte can lie between the parts of a stream. XDS pads its files with NULs.
fn is_filler(byte: &u8) -> bool {
    *byte == 0 || byte.is_ascii_whitespace()
}

/// Returns whether the section at `start` is a block's only array, and states its own shape.
fn is_lone_array(file: &[u8], start: usize) -> bool {
    let Some(before) = file[..start].trim_ascii_end().strip_suffix(b";") else { return false };
    let text = [before, b"?\n"].concat();
    let document = cif::parse(&text).document;
    let Some(block) = document.blocks().last() else { return false };
    let is_alone = block.column("_array_data.data").is_some_and(|data| !data.is_looped());
    is_alone && Section::scan(file, start).fields.dimensions[0] > 0
}
