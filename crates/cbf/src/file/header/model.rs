use super::shared::Shared;
use super::subject::{Subject, text_of};
use super::{contents, tags};
use crate::cif::{self, Block};
use crate::experiment::internal::Mask;
use crate::experiment::{NumberKind, PixelRule, Reading, Scan, Selection};
use crate::{
    ArrayInfo, DetectorHeader, ElementType, Experiment, Panel, Result, Warning, WarningKind,
};
use std::sync::Arc;

/// What a file says around one array: its CIF block, how the array was stored, and any warnings.
///
/// ```
/// let mut header = cbf::Header::new();
/// header.set("Wavelength", "0.9795")?;
/// header.set("_diffrn.id", "first run")?;
/// assert_eq!(header.get("wavelength").as_deref(), Some("0.97950 A"));
/// assert_eq!(header.experiment().wavelength_angstrom, Some(0.9795));
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Header {
    pub(super) shared: Arc<Shared>,
    /// The array's row of `_array_data`.
    pub(crate) row: usize,
    /// The frame's place in its block, if it was chosen by that and has no array.
    pub(crate) frame: Option<usize>,
    pub(crate) array: Option<ArrayInfo>,
    /// That of the pixels, which may be cropped or of another format.
    pub(crate) shape: Vec<usize>,
    pub(crate) warnings: Vec<Warning>,
    /// The detector mask, if the file keeps it beside the pixels and those are its stored values.
    pub(crate) mask: Option<Arc<Mask>>,
}

impl Default for Header {
    fn default() -> Self {
        Self::new()
    }
}

impl Header {
    /// A header that says nothing.
    pub fn new() -> Self {
        Self::sharing(Shared::of_block(&cif::Document::new(), 0))
    }

    pub(crate) fn sharing(shared: Arc<Shared>) -> Self {
        Self {
            shared,
            row: 0,
            frame: None,
            array: None,
            shape: Vec::new(),
            warnings: Vec::new(),
            mask: None,
        }
    }

    /// The header of a mini CBF, as a PILATUS would write it; see [`Experiment::to_detector_header`].
    /// The pixels keep their states. Its [`warnings`](Self::warnings) name what it cannot say.
    pub fn mini(experiment: &Experiment) -> Result<Self> {
        let mut header = Self::new();
        header.set_detector_header(&experiment.to_detector_header()?)?;
        for name in ["underload", "undefined_value", "markers"] {
            if let Some(value) =
                experiment.field(name).filter(|value| header.reading(name).as_ref() != Some(value))
            {
                header.set(name, &value.to_string())?;
            }
        }
        let lost = |name| {
            WarningKind::Output
                .remark(format_args!("{name} is left out: only a full description can say it"))
        };
        header.warnings.extend(experiment.beyond_detector_header().into_iter().map(lost));
        Ok(header)
    }

    /// A full imgCIF description of an array of this shape; see [`Experiment::describe`].
    pub fn full(experiment: &Experiment, shape: &[usize]) -> Result<Self> {
        let mut header = Self::new();
        experiment.describe(header.block_mut(), shape)?;
        Ok(header)
    }

    /// A [`mini`](Self::mini) header if that can say it all, and else a [`full`](Self::full) one.
    /// If that lacks a panel, it is the mini header after all, with its warnings.
    pub fn describing(experiment: &Experiment, shape: &[usize]) -> Result<Self> {
        match Self::mini(experiment) {
            Ok(mini) if mini.warnings.is_empty() => Ok(mini),
            Ok(mini) => Ok(Self::full(experiment, shape).unwrap_or(mini)),
            Err(_) if !experiment.panels.is_empty() => Self::full(experiment, shape),
            Err(error) => Self::full(experiment, shape).map_err(|_| error),
        }
    }

    /// How the array was stored, if this header was read with one.
    pub fn array(&self) -> Option<&ArrayInfo> {
        self.array.as_ref()
    }

    /// The shape that the array had, slowest axis first. It is empty if there was none.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// For pixels other than those that it was read with.
    pub(crate) fn with_shape(self, shape: &[usize]) -> Self {
        Self { shape: shape.to_vec(), ..self }
    }

    /// For pixels that have their marks in their values.
    pub(crate) fn without_mask(self) -> Self {
        Self { mask: None, ..self }
    }

    /// Until it is edited, its experiment is this one, of which its text says as much as it can.
    pub(crate) fn standing_for(mut self, experiment: Experiment) -> Self {
        Arc::make_mut(&mut self.shared).stated = Some(experiment);
        self
    }

    /// What was wrong with the file, and then the notes on what has been done to the header.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The CIF block. Its binary fields are `?`.
    pub fn block(&self) -> &Block<'static> {
        &self.shared.cif.blocks()[0]
    }

    /// The CIF block, to be edited.
    pub fn block_mut(&mut self) -> &mut Block<'static> {
        &mut self.cif_mut().blocks_mut()[0]
    }

    fn cif_mut(&mut self) -> &mut cif::Document<'static> {
        let shared = Arc::make_mut(&mut self.shared);
        shared.commented.take();
        shared.stated = None;
        &mut shared.cif
    }

    /// Its row of `_array_data`, if that points to external pixels.
    pub(crate) fn pointing_row(&self) -> Option<cif::Row<'_, '_>> {
        let row = self.block().table("array_data").row(self.row)?;
        tags::pointer_in(&row).map(|_| row)
    }

    fn subject(&self) -> Subject {
        let mut known = Selection::default();
        known.frame_index = self.frame;
        if let Some(array) = &self.array {
            (known.array_id, known.binary_id) = (array.array_id.clone(), array.binary_id);
        } else if let Some(row) = self.pointing_row().filter(|_| self.frame.is_none()) {
            (known.array_id, known.binary_id) = tags::array_ids(&row);
        }
        known.shape = self.shape.clone();
        Subject { block: 0, row: self.row, known }
    }

    /// Which of the block's frames and arrays this header is about.
    pub fn selection(&self) -> Selection {
        self.subject().selection(&self.shared.cif)
    }

    /// The text of a CIF tag, if `key` begins with `_`, or else of a keyword of the detector header
    /// or a field of the [`Experiment`]. Of a looped tag it is the first row that is about this
    /// array and frame. A keyword that the detector header lacks is looked up in the categories.
    pub fn get(&self, key: &str) -> Option<String> {
        if key.starts_with('_') {
            return Some(self.value(key)?.text().into_owned());
        }
        text_of(key, &self.detector_header(), || self.experiment())
    }

    /// As [`get`](Self::get) for a tag, as it is written. A list or a table of CIF 2 can be walked.
    pub fn value(&self, tag: &str) -> Option<&cif::Value<'_>> {
        self.subject().value(&self.shared.cif, tag)
    }

    /// As [`edit`](Self::edit) for a tag, with a value that may be a list or a table.
    pub fn set_value(&mut self, tag: &str, value: cif::Value<'_>) -> Result<Vec<Warning>> {
        self.subject().set_tag(self.cif_mut(), tag, value)
    }

    /// As [`get`](Self::get) for a keyword or a field, as a number where it is one.
    pub fn reading(&self, key: &str) -> Option<Reading> {
        let header = self.detector_header();
        if header.text(key).is_some() { header.get(key) } else { self.field(key) }
    }

    fn field(&self, key: &str) -> Option<Reading> {
        Experiment::has_field(key).then(|| self.experiment().field(key))?
    }

    /// As [`edit`](Self::edit), with the notes added to the [`warnings`](Self::warnings).
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        self.edit(key, value).map(|notes| self.warnings.extend(notes))
    }

    /// Sets a CIF tag, if `key` begins with `_`, or else a field of the [`Experiment`] or a keyword
    /// of the detector header, wherever the header keeps that value. `_tag[2]` is the tag's third
    /// row. The value is one value, whatever it holds. It gives notes on what may not be meant.
    ///
    /// ```
    /// let mut header = cbf::Header::new();
    /// assert!(header.edit("distance_mm", "250")?.is_empty());
    /// assert_eq!(header.get("Detector_distance").as_deref(), Some("0.25000 m"));
    /// assert!(header.edit("Wavelenght", "1")?[0].message().ends_with("did you mean Wavelength?"));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn edit(&mut self, key: &str, value: &str) -> Result<Vec<Warning>> {
        self.subject().edit(self.cif_mut(), key, value)
    }

    /// The lines of `_array_data.header_contents`. If it is empty, some converters have put them
    /// in the comments before it.
    pub fn detector_header(&self) -> DetectorHeader {
        match contents::stated(self.block(), self.row) {
            Some((_, text)) => DetectorHeader::parse(&text.text()),
            None => {
                self.shared.commented.get_or_init(|| contents::commented(&self.shared.cif)).clone()
            }
        }
    }

    /// Replaces the detector header. Lines that stay the same keep their bytes.
    pub fn set_detector_header(&mut self, header: &DetectorHeader) -> Result<()> {
        let row = self.row;
        contents::write(self.block_mut(), row, header, true)
    }

    /// What the header says of the array's frame.
    pub fn experiment(&self) -> Experiment {
        let read = || Experiment::read(self.block(), &self.detector_header(), &self.selection());
        self.shared.stated.clone().unwrap_or_else(read)
    }

    /// Those of its experiment's panels whose pixels are in the header's own array.
    pub(crate) fn own_panels(&self, mut panels: Vec<Panel>) -> Vec<Panel> {
        let has_many_arrays = panels.iter().any(|panel| panel.array_id != panels[0].array_id);
        if let Some(own) = has_many_arrays.then(|| self.subject().known.array_id).flatten() {
            panels
                .retain(|it| it.array_id.as_ref().is_some_and(|id| id.eq_ignore_ascii_case(&own)));
        }
        panels
    }

    /// The scans of the header's block, with their frames.
    pub fn scans(&self) -> Vec<Scan> {
        Scan::read_all(self.block())
    }

    /// What the values of the array mean, if its elements are of this type. The mask of an HDF5
    /// frame is no part of it; [`Image::mask`](crate::Image::mask) applies both.
    pub fn pixel_rule(&self, of: ElementType) -> PixelRule {
        use ElementType::*;
        let kind = match of {
            I8 | I16 | I32 | I64 => NumberKind::Signed,
            U8 | U16 | U32 | U64 => NumberKind::Unsigned(of.size() as u8 * 8),
            Bit => NumberKind::Unsigned(1),
            F32 | F64 | Complex => NumberKind::Real,
        };
        let rule = PixelRule::read(self.block(), &self.detector_header(), &self.selection(), kind);
        // Beside a mask, all ones is a saturated pixel.
        if self.mask.is_some() && kind != NumberKind::Signed {
            rule.without_markers()
        } else {
            rule
        }
    }
}
