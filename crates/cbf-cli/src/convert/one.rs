//! One file → one file.

use super::Convert;
use super::format::{Format, Kind};
use crate::reading::{Reading, is_standard_stream};
use crate::terminal::complain;
use cbf::formats::{npy, png, tiff};
use cbf::{Document, Header, Image, Result, Retype, Warning, Writer};
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

pub struct Conversion<'a> {
    pub command: &'a Convert,
    pub reading: &'a Reading,
    pub format: Format,
    writer: Writer,
    template: Option<Header>,
}

enum Loaded {
    Document(Document),
    Image(Image),
}

/// Only a name, or a pipe's lack of one, lets a file be another format: a TIFF under a CBF's
/// name is a mistake to be reported.
pub fn may_be_foreign(input: &Path) -> bool {
    is_standard_stream(input)
        || Format::of_path(input).is_ok_and(|format| matches!(format.kind, Kind::Npy | Kind::Tiff))
}

pub fn write_output(output: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    match is_standard_stream(output) {
        true => fill(&mut io::stdout().lock()),
        false => cbf::replace_file(output, fill),
    }
}

impl<'a> Conversion<'a> {
    pub fn new(command: &'a Convert, reading: &'a Reading, format: Format) -> Result<Self> {
        let template = command
            .storage
            .template
            .as_ref()
            .map(|path| reading.reader().read_header(path))
            .transpose()?;
        let writer =
            command.storage.writer().text(format.kind == Kind::Text).wrapping(format.wrapping);
        Ok(Self { command, reading, format, writer, template })
    }

    /// `opened` is the file as a CBF, if that has been tried.
    fn load(&self, input: &Path, opened: Option<Result<Document>>) -> Result<Loaded> {
        if !may_be_foreign(input) {
            return opened.unwrap_or_else(|| self.reading.open(input)).map(Loaded::Document);
        }
        let mut stream: Box<dyn Read> = match is_standard_stream(input) {
            true => Box::new(io::stdin().lock()),
            false => Box::new(BufReader::new(std::fs::File::open(input)?)),
        };
        let mut start = Vec::new();
        stream.by_ref().take(4).read_to_end(&mut start)?;
        let whole = start.chain(stream);
        match Kind::of_foreign_content(&start) {
            Some(Kind::Npy) => npy::read(whole, &self.reading.limits()).map(Loaded::Image),
            Some(_) => tiff::read(whole, &self.reading.limits()).map(Loaded::Image),
            None => self.reading.reader().open_from(whole).map(Loaded::Document),
        }
    }

    fn select(&self, input: &Path, loaded: Loaded, warnings: &mut Vec<Warning>) -> Result<Image> {
        let index = self.command.array.unwrap_or(0);
        let image = match loaded {
            Loaded::Image(image) if index == 0 => image,
            Loaded::Image(_) => {
                return Err(io::Error::other(format!(
                    "there is no array {index}: the file holds 1"
                ))
                .into());
            }
            Loaded::Document(document) => {
                if let (None, count @ 2..) = (self.command.array, document.arrays().len()) {
                    complain(
                        "warning",
                        format_args!(
                            "{}: of its {count} arrays the first is taken; --array picks another",
                            input.display()
                        ),
                    );
                }
                document.array(index)?.decode()?
            }
        };
        self.adapt(image, warnings)
    }

    fn change_of_type(&self) -> Option<Retype> {
        let is_headerless = self.format.kind == Kind::Npy;
        Some(
            Retype::to(self.command.element_type?)
                .clamp(self.command.clamp)
                .headerless(is_headerless),
        )
    }

    /// Gives an image the type and the header that were asked for.
    pub fn adapt(&self, mut image: Image, warnings: &mut Vec<Warning>) -> Result<Image> {
        warnings.extend_from_slice(image.warnings());
        if let Some(retype) = self.change_of_type() {
            let known = image.warnings().len();
            image = image.retype(retype)?;
            warnings.extend_from_slice(&image.warnings()[known..]);
        }
        Ok(self.template.iter().cloned().fold(image, Image::with_header))
    }

    pub fn read_image(&self, input: &Path, warnings: &mut Vec<Warning>) -> Result<Image> {
        self.load(input, None)
            .and_then(|loaded| self.select(input, loaded, warnings))
            .map_err(|error| error.in_file(input))
    }

    pub fn convert(
        &self,
        input: &Path,
        opened: Option<Result<Document>>,
        output: &Path,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        let in_input = |error: cbf::Error| error.in_file(input);
        let keeps_all = matches!(self.format.kind, Kind::Cbf | Kind::Text)
            && self.command.array.is_none()
            && self.template.is_none();
        match self.load(input, opened).map_err(in_input)? {
            Loaded::Document(mut document) if keeps_all => {
                self.retype(&mut document, warnings).map_err(in_input)?;
                write_output(output, |output| {
                    let blame = |error: cbf::Error| {
                        if error.io_error().is_some() { error } else { in_input(error) }
                    };
                    self.writer
                        .write_document_to(output, &document)
                        .map(|found| warnings.extend(found))
                        .map_err(blame)
                })
            }
            loaded => {
                let image = self.select(input, loaded, warnings).map_err(in_input)?;
                write_output(output, |output| self.write_image(output, &image, warnings))
            }
        }
    }

    fn retype(&self, document: &mut Document, warnings: &mut Vec<Warning>) -> Result<()> {
        warnings.extend_from_slice(document.warnings());
        if let Some(retype) = self.change_of_type() {
            warnings.extend(document.retype(retype, &self.writer)?);
        }
        for info in document.arrays().filter_map(|array| array.info().ok()) {
            warnings.extend(self.writer.notes(info.element_type(), Some(info.compression())));
        }
        Ok(())
    }

    /// An array that comes from a CBF keeps its compression, unless another was asked for.
    fn writer_for(&self, image: &Image) -> Writer {
        let old = image
            .header()
            .array()
            .filter(|_| self.command.storage.compression.is_none() && self.template.is_none());
        old.into_iter().fold(self.writer.clone(), |writer, old| {
            writer
                .compression(old.compression())
                .flat(old.is_flat())
                .uncorrelated_sections(old.has_uncorrelated_sections())
        })
    }

    fn write_image(
        &self,
        output: &mut dyn Write,
        image: &Image,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        match self.format.kind {
            Kind::Cbf | Kind::Text => {
                let writer = self.writer_for(image);
                warnings.extend(writer.notes(image.element_type(), None));
                writer.write_to(output, image)
            }
            Kind::Npy => npy::write(output, image),
            Kind::Tiff => tiff::write(output, image),
            Kind::Png => {
                let mut style = png::Style::default();
                (style.binning, style.range) =
                    (self.command.picture.bin.unwrap_or(1) as usize, self.command.picture.range);
                png::write(output, image, &style)
            }
        }
    }
}
