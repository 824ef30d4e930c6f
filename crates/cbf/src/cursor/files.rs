//! Reads and writes whole files for the cursor.

use super::codes::{self, MSG_DIGESTNOW, MSG_DIGESTWARN, MSG_NODIGEST};
use super::failure::{Code, Failure, Result};
use super::names::mended_tags;
use super::outline::{Cell, split_tag};
use super::state::{Aliases, Cursor, Level};
use crate::{Document, ErrorKind, Reader, Warning, Writer, cif, replace_file};
use std::io::{Read, Write};
use std::path::Path;

/// Where a file comes from. gzip and bzip2 are unwrapped.
pub enum Input<'a> {
    Bytes(Vec<u8>),
    Stream(&'a mut dyn Read),
    Path(&'a Path),
}

fn open(input: Input<'_>, flags: u32) -> Result<Document> {
    let reader = Reader::new().digest(codes::digest(flags)?);
    match input {
        Input::Bytes(bytes) => Ok(reader.open_bytes(bytes)?),
        Input::Stream(stream) => Ok(reader.open_from(stream)?),
        Input::Path(path) => reader.open(path).map_err(|error| with_io_as(Code::FileOpen, error)),
    }
}

fn with_io_as(code: Code, error: crate::Error) -> Failure {
    if error.kind() == ErrorKind::Io { code.because(error.to_string()) } else { error.into() }
}

/// Checks a file as far as the flags ask, and returns all of its warnings.
fn check(document: &Document, flags: u32) -> Result<Vec<Warning>> {
    let mut warnings = document.warnings().to_vec();
    for (array, _) in document.sections() {
        if flags & (MSG_DIGESTNOW | MSG_DIGESTWARN) != 0 {
            warnings.extend(document.further_warnings(&array.verify()?));
        }
        // Drivers poll a file that is being written, and expect the read itself to fail.
        match array.check_framing() {
            Err(error) if error.kind() == ErrorKind::Incomplete => return Err(error.into()),
            _ => {}
        }
    }
    Ok(warnings)
}

impl Aliases {
    fn root_of(&self, tag: &str) -> Option<String> {
        let moved = split_tag(tag).and_then(|(category, column)| {
            Some(format!("_{}.{column}", self.categories.get(&category.to_ascii_lowercase())?))
        });
        self.tags.get(&moved.as_deref().unwrap_or(tag).to_ascii_lowercase()).cloned().or(moved)
    }
}

/// Takes each warning about what is being written.
type Warn<'a> = &'a mut dyn FnMut(String);

impl Cursor {
    /// Reads a file, and returns its warnings. What the cursor held is discarded, even if reading
    /// fails.
    pub fn read(&mut self, input: Input<'_>, flags: u32) -> Result<Vec<Warning>> {
        self.take(Document::new());
        let document = open(input, flags)?;
        let warnings = check(&document, flags)?;
        self.take(document);
        Ok(warnings)
    }

    /// Reads a file without checking digests, and goes to its first block.
    pub fn read_template(&mut self, input: Input<'_>) -> Result<Vec<Warning>> {
        let warnings = self.read(input, MSG_NODIGEST)?;
        self.select(Level::Block, 0).map(|()| warnings)
    }

    /// Fails if a value has been set that CIF cannot hold.
    fn check_values(&self) -> Result {
        let categories = self.parts.iter().flat_map(|part| &part.outline.categories);
        for cell in categories.flat_map(|it| &it.columns).flat_map(|column| &column.cells) {
            if let Cell::Unwritable(plain) = cell {
                plain.to_value()?;
            }
        }
        Ok(())
    }

    /// Returns the CIF document as it is to be written. A tag that CIF cannot hold gets another name
    /// if `warn` can report that, and is an error otherwise.
    fn settled(&self, mut warn: Option<Warn<'_>>) -> Result<cif::Document<'static>> {
        self.document.check_room_for_copy()?;
        let mut text = self.document.cif().clone();
        for block in text.blocks_mut() {
            // Tags that came from a file are written as they came, so names are mended only once a
            // new one has been refused.
            if let Err(refusal) = block.settle(|tag| self.aliases.root_of(tag)) {
                let Some(warn) = &mut warn else { return Err(refusal.into()) };
                let mended = mended_tags(block);
                for (old, new) in &mended {
                    warn(format!("CIF cannot hold the name {old:?}, so it is written as {new}"));
                }
                block.settle(|tag| mended.get(tag).cloned())?;
            }
        }
        Ok(text)
    }

    pub fn write(&self, output: impl Write, form: u32, flags: u32, encodings: u32) -> Result {
        self.write_stream(output, &codes::writer(form, flags, encodings)?, None)
    }

    /// Writes to a stream.
    ///
    /// The caller has already emptied its file. So a value that CIF cannot hold is written as `?`,
    /// which keeps the pixels, and the call fails afterwards.
    pub fn write_with_warnings(
        &self,
        output: impl Write,
        form: u32,
        flags: u32,
        encodings: u32,
        warn: Warn<'_>,
    ) -> Result {
        self.write_stream(output, &codes::writer(form, flags, encodings)?, Some(warn))
    }

    fn write_stream(&self, output: impl Write, writer: &Writer, warn: Option<Warn<'_>>) -> Result {
        let outcome = writer.write_as_given(output, &self.document, self.settled(warn)?);
        self.check_values()?;
        outcome.map_err(|error| with_io_as(Code::FileWrite, error))
    }

    pub fn write_path(&self, path: &Path, form: u32, flags: u32, encodings: u32) -> Result {
        self.write_file(path, &codes::writer(form, flags, encodings)?, None)
    }

    /// Writes to a path. An existing file is replaced only once the new one is complete.
    pub fn write_path_with_warnings(
        &self,
        path: &Path,
        form: u32,
        flags: u32,
        encodings: u32,
        warn: Warn<'_>,
    ) -> Result {
        self.write_file(path, &codes::writer(form, flags, encodings)?, Some(warn))
    }

    fn write_file(&self, path: &Path, writer: &Writer, warn: Option<Warn<'_>>) -> Result {
        self.check_values()?;
        let text = self.settled(warn)?;
        let mut code = Code::FileOpen;
        let outcome = replace_file(path, |output| {
            code = Code::FileWrite;
            writer.write_as_given(output, &self.document, text)
        });
        outcome.map_err(|error| with_io_as(code, error))
    }
}
