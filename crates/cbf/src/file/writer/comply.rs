//! Makes the text of a file comply with the specification, and agree with its arrays.

use super::outgoing::EncodedArray;
use crate::cif::{self, Block, Quoting, Value};
use crate::file::document::DataRow;
use crate::file::document::ids_of;
use crate::file::section::{ArrayStructure, ArrayStructures};
use crate::file::validate::is_magic;
use crate::{ElementType, Encoding, Result};
use std::collections::{BTreeMap, HashSet};

const MAGIC: &str = "###CBF: VERSION 1.5";
pub(super) const NATIVE: &str = if cfg!(windows) { "\r\n" } else { "\n" };

/// The line end for a file with these arrays: CRLF for a CBF, and the system's own for an imgCIF.
pub(super) fn newline<'a, 'b: 'a>(
    arrays: impl IntoIterator<Item = &'a EncodedArray<'b>>,
) -> &'static str {
    let mut encodings = arrays.into_iter().map(|array| array.fields.encoding).peekable();
    if encodings.peek().is_some() && encodings.all(|encoding| encoding != Encoding::Binary) {
        NATIVE
    } else {
        "\r\n"
    }
}

/// What to do about the binary ids and the dimensions in the MIME headers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Numbering {
    /// The ids are made unique, and the dimensions become those that other programs need.
    Repaired,
    /// The caller has chosen them, and they stay whatever the text says.
    Kept,
}

/// Repairs the text. `arrays` are those of its binary values, in order.
pub(super) fn comply(
    cif: &mut cif::Document<'_>,
    arrays: &mut [EncodedArray<'_>],
    numbering: Numbering,
) -> Result<()> {
    let is_cbf = arrays.iter().any(|array| array.fields.encoding == Encoding::Binary);
    cif.repair();
    // CIF 2 has its own first line, and a file without arrays needs no other.
    let is_cif2 = cif.version() == cif::Version::Cif2;
    let has_magic =
        cif.leading_comments().nth(is_cif2.into()).is_some_and(|it| is_magic(it.as_bytes()));
    if !(has_magic || (is_cif2 && arrays.is_empty())) {
        cif.prepend_comment(MAGIC)?;
    }
    let mut rest = arrays;
    for block in cif.blocks_mut() {
        let data = block.table("array_data");
        let ids: Vec<_> = block.binaries().map(|site| ids_of(&data, &site)).collect();
        let own = rest.split_off_mut(..ids.len()).unwrap_or_default();
        if numbering == Numbering::Repaired {
            number(block, own, &ids)?;
        }
        describe(block, own, &ids)?;
        // dxtbx cannot shape the arrays of a detector of several elements without a third dimension.
        if numbering == Numbering::Repaired
            && block.table("diffrn_detector_element").rows().len() > 1
        {
            own.iter_mut()
                .filter(|array| array.shape.len() == 2)
                .for_each(|array| array.fields.dimensions[2] = 1);
        }
        if is_cbf {
            block.move_binaries_last();
        }
    }
    Ok(())
}

/// An array's row of `_array_data`, unless it is under another tag.
type Ids = Option<DataRow>;

/// Gives each array a binary id that no other array with its `array_id` has. The id is the same in
/// the CIF and in the MIME header.
fn number(block: &mut Block<'_>, arrays: &mut [EncodedArray<'_>], ids: &[Ids]) -> Result<()> {
    let stated = |array: &EncodedArray<'_>, ids: &Ids| {
        ids.as_ref().and_then(|ids| ids.binary_id).or(array.fields.id).filter(|&id| id > 0)
    };
    let in_use: HashSet<u64> =
        arrays.iter().zip(ids).filter_map(|(array, ids)| stated(array, ids)).collect();
    let mut free = (1..).filter(|id| !in_use.contains(id));
    let (mut taken, mut changes) = (HashSet::new(), Vec::new());
    for (array, ids) in arrays.iter_mut().zip(ids) {
        let array_id =
            ids.as_ref().and_then(|ids| ids.array_id.as_ref()).map(|id| id.to_ascii_lowercase());
        array.fields.id =
            stated(array, ids).filter(|&id| taken.insert((array_id, id))).or_else(|| free.next());
        if let Some(ids) = ids
            && ids.binary_id != array.fields.id
        {
            changes.push((ids.row, array.fields.id));
        }
    }
    const TAG: &str = "_array_data.binary_id";
    let rows = block.table("array_data").rows().len();
    match block.column(TAG).map(|column| column.values().len()) {
        Some(length) if length == rows => block.set_rows(TAG, changes)?,
        // A single item cannot give several rows their own ids.
        Some(_) => _ = block.remove(TAG),
        None => {}
    }
    Ok(())
}

/// For each tag and row, the value that the arrays sharing that row need. It is `None` where they
/// differ.
#[derive(Default)]
struct Corrections(BTreeMap<&'static str, BTreeMap<usize, Correction>>);

struct Correction {
    value: Option<String>,
    is_needed: bool,
}

impl Corrections {
    fn note(&mut self, tag: &'static str, row: usize, value: Option<&str>, agrees: bool) {
        let value = value.map(String::from);
        let entry = self
            .0
            .entry(tag)
            .or_default()
            .entry(row)
            .or_insert(Correction { value: value.clone(), is_needed: false });
        entry.value = entry.value.take().filter(|earlier| Some(earlier) == value.as_ref());
        entry.is_needed |= !agrees;
    }

    fn compare(&mut self, structure: &ArrayStructure, array: &EncodedArray<'_>) {
        if let Some(row) = structure.row {
            let stated_type =
                structure.element_type.as_deref().and_then(ElementType::from_cif_name);
            self.note(
                "_array_structure.encoding_type",
                row,
                array.element_type.dictionary_name(),
                stated_type == Some(array.element_type),
            );
            let compression = array.codec.compression;
            self.note(
                "_array_structure.compression_type",
                row,
                Some(compression.name()),
                structure.names(compression) == Some(true),
            );
            self.note(
                "_array_structure.byte_order",
                row,
                Some("little_endian"),
                structure.is_big_endian() == Some(false),
            );
            let flag = array
                .codec
                .flat
                .then_some("flat")
                .or(array.codec.uncorrelated_sections.then_some("uncorrelated_sections"));
            self.note(FLAG, row, flag, structure.flag.as_deref() == flag);
        }
        let listed = structure.dimensions().into_iter().flatten();
        if array.fields.dimensions == [0; 3]
            && listed.fold(1, u64::saturating_mul) == array.shape.iter().product::<usize>() as u64
        {
            return;
        }
        // A list with too few axes cannot be corrected, so its dimensions are withdrawn.
        let has_room =
            array.shape.iter().rev().skip(structure.axes.len()).all(|&length| length == 1);
        let lengths = array.shape.iter().rev().copied().chain(std::iter::repeat(1));
        for (axis, length) in structure.axes.iter().zip(lengths) {
            let value = has_room.then(|| length.to_string());
            self.note(
                "_array_structure_list.dimension",
                axis.row,
                value.as_deref(),
                has_room && axis.length == Some(length as u64),
            );
        }
    }
}

const FLAG: &str = "_array_structure.compression_type_flag";

/// Makes `_array_structure` and `_array_structure_list` agree with the MIME headers.
fn describe(block: &mut Block<'_>, arrays: &[EncodedArray<'_>], ids: &[Ids]) -> Result<()> {
    let (structures, mut corrections) = (ArrayStructures::of(block), Corrections::default());
    for (array, ids) in arrays.iter().zip(ids) {
        if let Some(structure) =
            structures.find(ids.as_ref().and_then(|ids| ids.array_id.as_deref()))
        {
            corrections.compare(structure, array);
        }
    }
    for (tag, rows) in corrections.0 {
        let length = block.column(tag).map(|column| column.values().len());
        let category_rows = block.table(&tag[1..tag.find('.').unwrap_or(1)]).rows().len();
        let needed: Vec<_> =
            rows.into_iter().filter(|(_, correction)| correction.is_needed).collect();
        // The dictionary's default compression is none, so leaving it out would disagree too.
        let must_be_said = (tag == FLAG || tag.ends_with("compression_type"))
            && needed.iter().any(|(_, correction)| correction.value.is_some());
        if !needed.is_empty() && length.is_some_and(|length| length < category_rows) {
            block.remove(tag);
        } else if length.is_some() || must_be_said {
            let value = |text: Option<String>| {
                text.map_or(Ok(Value::inapplicable()), |text| {
                    Value::quoted(
                        &text,
                        if text.contains(' ') { Quoting::Double } else { Quoting::Bare },
                    )
                })
            };
            let values =
                needed.into_iter().map(|(row, correction)| Ok((row, value(correction.value)?)));
            match block.set_rows(tag, values.collect::<Result<Vec<_>>>()?) {
                // A category that is scattered over loops of unequal length cannot take a new
                // column.
                Err(cif::EditError::NoRow(..)) if length.is_none() => {}
                outcome => outcome?,
            }
        }
    }
    Ok(())
}
