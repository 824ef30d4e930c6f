use crate::cif::{self, Block, Quoting, Value};
use crate::experiment::Selection;
use crate::{ArrayInfo, DetectorHeader, ErrorKind, Experiment, Result, Warning};
use std::sync::Arc;

pub(crate) const DATA: &str = "_array_data.data";
const CONVENTION: &str = "_array_data.header_convention";
const CONTENTS: &str = "_array_data.header_contents";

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
    /// One block, with `?` for its binary fields. The arrays of a block share it.
    pub(crate) cif: Arc<cif::Document<'static>>,
    /// The array's row of `_array_data`.
    pub(crate) row: usize,
    pub(crate) array: Option<ArrayInfo>,
    pub(crate) warnings: Vec<Warning>,
}

impl Default for Header {
    fn default() -> Self {
        Self::new()
    }
}

impl Header {
    /// A header that says nothing.
    pub fn new() -> Self {
        Self { cif: Self::share(cif::Document::new()), row: 0, array: None, warnings: Vec::new() }
    }

    /// Takes a document of at most one block.
    pub(crate) fn share(mut cif: cif::Document<'static>) -> Arc<cif::Document<'static>> {
        match cif.blocks_mut().first_mut() {
            Some(block) => block.binaries_mut().for_each(|value| value.replace(Value::unknown())),
            None => _ = cif.add_block("image"),
        }
        Arc::new(cif)
    }

    /// The header of a mini CBF, as a PILATUS would write it; see [`Experiment::to_detector_header`].
    pub fn mini(experiment: &Experiment) -> Result<Self> {
        let mut header = Self::new();
        header.set_detector_header(&experiment.to_detector_header()?).map(|()| header)
    }

    /// A full imgCIF description of an array of this shape; see [`Experiment::describe`].
    pub fn full(experiment: &Experiment, shape: &[usize]) -> Result<Self> {
        let mut header = Self::new();
        experiment.describe(header.block_mut(), shape)?;
        Ok(header)
    }

    /// How the array was stored, if this header was read with one.
    pub fn array(&self) -> Option<&ArrayInfo> {
        self.array.as_ref()
    }

    /// The shape that the array had, slowest axis first. It is empty if there was none.
    pub fn shape(&self) -> &[usize] {
        self.array.as_ref().map_or(&[], ArrayInfo::shape)
    }

    /// What was wrong with the file.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The CIF block. Its binary fields are `?`.
    pub fn block(&self) -> &Block<'static> {
        &self.cif.blocks()[0]
    }

    /// The CIF block, to be edited.
    pub fn block_mut(&mut self) -> &mut Block<'static> {
        &mut Arc::make_mut(&mut self.cif).blocks_mut()[0]
    }

    /// The value of a CIF tag, if `key` begins with `_`, or else the text after a keyword of the
    /// detector header. Of a looped tag it is the first, or in `_array_data` the array's own.
    pub fn get(&self, key: &str) -> Option<String> {
        match key.starts_with('_') {
            true => Some(value(self.block(), self.row, key)?.text().into_owned()),
            false => self.detector_header().text(key).map(String::from),
        }
    }

    /// Sets a CIF tag, if `key` begins with `_`, or else a keyword of the detector header.
    /// `_tag[2]` is the tag's third row. The value is one value, whatever it holds.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        set(Arc::make_mut(&mut self.cif), 0, self.row, key, value)
    }

    /// The lines of `_array_data.header_contents`. If it is empty, some converters have put them
    /// in the comments before it.
    pub fn detector_header(&self) -> DetectorHeader {
        detector_header(&self.cif, 0, self.row)
    }

    /// Replaces the detector header. Lines that stay the same keep their bytes.
    pub fn set_detector_header(&mut self, header: &DetectorHeader) -> Result<()> {
        let row = self.row;
        set_detector_header(self.block_mut(), row, header)
    }

    /// What the header says of the array's frame.
    pub fn experiment(&self) -> Experiment {
        let mut selection = Selection::default();
        if let Some(array) = &self.array {
            (selection.array_id, selection.binary_id) = (array.array_id.clone(), array.binary_id);
            selection.shape = array.shape().to_vec();
        }
        Experiment::read(self.block(), &self.detector_header(), &selection)
    }
}

/// The row that a tag has for the array in `row`, if the tag is of `_array_data`.
fn own_row(block: &Block<'_>, row: usize, tag: &str) -> Option<usize> {
    let is_own =
        tag.get(..12).is_some_and(|category| category.eq_ignore_ascii_case("_array_data."));
    let is_looped =
        || block.column(tag).or(block.column(DATA)).is_some_and(|column| column.get(row).is_some());
    (is_own && is_looped()).then_some(row)
}

/// `_tag[2]` as the tag and the row. A real tag may end so too, as `_axis.vector[2]` does.
fn split_row<'k>(block: &Block<'_>, key: &'k str) -> Option<(&'k str, usize)> {
    let (tag, row) = key.strip_suffix(']')?.rsplit_once('[')?;
    (block.column(key).is_none() && block.column(tag).is_some()).then_some((tag, row.parse().ok()?))
}

fn value<'b>(block: &'b Block<'_>, row: usize, key: &str) -> Option<&'b Value<'b>> {
    let (tag, row) = split_row(block, key).unwrap_or((key, own_row(block, row, key).unwrap_or(0)));
    block.column(tag)?.get(row)
}

fn detector_header(cif: &cif::Document<'_>, block: usize, row: usize) -> DetectorHeader {
    let stated = |row| value(&cif.blocks()[block], row, CONTENTS).filter(|value| !value.is_null());
    match stated(row).or(stated(0)).map(Value::text) {
        Some(text) if !text.trim().is_empty() => DetectorHeader::parse(&text),
        _ if block > 0 => DetectorHeader::new(),
        _ => {
            // Ordinary comments use these words too, so only what reads as a number gives the lines away.
            let comments = cif.comments_before(CONTENTS);
            let lines = comments.iter().filter(|line| {
                !line.starts_with("###") && DetectorHeader::parse(line).is_recognised()
            });
            let found = DetectorHeader::parse(&lines.cloned().collect::<Vec<_>>().join("\n"));
            let has_number = found.entries().take(64).any(|(keyword, _)| {
                found.number(keyword).is_some() || found.pair(keyword).is_some()
            });
            if has_number { found } else { DetectorHeader::new() }
        }
    }
}

fn set_value(block: &mut Block<'_>, row: usize, key: &str, value: Value<'_>) -> Result<()> {
    let place = split_row(block, key).or_else(|| Some((key, own_row(block, row, key)?)));
    let old = block
        .column(place.map_or(key, |(tag, _)| tag))
        .and_then(|column| column.get(place.map_or(0, |(_, row)| row)));
    if old.is_some_and(|old| old.attachment().is_some()) {
        return Err(ErrorKind::Usage
            .because(format_args!("{key} holds the pixels, which a header edit may not replace")));
    }
    Ok(match place {
        Some((tag, row)) => block.set_in_row(tag, row, value),
        None => block.set(key, value),
    }?)
}

fn set_detector_header(block: &mut Block<'_>, row: usize, header: &DetectorHeader) -> Result<()> {
    let contents =
        value(block, row, CONTENTS).unwrap_or(&Value::unknown()).edited(&header.to_string())?;
    if value(block, row, CONVENTION).is_none_or(Value::is_null) {
        set_value(block, row, CONVENTION, Value::quoted("PILATUS_1.2", Quoting::Double)?)?;
    }
    set_value(block, row, CONTENTS, contents)
}

/// [`Header::set`] in any block of a document.
pub(crate) fn set(
    cif: &mut cif::Document<'_>,
    block: usize,
    row: usize,
    key: &str,
    text: &str,
) -> Result<()> {
    if !key.starts_with('_') {
        let header = detector_header(cif, block, row).with(key, text)?;
        return set_detector_header(&mut cif.blocks_mut()[block], row, &header);
    }
    // Readers of mini CBFs look for these two in the detector's own spelling.
    let value = match &*key.to_ascii_lowercase() {
        CONTENTS => Value::quoted(text, Quoting::TextField),
        CONVENTION => Value::quoted(text, Quoting::Double),
        _ => Value::new(text),
    };
    set_value(&mut cif.blocks_mut()[block], row, key, value?)
}
