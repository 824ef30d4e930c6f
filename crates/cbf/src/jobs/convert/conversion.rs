//! Turns one frame into the bytes of one output file.

use super::dials::DialsView;
use super::panels::split_into_panels;
use crate::Remedy;
use crate::experiment::describes_experiment;
use crate::experiment::internal::is_dectris;
use crate::file::frame_source::Values;
use crate::file::image::Marking;
use crate::file::writer::{Draft, PieceEncoder};
use crate::formats::frame::Frame;
use crate::formats::writer_spec::{OutputSettings, WriterSpec};
use crate::jobs::Edit;
use crate::jobs::corrections::{Corrections, FramePosition};
use crate::{
    Compression, Document, ElementType, Error, ErrorKind, Field, FileType, Format, Header, Image,
    Pixels, Region, Result, Retype, Sweep, Warning, WarningKind, Writer,
};
use std::borrow::Cow;
use std::io::Write;

/// Says what [`Sweep::convert`](crate::Sweep::convert) makes of each frame. The type is changed
/// first, then the header is replaced, then the frame is cropped, and last its values are
/// [set](Self::set).
///
/// Where DIALS would see another experiment in the output than in the input, the job gives a
/// warning of the kind [`Processing`](WarningKind::Processing), or for NXmx one about the file.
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
    /// Whether an image is still the array that its header was read with. If so, it keeps that
    /// array's compression.
    pub(in crate::jobs) is_own_array: bool,
    pub(super) region: Option<Region>,
    pub(in crate::jobs) corrections: Corrections,
    pub(super) skips_bad: bool,
    /// Rewrites each frame's header, for programs that read only one form of it.
    pub(super) rewrite_header: Option<fn(&Header) -> Result<Header>>,
    pub(super) settings: OutputSettings,
}

/// A converted frame that is ready to be written.
pub(in crate::jobs) enum Converted<'a> {
    Document(Cow<'a, Document>),
    Image(Image),
}

impl Conversion {
    /// Converts to files of this type.
    ///
    /// A file that stays CBF or imgCIF keeps every array and all of its header. A description that
    /// is written as imgCIF stays a description, unless an element type, a compression or an
    /// encoding is chosen. Otherwise its pixels are copied in.
    pub fn to(file_type: FileType) -> Self {
        Self {
            file_type,
            writer: Writer::new(),
            array: None,
            retype: None,
            template: None,
            is_own_array: true,
            region: None,
            corrections: Corrections::default(),
            skips_bad: false,
            rewrite_header: None,
            settings: OutputSettings::default(),
        }
    }

    /// Uses a writer's settings for CBF and imgCIF. An array keeps its compression unless they name
    /// one.
    #[must_use]
    pub fn writer(self, writer: Writer) -> Self {
        Self { writer, ..self }
    }

    /// Takes only the array or page at this index, from 0, of each file.
    #[must_use]
    pub fn array(self, index: usize) -> Self {
        Self { array: Some(index), ..self }
    }

    /// Changes the type of the elements.
    #[must_use]
    pub fn retype(mut self, retype: Retype) -> Self {
        self.retype = Some(retype.headerless(self.values() == Values::Stored));
        self.settings.keeps_type = true;
        self
    }

    /// Gives the data set's first frame this header, which [moves on](Header::advanced) for each
    /// later frame. In a merge, the frames get it before they are combined.
    #[must_use]
    pub fn template(self, header: Header) -> Self {
        Self { template: Some(header), is_own_array: false, ..self }
    }

    /// Keeps a rectangle of each frame; see [`Image::crop`].
    #[must_use]
    pub fn crop(self, region: Region) -> Self {
        Self { region: Some(region), ..self }
    }

    /// Corrects a value in the header of every output, as an [`Edit`] does. Here `rotation_axis`
    /// can be set for miniCBF frames too, which then get a full imgCIF header.
    ///
    /// ```
    /// use cbf::jobs::{Conversion, Target};
    ///
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// # let folder = tempfile::tempdir()?;
    /// let conversion = Conversion::to(cbf::FileType::CBF).set("rotation_axis", "0, 1, 0");
    /// cbf::Sweep::open(path)?.convert(&conversion, &Target::folder(folder.path()), |_| {})?;
    /// let experiment = cbf::read_header(folder.path().join("frame_0001.cbf"))?.experiment();
    /// assert_eq!(experiment.rotation_axis, Some([0.0, 1.0, 0.0]));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    #[must_use]
    pub fn set(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.corrections.edits.push((key.into(), value.into()));
        self
    }

    /// Leaves frames that cannot be read out of a stack. Otherwise such a frame keeps the stack
    /// from being written.
    #[must_use]
    pub fn skip_bad(self, skips_bad: bool) -> Self {
        Self { skips_bad, ..self }
    }

    /// Sets how a PNG is drawn.
    #[cfg(feature = "png")]
    #[must_use]
    pub fn picture(
        mut self,
        style: crate::formats::png::Style,
        overlay: crate::formats::png::Overlay,
    ) -> Self {
        self.settings.picture = (style, overlay);
        self
    }

    /// The type of the output files.
    pub fn file_type(&self) -> FileType {
        self.file_type
    }

    /// Returns the same conversion, which stops when the sweep's monitor does.
    pub(in crate::jobs) fn for_sweep(&self, sweep: &Sweep) -> Self {
        self.clone().writer(self.writer.clone().or_watched(&sweep.options.watched))
    }

    pub(super) fn format(&self) -> Format {
        self.file_type.format()
    }

    /// The format's writer. CBF and imgCIF have none here, and keep the marked values and the
    /// geometry.
    fn writer_spec(&self) -> Option<&'static WriterSpec> {
        self.format().spec().writer.as_ref()
    }

    fn values(&self) -> Values {
        self.writer_spec().map_or(Values::Marked, |spec| spec.values)
    }

    fn keeps_geometry(&self) -> bool {
        self.writer_spec().is_none_or(|spec| (spec.uses_geometry)(&self.settings))
    }

    /// Converts one frame. The memory of `spare` may be reused.
    pub(super) fn make<'f>(
        &self,
        frame: &'f Frame,
        position: FramePosition,
        spare: Pixels,
        warnings: &mut Vec<Warning>,
    ) -> Result<Converted<'f>> {
        let keeps_header = self.template.is_none() && self.rewrite_header.is_none();
        let keeps_all = self.format().is_cif() && self.array.is_none() && keeps_header;
        let whole = if keeps_all && frame.part.is_none() { frame.file.document() } else { None };
        // Only a lone array's header can be rebuilt to hold another rotation axis.
        let is_rebuilt = |document: &Document| {
            self.corrections.has_field(Field::RotationAxis)
                && document.arrays().len() == 1
                && document.cif().blocks().len() == 1
                && !document.cif().blocks().iter().any(describes_experiment)
        };
        match whole {
            Some(document) if self.region.is_none() && !is_rebuilt(document) => {
                self.whole(document, position, warnings)
            }
            Some(document) if document.arrays().len() > 1 => Err(ErrorKind::Unsupported.because(
                "a file of several arrays cannot be cropped whole; pick one array, or split it with a name template",
            )),
            _ => {
                let image = self.image(frame.clone(), position, spare)?;
                warnings.extend_from_slice(image.warnings());
                self.arrange(image, warnings)
            }
        }
    }

    fn whole<'d>(
        &self,
        original: &'d Document,
        position: FramePosition,
        warnings: &mut Vec<Warning>,
    ) -> Result<Converted<'d>> {
        warnings.extend_from_slice(original.warnings());
        let mut document = Cow::Borrowed(original);
        if let Some(markers) = original.options.markers {
            let edit = Edit::new().set(Field::Markers.name(), markers.name());
            edit.apply_to(0..original.arrays().len(), position.in_scan, document.to_mut())?;
        }
        if let Some(retype) = self.retype {
            warnings.extend(document.to_mut().retype(retype, &self.cif_writer())?);
        }
        if !self.corrections.is_empty() {
            let mut edit = Edit::new();
            edit.corrections = self.corrections.clone();
            let arrays = 0..original.arrays().len();
            let notes = edit.apply_to(arrays, position.in_scan, document.to_mut())?;
            warnings.extend(notes.into_iter().map(Warning::for_whole_run));
        }
        let wants_pixels = self.format() == Format::Cbf || self.writer.names_storage();
        if wants_pixels && document.has_external_arrays() {
            warnings.extend(document.to_mut().embed(&self.cif_writer())?);
            // Programs recognise a CBF by its first line, which CIF 2 would replace.
            if self.format() == Format::Cbf {
                document.to_mut().cif_mut().prefer_cif1();
            }
        }
        for info in document.sections().filter_map(|(array, _)| array.info().ok()) {
            warnings.extend(self.writer.notes(info.element_type(), Some(info.compression())));
        }
        let is_changed = matches!(document, Cow::Owned(_)) || self.writer.names_storage();
        if is_changed && let (Ok(before), Ok(after)) = (original.header(), document.header()) {
            warnings.extend(self.notes_on_document(&before, &after));
        }
        Ok(Converted::Document(document))
    }

    /// Returns an image as it is written. In a CBF, each of several panels gets an array of its
    /// own, unless the image came from a CBF.
    pub(in crate::jobs) fn arrange(
        &self,
        image: Image,
        warnings: &mut Vec<Warning>,
    ) -> Result<Converted<'static>> {
        if !self.splits_panels(image.header()) {
            return Ok(Converted::Image(image));
        }
        let document = split_into_panels(&image, &self.cif_writer(), warnings)?;
        Ok(Converted::Document(Cow::Owned(document)))
    }

    /// Whether an array for each panel would help DIALS, which takes any byte_offset file for one
    /// panel.
    fn may_split_panels(&self) -> bool {
        self.format() == Format::Cbf && self.writer.compression != Some(Compression::ByteOffset)
    }

    /// Whether a frame with this header is written as an array for each panel, which is the only
    /// form in which DIALS reads several.
    pub(super) fn splits_panels(&self, header: &Header) -> bool {
        self.may_split_panels()
            && header.array().is_none()
            && describes_experiment(header.block())
            && header.experiment().panels.len() > 1
    }

    /// Decodes and adapts the frame's one image. Its header has all the warnings.
    pub(super) fn image(
        &self,
        frame: Frame,
        position: FramePosition,
        spare: Pixels,
    ) -> Result<Image> {
        let count =
            if frame.part.is_none() && self.array.is_none() { frame.arrays().count() } else { 1 };
        let mut image = self.pixels_of(&frame.with_array(self.array)?, spare)?;
        if count > 1 {
            let note = format_args!(
                "of its {count} arrays the first is taken, since the output holds only one"
            );
            image
                .header_mut()
                .warnings
                .push(WarningKind::Output.remark(note).with_remedy(Remedy::ChooseArray));
        }
        self.adapt(image, position)
    }

    fn pixels_of(&self, frame: &Frame, spare: Pixels) -> Result<Image> {
        let image = frame.image(self.values(), spare)?;
        // Marking may make the pixels wider than they need be, and few programs read such a file.
        let is_narrowed = |of: ElementType| match image.element_type() {
            ElementType::I64 if of == ElementType::U32 => true,
            ElementType::I64 | ElementType::U32 | ElementType::U64 => self.format().is_cif(),
            _ => false,
        };
        if frame.needs_marking()
            && self.retype.is_none()
            && is_narrowed(frame.info()?.element_type())
            && let Ok(narrow) = image.to_vec()
        {
            return Ok(Image::decoded(Pixels::I32(narrow), image.into_parts().1));
        }
        Ok(image)
    }

    /// Gives an image the type, the header, the size and the values that were asked for.
    pub(in crate::jobs) fn adapt(
        &self,
        mut image: Image,
        position: FramePosition,
    ) -> Result<Image> {
        // A header that the caller has attached may come from other pixels, or from none.
        image.header_mut().shape = image.shape().to_vec();
        let before = self.is_for_dials().then(|| DialsView::of_input(image.header()));
        if let Some(retype) = self.retype {
            image = image.retype(retype)?;
        }
        self.adapt_header(image.header_mut(), position.step)?;
        let mut image = self.cropped(image)?;
        self.corrections.apply(image.header_mut(), position.in_scan)?;
        if let Some(before) = before {
            let notes = self.notes_on_image(&before, &image);
            image.header_mut().warnings.extend(notes);
        }
        Ok(image)
    }

    fn cropped(&self, image: Image) -> Result<Image> {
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
            if self.format().is_cif() && header.shape() != template.shape() {
                let shape = header.shape().to_vec();
                header.fit_crop_for_dials(template.shape(), [0, 0], &shape)?;
            }
        }
        if let Some(rewrite) = self.rewrite_header {
            *header = rewrite(header)?;
        }
        Ok(())
    }

    /// Starts a piecewise encoder, if the frame only needs marking and compressing. Each piece is
    /// then handled while it is in the cache.
    pub(super) fn piece_encoder_for(&self, frame: &Frame) -> Option<PieceEncoder> {
        let keeps_pixels = self.retype.is_none() && self.region.is_none() && self.array.is_none();
        if !(keeps_pixels && self.format().is_cif() && frame.needs_marking()) {
            return None;
        }
        let (info, experiment) = (frame.info().ok()?, frame.experiment().ok()?);
        if !Marking::gives_i32(&experiment, info.element_type()) {
            return None;
        }
        // Panels are split, and negative counts are looked for, in the whole image.
        let is_signed =
            matches!(info.element_type(), ElementType::I8 | ElementType::I16 | ElementType::I32);
        let may_be_negative = is_signed && !experiment.detector.as_deref().is_some_and(is_dectris);
        if may_be_negative || (self.may_split_panels() && experiment.panels.len() > 1) {
            return None;
        }
        self.writer.piece_encoder(info.shape())
    }

    /// Converts a frame with the encoder from [`piece_encoder_for`](Self::piece_encoder_for).
    /// The memory of `buffer` is reused.
    pub(super) fn draft_by_pieces(
        &self,
        frame: &Frame,
        position: FramePosition,
        mut encoder: PieceEncoder,
        buffer: Vec<u8>,
        warnings: &mut Vec<Warning>,
    ) -> Result<(Writer, Draft<'static>)> {
        let growing = &mut encoder;
        let mut header = frame.visit_pixels(Box::new(|_, _| {
            growing.begin(buffer)?;
            Ok(Box::new(|_, piece| growing.push(piece)))
        }))?;
        let before = DialsView::of_input(&header);
        self.adapt_header(&mut header, position.step)?;
        self.corrections.apply(&mut header, position.in_scan)?;
        warnings.extend(self.notes_on_header(&before, &header, ElementType::I32));
        warnings.extend_from_slice(header.warnings());
        let writer = self.cif_writer();
        let draft = writer.draft_of_pieces(encoder, &header)?;
        Ok((writer, draft))
    }

    fn cif_writer(&self) -> Writer {
        self.writer
            .clone()
            .text(self.format() == Format::ImgCif)
            .wrapping(self.file_type.wrapping())
    }

    /// Returns the writer for an image as CBF or imgCIF, and adds its notes to `warnings`.
    pub(super) fn writer_for(&self, image: &Image, warnings: &mut Vec<Warning>) -> Writer {
        let writer = self.writer_under(image.header());
        warnings.extend(writer.notes(image.element_type(), None));
        writer
    }

    /// Returns the writer for the pixels that have this header.
    pub(super) fn writer_under(&self, header: &Header) -> Writer {
        match header.array() {
            Some(old) if self.is_own_array => self.cif_writer().or_as_stored(old),
            _ => self.cif_writer(),
        }
    }

    /// Writes a converted frame. `name_input` adds the input's name to an error that is not the
    /// output's fault.
    pub(in crate::jobs) fn write(
        &self,
        converted: &Converted<'_>,
        output: &mut dyn Write,
        warnings: &mut Vec<Warning>,
        name_input: impl Fn(Error) -> Error,
    ) -> Result<()> {
        let document = match converted {
            Converted::Document(document) => document,
            Converted::Image(image) => return self.write_image(image, output, warnings),
        };
        let outcome = self.cif_writer().write_document_to(output, document);
        match outcome {
            Ok(notes) => warnings.extend(notes),
            Err(error) if error.io_error().is_some() => return Err(error),
            Err(error) => return Err(name_input(error)),
        }
        Ok(())
    }

    fn write_image(
        &self,
        image: &Image,
        output: &mut dyn Write,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        if self.format().is_cif() {
            return self.writer_for(image, warnings).write_to(output, image);
        }
        warnings.extend((self.format().writer()?.write_image)(image, &self.settings, output)?);
        Ok(())
    }
}
