//! The public methods of a header.

use super::shared::SharedText;
use super::target::{HeaderTarget, text_of};
use super::{contents, tags};
use crate::cif::{self, Block};
use crate::experiment::internal::Mask;
use crate::experiment::{NumberKind, PixelRule, Reading, Scan, Selection};
use crate::{ArrayInfo, DetectorHeader, ElementType, Experiment, Panel, Result, Warning};
use std::sync::Arc;

/// Everything that a file says around one array: its CIF block, how the array was stored, and any
/// warnings.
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
    pub(super) shared: Arc<SharedText>,
    /// The array's row of `_array_data`.
    pub(crate) row: usize,
    /// The frame's index in its block, if the header was chosen by frame and has no array.
    pub(crate) frame: Option<usize>,
    pub(crate) array: Option<ArrayInfo>,
    /// The shape of the pixels, which may have been cropped or come from another format.
    pub(crate) shape: Vec<usize>,
    pub(crate) warnings: Vec<Warning>,
    /// The detector mask, if the file keeps it apart from the pixels and they have their stored
    /// values.
    pub(crate) mask: Option<Arc<Mask>>,
    /// If the frame was joined from several arrays of a CBF, the header of the first.
    pub(crate) joined_from: Option<Arc<Header>>,
}

impl Default for Header {
    fn default() -> Self {
        Self::new()
    }
}

impl Header {
    /// Creates an empty header.
    pub fn new() -> Self {
        Self::sharing(SharedText::of_block(&cif::Document::new(), 0))
    }

    pub(crate) fn sharing(shared: Arc<SharedText>) -> Self {
        Self {
            shared,
            row: 0,
            frame: None,
            array: None,
            shape: Vec::new(),
            warnings: Vec::new(),
            mask: None,
            joined_from: None,
        }
    }

    /// How the array was stored, if this header was read with one.
    pub fn array(&self) -> Option<&ArrayInfo> {
        self.array.as_ref()
    }

    /// Returns the header as the file has it, which for a joined frame is its first array's.
    pub(crate) fn as_stored(&self) -> &Self {
        self.joined_from.as_deref().unwrap_or(self)
    }

    /// The shape of the array, slowest axis first. It is empty if there was no array.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Adapts the header to pixels of another shape than it was read with.
    pub(crate) fn with_shape(self, shape: &[usize]) -> Self {
        Self { shape: shape.to_vec(), ..self }
    }

    /// Makes [`experiment`](Self::experiment) return this one until the header is edited. The text
    /// says only as much of it as CIF can.
    pub(crate) fn standing_for(mut self, experiment: Experiment) -> Self {
        Arc::make_mut(&mut self.shared).stated = Some(experiment);
        self
    }

    /// What was wrong with the file, followed by notes on the edits that were made to the header.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The CIF block. Its binary fields are replaced by `?`.
    pub fn block(&self) -> &Block<'static> {
        &self.shared.cif.blocks()[0]
    }

    /// The CIF block, for editing.
    pub fn block_mut(&mut self) -> &mut Block<'static> {
        &mut self.cif_mut().blocks_mut()[0]
    }

    fn cif_mut(&mut self) -> &mut cif::Document<'static> {
        let shared = Arc::make_mut(&mut self.shared);
        shared.commented.take();
        shared.stated = None;
        &mut shared.cif
    }

    /// The header's row of `_array_data`, if that points to external pixels.
    pub(crate) fn pointing_row(&self) -> Option<cif::Row<'_, '_>> {
        let row = self.block().table("array_data").row(self.row)?;
        tags::pointer_in(&row).map(|_| row)
    }

    fn target(&self) -> HeaderTarget {
        let mut known = Selection::default();
        known.frame_index = self.frame;
        if let Some(array) = &self.array {
            (known.array_id, known.binary_id) = (array.array_id.clone(), array.binary_id);
        } else if self.frame.is_none()
            && let Some(row) = self.pointing_row()
        {
            (known.array_id, known.binary_id) = tags::array_ids(&row);
        }
        known.shape = self.shape.clone();
        HeaderTarget { block: 0, row: self.row, known }
    }

    /// Which of the block's frames and arrays this header is about.
    pub fn selection(&self) -> Selection {
        self.target().selection(&self.shared.cif)
    }

    /// Returns a value as text.
    ///
    /// A `key` that begins with `_` is a CIF tag. Of a looped tag, the first row about this array
    /// and frame is returned. Any other key is a keyword of the detector header or a field of the
    /// [`Experiment`]. A keyword that the detector header lacks is looked up in the categories.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let header = cbf::read_header(path)?;
    /// assert_eq!(header.get("Detector_distance").as_deref(), Some("0.09000 m"));
    /// assert_eq!(header.get("distance_mm").as_deref(), Some("90"));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn get(&self, key: &str) -> Option<String> {
        if key.starts_with('_') {
            return Some(self.value(key)?.text().into_owned());
        }
        text_of(key, &self.detector_header(), || self.experiment())
    }

    /// Returns the CIF value of a tag, from the same row as [`get`](Self::get). Through it, the
    /// members of a CIF 2 list or table can be read.
    pub fn value(&self, tag: &str) -> Option<&cif::Value<'_>> {
        self.target().value(&self.shared.cif, tag)
    }

    /// Sets a tag to a CIF value, which may be a list or a table.
    ///
    /// # Errors
    ///
    /// As for [`edit`](Self::edit).
    pub fn set_value(&mut self, tag: &str, value: cif::Value<'_>) -> Result<Vec<Warning>> {
        self.target().set_tag(self.cif_mut(), tag, value)
    }

    /// Returns the value of a keyword or a field, as a number where it is one.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// assert_eq!(cbf::read_header(path)?.reading("Detector_distance"), Some(0.09.into()));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn reading(&self, key: &str) -> Option<Reading> {
        let header = self.detector_header();
        if header.text(key).is_some() { header.get(key) } else { self.field(key) }
    }

    fn field(&self, key: &str) -> Option<Reading> {
        if Experiment::has_field(key) { self.experiment().field(key) } else { None }
    }

    /// Does what [`edit`](Self::edit) does, and adds its notes to the header's
    /// [`warnings`](Self::warnings).
    ///
    /// ```
    /// let mut header = cbf::Header::new();
    /// header.set("beam_center_px", "1231.5, 1263.5")?;
    /// assert_eq!(header.get("Beam_xy").as_deref(), Some("(1231.50, 1263.50) pixels"));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `edit`.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        self.edit(key, value).map(|notes| self.warnings.extend(notes))
    }

    /// Sets a value, and returns notes on anything that may not have been intended.
    ///
    /// A `key` that begins with `_` is a CIF tag, and `_tag[2]` is that tag's third row. Any other
    /// key is a field of the [`Experiment`] or a keyword of the detector header, and is set
    /// wherever the header keeps it. The text is always stored as one value, whatever it holds.
    ///
    /// ```
    /// let mut header = cbf::Header::new();
    /// assert!(header.edit("distance_mm", "250")?.is_empty());
    /// assert_eq!(header.get("Detector_distance").as_deref(), Some("0.25000 m"));
    /// assert!(header.edit("Wavelenght", "1")?[0].message().ends_with("did you mean Wavelength?"));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the value is not of the key's kind, the header cannot express it, or the tag holds the
    /// pixels.
    pub fn edit(&mut self, key: &str, value: &str) -> Result<Vec<Warning>> {
        self.target().edit(self.cif_mut(), key, value)
    }

    /// Returns the miniCBF header, which is the text in `_array_data.header_contents`. If that is
    /// empty, the comments before it are read, since some converters put the lines there.
    pub fn detector_header(&self) -> DetectorHeader {
        match contents::stated(self.block(), self.row) {
            Some((_, text)) => DetectorHeader::parse(&text.text()),
            None => {
                self.shared.commented.get_or_init(|| contents::commented(&self.shared.cif)).clone()
            }
        }
    }

    /// Replaces the detector header. Lines that stay the same keep their exact bytes.
    ///
    /// # Errors
    ///
    /// If CIF cannot hold the text, as when a line has the MIME boundary.
    pub fn set_detector_header(&mut self, header: &DetectorHeader) -> Result<()> {
        let row = self.row;
        contents::write(self.block_mut(), row, header, true)
    }

    /// Returns what the header says about the beam, the detector and the goniometer in this frame.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let experiment = cbf::read_header(path)?.experiment();
    /// assert_eq!(experiment.distance_mm, Some(90.0));
    /// assert_eq!(experiment.start_angle_deg, Some(30.0));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn experiment(&self) -> Experiment {
        let read = || Experiment::read(self.block(), &self.detector_header(), &self.selection());
        self.shared.stated.clone().unwrap_or_else(read)
    }

    /// Keeps only the panels whose pixels are in this header's own array.
    pub(crate) fn own_panels(&self, mut panels: Vec<Panel>) -> Vec<Panel> {
        let has_many_arrays = panels.iter().any(|panel| panel.array_id != panels[0].array_id);
        if has_many_arrays && let Some(own) = self.target().known.array_id {
            panels
                .retain(|it| it.array_id.as_ref().is_some_and(|id| id.eq_ignore_ascii_case(&own)));
        }
        panels
    }

    /// The scans of the header's block, with their frames.
    pub fn scans(&self) -> Vec<Scan> {
        Scan::read_all(self.block())
    }

    /// Returns the rule that tells the state of each pixel value, for elements of this type.
    ///
    /// The detector mask of an HDF5 frame is not part of the rule;
    /// [`Image::mask`](crate::Image::mask) applies both.
    pub fn pixel_rule(&self, of: ElementType) -> PixelRule {
        use ElementType::*;
        let kind = match of {
            I8 | I16 | I32 | I64 => NumberKind::Signed,
            U8 | U16 | U32 | U64 => NumberKind::Unsigned(of.size() as u8 * 8),
            Bit => NumberKind::Unsigned(1),
            F32 | F64 | Complex => NumberKind::Real,
        };
        let rule = PixelRule::read(self.block(), &self.detector_header(), &self.selection(), kind);
        // When there is a mask, the largest value of the type means a saturated pixel, not a gap.
        if self.mask.is_some() && kind != NumberKind::Signed {
            rule.without_markers()
        } else {
            rule
        }
    }
}
