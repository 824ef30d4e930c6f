//! Works out how to decode a section. The MIME header decides, and the CIF categories supply what
//! it leaves out.

use super::ArrayStructure;
use crate::{Compression, Direction, ElementType, Encoding, Error, ErrorKind, Result};
use cbf_compress::Codec;
use cbf_mime::Fields;

/// The compression's name in `Content-Type`. Uncompressed data have none.
pub(crate) fn conversions_name(compression: Compression) -> Option<String> {
    (compression != Compression::None)
        .then(|| format!("x-CBF_{}", compression.name().to_ascii_uppercase()))
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(crate) element_type: ElementType,
    pub(crate) codec: Codec,
    /// The shape, slowest axis first, or `None` if only the data can tell the number of elements.
    pub(crate) shape: Option<Vec<usize>>,
    /// The direction of each axis, fastest first.
    directions: Vec<Direction>,
    /// The points in which the categories contradict the MIME header.
    pub(crate) disagreements: Vec<String>,
    /// Whether the categories name a compression although the MIME header names none.
    pub(crate) may_be_compressed: bool,
}

fn unsupported(what: &str, name: &str) -> Error {
    ErrorKind::Unsupported.because(format_args!("the {what} {name:?} is not supported"))
}

/// Reads the compression from `Content-Type`. An example in the dictionary has `X-CBF-PACKED`, with
/// a hyphen.
fn compression(fields: &Fields) -> Result<Compression> {
    let Some(conversions) = &fields.conversions else { return Ok(Compression::None) };
    let name = conversions.to_ascii_lowercase().replace('-', "_");
    let known = name
        .strip_prefix("x_")
        .unwrap_or(&name)
        .strip_prefix("cbf_")
        .and_then(Compression::from_name);
    known.ok_or_else(|| unsupported("compression", conversions))
}

fn product(lengths: &[u64]) -> Option<u64> {
    lengths.iter().try_fold(1u64, |product, &length| product.checked_mul(length))
}

fn trimmed(lengths: &[u64], least: usize) -> &[u64] {
    &lengths[..lengths
        .iter()
        .rposition(|&length| length > 1)
        .map_or(0, |last| last + 1)
        .max(least)
        .min(lengths.len())]
}

/// Fills in the dimensions that a MIME header leaves out, given that the array has `count`
/// elements. They are fastest first.
fn complete([fast, second, third]: [u64; 3], count: u64) -> Vec<u64> {
    let rest = second.max(1).saturating_mul(third.max(1));
    match (fast, second, third) {
        (0, 0, 0 | 1) => vec![count],
        (0, ..) => vec![count / rest, second.max(1), third.max(1)],
        (_, 0, 0 | 1) if fast == count => vec![fast],
        (_, 0, _) => vec![fast, count / fast.saturating_mul(rest), third.max(1)],
        _ => vec![fast, second, third.max(1)],
    }
}

fn to_shape(lengths: &[u64], count: Option<u64>) -> Result<Vec<usize>> {
    let lengths = trimmed(lengths, 2);
    let listed = || lengths.iter().map(u64::to_string).collect::<Vec<_>>().join(" x ");
    match (product(lengths).filter(|&product| usize::try_from(product).is_ok()), count) {
        (found, Some(count)) if found != Some(count) => {
            Err(ErrorKind::Malformed.because(format_args!(
                "the dimensions {} do not multiply to the {count} elements of the array",
                listed()
            )))
        }
        (None, _) => Err(ErrorKind::Limit.because(format_args!(
            "the dimensions {} are past any limit on the number of elements",
            listed()
        ))),
        _ => Ok(lengths.iter().rev().map(|&length| length as usize).collect()),
    }
}

/// Returns the shape, once the data have told the number of elements.
pub(super) fn shape_for_count(fields: &Fields, count: u64) -> Result<Vec<usize>> {
    to_shape(&complete(fields.dimensions, count), Some(count))
}

fn shape(fields: &Fields, listed: Option<&[u64]>) -> Result<Option<Vec<usize>>> {
    let stated = fields.dimensions;
    let count =
        fields.count.filter(|&count| count > 0 || (fields.size == Some(0) && stated[0] == 0));
    let own = complete(stated, count.unwrap_or(0));
    let is_whole = stated[0] > 0 && stated[1] > 0;
    let extends = |listed: &&[u64]| {
        (0..3)
            .all(|axis| stated[axis] == 0 || stated[axis] == listed.get(axis).copied().unwrap_or(1))
    };
    // A single dimension that equals the count says no more than the count does.
    let is_count_alone = own.len() == 1 && count.is_some();
    match listed.filter(|listed| extends(listed) || (is_count_alone && product(listed) == count)) {
        _ if is_whole && count.is_none_or(|count| product(&own) == Some(count)) => {
            to_shape(&own, count).map(Some)
        }
        Some(listed) => to_shape(listed, count).map(Some),
        None => count.map(|count| shape_for_count(fields, count)).transpose(),
    }
}

impl Layout {
    /// Works out the layout. `is_own` says that the structure has this array's id, and is not just
    /// the only one in the block.
    pub(crate) fn new(
        fields: &Fields,
        structure: Option<&ArrayStructure>,
        is_own: bool,
    ) -> Result<Self> {
        let compression = compression(fields)?;
        let element_type = match fields
            .element_type
            .as_ref()
            .or(structure.and_then(|known| known.element_type.as_ref()))
        {
            Some(name) => {
                ElementType::from_cif_name(name).ok_or_else(|| unsupported("element type", name))?
            }
            // Data of another media type, such as a photograph, are just bytes.
            None if fields
                .media_type
                .as_ref()
                .is_some_and(|media| !media.starts_with("application/")) =>
            {
                ElementType::U8
            }
            None => ElementType::U32,
        };
        if element_type == ElementType::Bit && compression != Compression::None {
            return Err(unsupported("compression of 1-bit elements", compression.name()));
        }
        let mut codec = Codec::new(compression);
        codec.flat = fields.flat && compression.is_packed();
        codec.uncorrelated_sections = fields.uncorrelated_sections && compression.is_packed();
        codec.big_endian = fields
            .big_endian
            .or(structure.and_then(ArrayStructure::is_big_endian))
            .unwrap_or(false);
        codec.dimensions =
            fields.dimensions.map(|length| usize::try_from(length).unwrap_or(usize::MAX));
        codec.dimensions[0] = codec.dimensions[0].saturating_mul(element_type.words().1);

        let listed = structure.and_then(ArrayStructure::dimensions);
        let mut layout = Self {
            element_type,
            codec,
            shape: shape(
                fields,
                listed.as_deref().filter(|listed| {
                    is_own || fields.count.is_none_or(|count| product(listed) == Some(count))
                }),
            )?,
            directions: structure
                .iter()
                .flat_map(|known| &known.axes)
                .map(|axis| axis.direction)
                .collect(),
            disagreements: Vec::new(),
            may_be_compressed: is_own
                && fields.conversions.is_none()
                && structure.and_then(|known| known.names(compression)) == Some(false),
        };
        match structure {
            Some(structure) if is_own => layout.compare(structure),
            Some(_) if fields.element_type.is_none() || fields.dimensions == [0; 3] => {
                layout.disagreements.push(
                    "no `_array_structure` has the array's id, so the only one in its block was used"
                        .into(),
                );
            }
            _ => layout.directions.clear(),
        }
        Ok(layout)
    }

    fn compare(&mut self, structure: &ArrayStructure) {
        let mut differ = |tag: &str, theirs: &Option<String>, ours: &dyn std::fmt::Display| {
            let theirs = theirs.as_deref().unwrap_or_default();
            self.disagreements.push(format!(
                "{tag} says {theirs:?}, and the MIME header, which counts, says {ours}"
            ));
        };
        if structure
            .element_type
            .as_ref()
            .is_some_and(|name| ElementType::from_cif_name(name) != Some(self.element_type))
        {
            differ(
                "_array_structure.encoding_type",
                &structure.element_type,
                &self.element_type.cif_name(),
            );
        }
        if structure.names(self.codec.compression) == Some(false) {
            differ(
                "_array_structure.compression_type",
                &structure.compression,
                &self.codec.compression,
            );
        }
        if structure.is_big_endian().is_some_and(|is_big| is_big != self.codec.big_endian) {
            differ("_array_structure.byte_order", &structure.byte_order, &"the opposite");
        }
        let ours: Vec<u64> =
            self.shape.iter().flatten().rev().map(|&length| length as u64).collect();
        if let Some(theirs) = structure
            .dimensions()
            .filter(|theirs| self.shape.is_some() && trimmed(theirs, 1) != trimmed(&ours, 1))
        {
            differ(
                "_array_structure_list.dimension",
                &Some(format!("{theirs:?}")),
                &format_args!("{ours:?}"),
            );
        }
    }

    /// The direction of each axis, slowest first.
    pub(crate) fn directions(&self, axes: usize) -> Vec<Direction> {
        (0..axes).rev().map(|axis| self.directions.get(axis).copied().unwrap_or_default()).collect()
    }

    /// Whether an imgCIF's MIME header leaves something to the categories, which may come after the
    /// data.
    pub(crate) fn needs_structure(fields: &Fields) -> bool {
        let lacks_order = fields.big_endian.is_none() && fields.conversions.is_none();
        fields.encoding != Encoding::Binary
            && (fields.element_type.is_none() || fields.dimensions[0] == 0 || lacks_order)
    }
}
