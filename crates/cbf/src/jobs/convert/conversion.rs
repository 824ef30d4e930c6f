//! One frame → the bytes of one file.

use crate::file::image::Marking;
use crate::file::writer::{Draft, Steps};
use crate::formats::frame_file::Frame;
#[cfg(feature = "png")]
use crate::formats::png;
use crate::{
    Document, ElementType, Error, ErrorKind, FileType, Format, Header, Image, Pixels, Region,
    Result, Retype, Sweep, Warning, WarningKind, Writer,
};
use std::borrow::Cow;
use std::io::Write;

/// What [`Sweep::convert`](crate::Sweep::convert) makes of each frame. The type is changed first,
/// then the header is replaced, and then the frame is cropped.
///
/// ```
/// use cbf::jobs::{Conversion, Target};
/// use cbf::{FileType, Region, Sweep};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
/// # let folder = tempfile::tempdir()?;
/// let conversion = Conversion::to(FileType::CBF).crop(Region::new(200..300, 250..350));
/// let summary = Sweep::open(path)?.convert(&conversion, &Target::folder(folder.path()), |_| {})?;
/// assert_eq!(summary.failed, 0);
/// assert_eq!(cbf::read(folder.path().join("frame_0001.cbf"))?.shape(), [100, 100]);
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Conversion {
    pub(in crate::jobs) file_type: FileType,
    pub(super) writer: Writer,
    pub(super) array: Option<usize>,
    pub(super) retype: Option<Retype>,
    pub(in crate::jobs) template: Option<Header>,
    /// Whether an image is the array that its header was read with, whose compression it then keeps.
    pub(in crate::jobs) is_own_array: bool,
    region: Option<Region>,
    pub(super) skips_bad: bool,
    is_as_eiger2cbf: bool,
    #[cfg(feature = "png")]
    picture: (png::Style, png::Overlay),
}

/// What is ready to be written.
pub(in crate::jobs) enum Product<'a> {
    Document(Cow<'a, Document>),
    Image(Image),
}

impl Conversion {
    /// To files of this type. A file that stays CBF or imgCIF keeps every array and all its header.
    /// A description stays one as imgCIF, unless a type or a storage is chosen, and else takes its pixels in.
    pub fn to(file_type: FileType) -> Self {
        Self {
            file_type,
            writer: Writer::new(),
            array: None,
            retype: None,
            template: None,
            is_own_array: true,
            region: None,
            skips_bad: false,
            is_as_eiger2cbf: false,
            #[cfg(feature = "png")]
            picture: Default::default(),
        }
    }

    /// Takes a writer's choices for CBF and imgCIF. An array keeps its compression unless they name one.
    #[must_use]
    pub fn writer(self, writer: Writer) -> Self {
        Self { writer, ..self }
    }

    /// Takes only this array of each file, from 0.
    #[must_use]
    pub fn array(self, index: usize) -> Self {
        Self { array: Some(index), ..self }
    }

    /// Changes the type of the elements.
    #[must_use]
    pub fn retype(self, retype: Retype) -> Self {
        Self { retype: Some(retype.headerless(self.format() == Format::Npy)), ..self }
    }

    /// Gives the data set's first frame this header, which [moves on](Header::advanced) for each later
    /// one. Frames that are merged get it beforehand.
    #[must_use]
    pub fn template(self, header: Header) -> Self {
        Self { template: Some(header), is_own_array: false, ..self }
    }

    /// Keeps a rectangle of each frame; see [`Image::crop`].
    #[must_use]
    pub fn crop(self, region: Region) -> Self {
        Self { region: Some(region), ..self }
    }

    /// Leaves bad frames out of a stack, which otherwise is not written.
    #[must_use]
    pub fn skip_bad(self, skips_bad: bool) -> Self {
        Self { skips_bad, ..self }
    }

    /// Writes headers as eiger2cbf does: always a detector header, of the convention `SLS_1.0`, in the
    /// block `image_1`. A tilt is then left out, with a warning.
    #[must_use]
    pub fn as_eiger2cbf(self) -> Self {
        Self { is_as_eiger2cbf: true, ..self }
    }

    /// Sets how a PNG is drawn.
    #[cfg(feature = "png")]
    #[must_use]
    pub fn picture(self, style: png::Style, overlay: png::Overlay) -> Self {
        Self { picture: (style, overlay), ..self }
    }

    /// The type of the files that it makes.
    pub fn file_type(&self) -> FileType {
        self.file_type
    }

    /// The same, stopped when a sweep is.
    pub(in crate::jobs) fn for_sweep(&self, sweep: &Sweep) -> Self {
        self.clone().writer(self.writer.clone().or_watched(&sweep.options.watched))
    }

    pub(super) fn format(&self) -> Format {
        self.file_type.format()
    }

    fn keeps_geometry(&self) -> bool {
        match self.format() {
            #[cfg(feature = "png")]
            Format::Png => self.picture.1 != png::Overlay::default(),
            format => format != Format::Npy,
        }
    }

    /// `step` is how many frames it is from the first. `spare` is memory that it may use.
    pub(super) fn make<'f>(
        &self,
        frame: &'f Frame,
        step: u64,
        spare: Pixels,
        warnings: &mut Vec<Warning>,
    ) -> Result<Product<'f>> {
        let whole = frame.file.document().filter(|_| frame.part.is_none());
        let keeps_header = self.template.is_none() && !self.is_as_eiger2cbf;
        let keeps_all = self.format().is_cif() && self.array.is_none() && keeps_header;
        match whole.filter(|_| keeps_all) {
            Some(document) if self.region.is_none() => self.whole(document, warnings),
            Some(document) if document.arrays().len() > 1 => Err(ErrorKind::Unsupported.because(
                "a file of many arrays is not cropped whole: pick one, or split it by a template",
            )),
            _ => {
                let image = self.image(frame.clone(), step, spare)?;
                warnings.extend_from_slice(image.warnings());
                Ok(Product::Image(image))
            }
        }
    }

    fn whole<'d>(
        &self,
        document: &'d Document,
        warnings: &mut Vec<Warning>,
    ) -> Result<Product<'d>> {
        warnings.extend_from_slice(document.warnings());
        let mut document = Cow::Borrowed(document);
        if let Some(retype) = self.retype {
            warnings.extend(document.to_mut().retype(retype, &self.cif_writer())?);
        }
        let wants_pixels = self.format() == Format::Cbf || self.writer.names_storage();
        if wants_pixels && document.has_external_arrays() {
            warnings.extend(document.to_mut().embed(&self.cif_writer())?);
            // As for one frame of it, since the programs that read CBF know it by its first line.
            if self.format() == Format::Cbf {
                document.to_mut().cif_mut().prefer_cif1();
            }
        }
        for info in document.sections().filter_map(|(array, _)| array.info().ok()) {
            warnings.extend(self.writer.notes(info.element_type(), Some(info.compression())));
        }
        Ok(Product::Document(document))
    }

    /// The frame's one image, with all its warnings.
    pub(super) fn image(&self, frame: Frame, step: u64, spare: Pixels) -> Result<Image> {
        let count =
            if frame.part.is_none() && self.array.is_none() { frame.arrays().count() } else { 1 };
        let mut image = self.pixels_of(&frame.with_array(self.array)?, spare)?;
        if count > 1 {
            let note = format_args!("of its {count} arrays the first is taken");
            image.header_mut().warnings.push(WarningKind::Output.remark(note));
        }
        self.adapt(image, step)
    }

    /// A `.npy` file gets the stored values. All else has a header, which tells what marks mean.
    fn pixels_of(&self, frame: &Frame, spare: Pixels) -> Result<Image> {
        if self.format() == Format::Npy {
            return frame.image();
        }
        let image = frame.marked_image(spare)?;
        let wants_i32 = frame.is_of_hdf5() && self.format().is_cif() && self.retype.is_none();
        if wants_i32
            && image.element_type() == ElementType::I64
            && let Ok(narrow) = image.to_vec()
        {
            return Ok(Image::decoded(Pixels::I32(narrow), image.into_parts().1));
        }
        Ok(image)
    }

    /// Gives an image the type, the header and the size that were asked for.
    pub(in crate::jobs) fn adapt(&self, mut image: Image, step: u64) -> Result<Image> {
        if let Some(retype) = self.retype {
            image = image.retype(retype)?;
        }
        self.adapt_header(image.header_mut(), step)?;
        match &self.region {
            Some(region) if self.keeps_geometry() => image.crop(region),
            Some(region) => {
                let (pixels, shape) = region.cut(image.view())?;
                Ok(Image::decoded(pixels, image.into_parts().1.with_shape(&shape)))
            }
            None => Ok(image),
        }
    }

    fn adapt_header(&self, header: &mut Header, step: u64) -> Result<()> {
        if let Some(template) = &self.template {
            *header = template.standing_in_for(header, step)?;
        }
        if self.is_as_eiger2cbf {
            *header = header.in_eiger2cbf_form()?;
        }
        Ok(())
    }

    /// Where an HDF5 frame is only marked and compressed, that is done while each piece is in the cache.
    pub(super) fn steps_for(&self, frame: &Frame) -> Option<Steps> {
        let keeps_pixels = self.retype.is_none() && self.region.is_none() && self.array.is_none();
        if !(keeps_pixels && self.format().is_cif() && frame.is_of_hdf5()) {
            return None;
        }
        let info = frame
            .info()
            .ok()
            .filter(|it| Marking::type_for(it.element_type()) == ElementType::I32)?;
        self.writer.steps(info.shape())
    }

    /// `steps` is what [`steps_for`](Self::steps_for) gave, and `buffer` is memory that it may use.
    pub(super) fn draft_by_pieces(
        &self,
        (frame, step): (&Frame, u64),
        mut steps: Steps,
        buffer: Vec<u8>,
        warnings: &mut Vec<Warning>,
    ) -> Result<(Writer, Draft<'static>)> {
        let growing = &mut steps;
        let mut header = frame.skim(|_, _| {
            growing.begin(buffer)?;
            Ok(Box::new(|_, piece| growing.push(piece)))
        })?;
        self.adapt_header(&mut header, step)?;
        warnings.extend_from_slice(header.warnings());
        let writer = self.cif_writer();
        let draft = writer.draft_of_steps(steps, &header)?;
        Ok((writer, draft))
    }

    fn cif_writer(&self) -> Writer {
        self.writer
            .clone()
            .text(self.format() == Format::ImgCif)
            .wrapping(self.file_type.wrapping())
    }

    /// The writer of an image as CBF or imgCIF. Its notes are added to `warnings`.
    pub(super) fn writer_for(&self, image: &Image, warnings: &mut Vec<Warning>) -> Writer {
        let old = image.header().array().filter(|_| self.is_own_array);
        let writer = old.into_iter().fold(self.cif_writer(), Writer::or_as_stored);
        warnings.extend(writer.notes(image.element_type(), None));
        writer
    }

    /// `blame` names the input, for the errors that are not the output's.
    pub(in crate::jobs) fn write(
        &self,
        product: &Product<'_>,
        output: &mut dyn Write,
        warnings: &mut Vec<Warning>,
        blame: impl Fn(Error) -> Error,
    ) -> Result<()> {
        let document = match product {
            Product::Document(document) => document,
            Product::Image(image) => return self.write_image(image, output, warnings),
        };
        let outcome = self.cif_writer().write_document_to(output, document);
        warnings
            .extend(outcome.map_err(|it| if it.io_error().is_some() { it } else { blame(it) })?);
        Ok(())
    }

    fn write_image(
        &self,
        image: &Image,
        output: &mut dyn Write,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        match self.format() {
            Format::Cbf | Format::ImgCif => {
                self.writer_for(image, warnings).write_to(output, image)
            }
            #[cfg(feature = "npy")]
            Format::Npy => crate::formats::npy::write(output, image),
            #[cfg(feature = "tiff")]
            Format::Tiff => crate::formats::tiff::write(output, image),
            #[cfg(feature = "png")]
            Format::Png => png::write_with(output, image, &self.picture.0, &self.picture.1),
            #[cfg(feature = "nexus")]
            Format::Nexus => crate::io::output::spooled(output, |name| {
                use crate::formats::nexus::{Packed, Stack};
                let mut stack = Stack::new(name, 1);
                stack.push(Packed::of(image.clone(), self.retype.is_some())?, |error| error)?;
                stack.finish().map(|notes| warnings.extend(notes))
            }),
            #[allow(unreachable_patterns, reason = "it is reached without a feature")]
            format => Err(format.not_built()),
        }
    }
}
