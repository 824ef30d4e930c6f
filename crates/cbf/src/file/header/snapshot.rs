//! Converts a header to plain values and back, so that Python can pickle it.

use super::model::Header;
use super::shared::SharedText;
use crate::experiment::internal::Mask;
use crate::{
    ArrayInfo, Compression, DigestState, Direction, ElementType, Encoding, ErrorKind, Experiment,
    PixelState, Place, Result, Severity, Warning, WarningKind, cif,
};
use cbf_compress::Codec;
use std::sync::Arc;

/// A warning as the name of its kind, whether it is an error, its offset and line, and its message.
type PlainWarning = (String, bool, Option<(u64, Option<u64>)>, String);
/// A run of masked pixels as its start, its end, and whether it is a gap.
type PlainRun = (usize, usize, bool);

/// Everything that a [`Header`] holds.
#[derive(Debug, Default)]
pub struct Snapshot {
    pub text: Vec<u8>,
    pub row: usize,
    pub frame: Option<usize>,
    pub shape: Vec<usize>,
    pub warnings: Vec<PlainWarning>,
    pub mask: Option<([usize; 2], Vec<PlainRun>)>,
    pub array: Option<ArraySnapshot>,
    pub stated: Option<Experiment>,
}

/// Everything that an [`ArrayInfo`] holds, with each enum as its name.
#[derive(Debug, Default)]
pub struct ArraySnapshot {
    pub array_id: Option<String>,
    pub binary_id: Option<u64>,
    pub mime_id: Option<u64>,
    pub other_fields: Vec<(String, String)>,
    pub shape: Vec<usize>,
    pub decreasing: Vec<bool>,
    pub element_type: String,
    pub compression: String,
    pub flat: bool,
    pub uncorrelated_sections: bool,
    pub big_endian: bool,
    pub dimensions: [usize; 3],
    pub encoding: String,
    pub stored_bytes: Option<u64>,
    pub padding: u64,
    pub digest: String,
}

fn named<T: Copy>(all: &[T], name_of: fn(T) -> &'static str, name: &str) -> Result<T> {
    let found = all.iter().copied().find(|&known| name_of(known) == name);
    found.ok_or_else(|| ErrorKind::Unsupported.because(format_args!("{name:?} is not known")))
}

impl ArraySnapshot {
    pub fn of(info: &ArrayInfo) -> Self {
        let info = info.clone();
        Self {
            array_id: info.array_id,
            binary_id: info.binary_id,
            mime_id: info.mime_id,
            other_fields: info.other_fields,
            shape: info.shape,
            decreasing: info.directions.iter().map(|&it| it == Direction::Decreasing).collect(),
            element_type: info.element_type.name().into(),
            compression: info.codec.compression.name().into(),
            flat: info.codec.flat,
            uncorrelated_sections: info.codec.uncorrelated_sections,
            big_endian: info.codec.big_endian,
            dimensions: info.codec.dimensions,
            encoding: info.encoding.name().into(),
            stored_bytes: info.stored_bytes,
            padding: info.padding,
            digest: info.digest.name().into(),
        }
    }

    fn restore(self) -> Result<ArrayInfo> {
        let mut codec = Codec::new(named(Compression::ALL, Compression::name, &self.compression)?);
        (codec.flat, codec.uncorrelated_sections) = (self.flat, self.uncorrelated_sections);
        (codec.big_endian, codec.dimensions) = (self.big_endian, self.dimensions);
        let direction = |&is_decreasing: &bool| {
            if is_decreasing { Direction::Decreasing } else { Direction::Increasing }
        };
        Ok(ArrayInfo {
            array_id: self.array_id,
            binary_id: self.binary_id,
            mime_id: self.mime_id,
            other_fields: self.other_fields,
            shape: self.shape,
            directions: self.decreasing.iter().map(direction).collect(),
            element_type: named(ElementType::ALL, ElementType::name, &self.element_type)?,
            codec,
            encoding: named(Encoding::ALL, Encoding::name, &self.encoding)?,
            stored_bytes: self.stored_bytes,
            padding: self.padding,
            digest: named(DigestState::ALL, DigestState::name, &self.digest)?,
        })
    }
}

fn plain_warning(warning: &Warning) -> PlainWarning {
    let (kind, message) = (warning.kind().name().into(), warning.message().into());
    let place = warning.own_place().map(|place| (place.offset, place.line));
    (kind, warning.severity() == Severity::Error, place, message)
}

fn restore_warning((kind, is_error, place, message): PlainWarning) -> Result<Warning> {
    let kind = named(WarningKind::ALL, WarningKind::name, &kind)?;
    Ok(match place.map(|(offset, line)| Place { offset, line }) {
        Some(place) if is_error => kind.error(place, message),
        Some(place) => kind.note(place, message),
        None => kind.remark(message),
    })
}

fn plain_mask(mask: &Mask) -> ([usize; 2], Vec<PlainRun>) {
    let runs =
        mask.runs().iter().map(|(run, state)| (run.start, run.end, *state == PixelState::Gap));
    (mask.shape(), runs.collect())
}

fn restore_mask((shape, runs): ([usize; 2], Vec<PlainRun>)) -> Result<Arc<Mask>> {
    let (mut mask, mut done) = (Mask::new(shape), 0);
    for (start, end, is_gap) in runs {
        if ![done, start, end, shape[0].saturating_mul(shape[1])].is_sorted() {
            return Err(ErrorKind::Malformed.because("the runs of the mask are out of order"));
        }
        mask.mark(start..end, if is_gap { PixelState::Gap } else { PixelState::Bad });
        done = end;
    }
    Ok(mask.into())
}

impl Snapshot {
    pub fn of(header: &Header) -> Self {
        Self {
            text: header.shared.cif.to_bytes(),
            row: header.row,
            frame: header.frame,
            shape: header.shape.clone(),
            warnings: header.warnings.iter().map(plain_warning).collect(),
            mask: header.mask.as_deref().map(plain_mask),
            array: header.array.as_ref().map(ArraySnapshot::of),
            stated: header.shared.stated.clone(),
        }
    }

    /// Rebuilds the header.
    ///
    /// # Errors
    ///
    /// Fails if the snapshot holds a name or a value that no header can have.
    pub fn restore(self) -> Result<Header> {
        let mut shared = SharedText::of_block(&cif::parse(&self.text).document.into_owned(), 0);
        Arc::make_mut(&mut shared).stated = self.stated;
        Ok(Header {
            shared,
            row: self.row,
            frame: self.frame,
            array: self.array.map(ArraySnapshot::restore).transpose()?,
            shape: self.shape,
            warnings: self.warnings.into_iter().map(restore_warning).collect::<Result<_>>()?,
            mask: self.mask.map(restore_mask).transpose()?,
            joined_from: None,
        })
    }
}
