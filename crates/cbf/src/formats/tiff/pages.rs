//! Reads a TIFF's pages, one at a time.

use super::directories::{Directories, incomplete};
use super::header::Fields;
use super::patched_reader::PatchedReader;
use crate::array::frame_type::FrameType;
use crate::base::memory;
use crate::base::options::Options;
use crate::file::frame_source::{FrameSource, Request};
use crate::file::section::Destination;
use crate::io::storage::OpenStorage;
use crate::{
    ArrayInfo, ElementType, Error, ErrorKind, Header, Limits, Pixels, Result, View, WarningKind,
};
use std::ops::Range;
use std::sync::Arc;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

/// Deflate, the best of TIFF's compressions, shrinks nothing by more than this ratio.
const BEST_RATIO: u64 = 4096;

pub(super) fn explain(error: TiffError) -> Error {
    let kind = match &error {
        TiffError::IoError(cause) if cause.kind() == std::io::ErrorKind::UnexpectedEof => {
            return incomplete();
        }
        TiffError::UnsupportedError(_) => ErrorKind::Unsupported,
        TiffError::LimitsExceeded => ErrorKind::Limit,
        _ => ErrorKind::Malformed,
    };
    kind.because(format_args!("TIFF: {error}"))
}

pub(super) struct TiffPages {
    directories: Directories,
    limits: Limits,
    first: Fields,
    /// ImageJ may write a directory only for a stack's first page. This then has the range of that
    /// page's pixels, and the number of pages.
    undescribed: Option<(Range<u64>, usize)>,
}

impl TiffPages {
    pub(super) fn open(storage: Arc<dyn OpenStorage>, limits: &Limits) -> Result<Self> {
        let earned = limits.array_bytes.min(storage.len().saturating_mul(BEST_RATIO));
        let (directories, limits) =
            (Directories::find(storage)?, Limits { array_bytes: earned, ..*limits });
        let first = directories.header(0, &limits)?;
        let mut pages = Self { directories, limits, first, undescribed: None };
        let stated = pages.first.image_count();
        if let Some(count) = stated.filter(|&count| count > pages.directories.len()) {
            pages.undescribed = Some((pages.first_pixels(count)?, count));
        }
        Ok(pages)
    }

    /// Finds the first page's pixels, and checks that the file has room for `count` such pages in a
    /// row.
    fn first_pixels(&self, count: usize) -> Result<Range<u64>> {
        let mut decoder = self.decoder(0)?;
        let first = self.frame_type_in(&mut decoder)?;
        let size = (first.shape.iter().product::<usize>() * first.element_type.size()) as u64;
        let [offsets, lengths] =
            [Tag::StripOffsets, Tag::StripByteCounts].map(|tag| decoder.get_tag_u64_vec(tag));
        let (offsets, lengths) = (offsets.map_err(explain)?, lengths.map_err(explain)?);
        let start = offsets.first().copied().unwrap_or(0);
        let follow_on = |end: u64, (&offset, &length): (&u64, &u64)| {
            if offset == end { end.checked_add(length) } else { None }
        };
        let is_one_piece = offsets.iter().zip(&lengths).try_fold(start, follow_on).is_some();
        let is_plain = decoder.get_tag_u32(Tag::Compression).unwrap_or(1) == 1;
        let end = size.saturating_mul(count as u64).saturating_add(start);
        let is_there = self.directories.len() == 1 && end <= self.directories.storage.len();
        if is_one_piece && is_plain && is_there {
            Ok(start..start + size)
        } else {
            Err(ErrorKind::Incomplete.because(format_args!(
                "the TIFF file is incomplete: its ImageDescription promises {count} images"
            )))
        }
    }

    fn decoder(&self, page: usize) -> Result<Decoder<PatchedReader<'_>>> {
        let (directory, moved) = match &self.undescribed {
            Some((pixels, _)) => (0, (pixels.clone(), (pixels.end - pixels.start) * page as u64)),
            None => (page, (0..0, 0)),
        };
        let patches = self.directories.patches(directory)?;
        let mut bounds = tiff::decoder::Limits::default();
        bounds.decoding_buffer_size = self.limits.array_bytes.try_into().unwrap_or(usize::MAX);
        bounds.intermediate_buffer_size = bounds.decoding_buffer_size;
        let decoder = Decoder::new(PatchedReader::new(&*self.directories.storage, patches, moved));
        Ok(decoder.map_err(explain)?.with_limits(bounds))
    }

    fn frame_type_in(&self, decoder: &mut Decoder<PatchedReader<'_>>) -> Result<FrameType> {
        use ElementType::*;
        let (width, height) = decoder.dimensions().map_err(explain)?;
        let formats = decoder.find_tag_unsigned_vec::<u16>(Tag::SampleFormat).map_err(explain)?;
        let format = formats.and_then(|formats| formats.first().copied()).unwrap_or(1);
        let of = match (format, decoder.colortype().map_err(explain)?) {
            (1, ColorType::Gray(8)) => U8,
            (1, ColorType::Gray(16)) => U16,
            (1, ColorType::Gray(32)) => U32,
            (1, ColorType::Gray(64)) => U64,
            (2, ColorType::Gray(8)) => I8,
            (2, ColorType::Gray(16)) => I16,
            (2, ColorType::Gray(32)) => I32,
            (2, ColorType::Gray(64)) => I64,
            (3, ColorType::Gray(16 | 32)) => F32,
            (3, ColorType::Gray(64)) => F64,
            _ => {
                let cause = "only a TIFF whose pages are grey, of 8 to 64 bits, can be read";
                return Err(ErrorKind::Unsupported.because(cause));
            }
        };
        self.limits.admit(u64::from(width) * u64::from(height), of.size())?;
        Ok(FrameType { element_type: of, shape: vec![height as usize, width as usize] })
    }

    /// Reads a page's header, without its shape.
    fn stated_header(&self, page: usize) -> Result<Header> {
        let mut header = match page {
            0 => self.first.to_header()?,
            _ if self.undescribed.is_some() => Fields::default().to_later_header(&self.first)?,
            _ => self.directories.header(page, &self.limits)?.to_later_header(&self.first)?,
        };
        if self.first.of_imagej("cf").is_some() {
            let note =
                "ImageJ's calibration is not applied: pixels are delivered as they are stored";
            header.warnings.push(WarningKind::Experiment.remark(note));
        }
        Ok(header)
    }
}

impl FrameSource for TiffPages {
    fn frame_count(&self) -> usize {
        self.undescribed.as_ref().map_or(self.directories.len(), |(_, count)| *count)
    }

    fn most_bytes(&self) -> u64 {
        self.limits.array_bytes
    }

    fn info(&self, page: usize, _: &Options) -> Result<ArrayInfo> {
        let FrameType { element_type, shape } = self.frame_type_in(&mut self.decoder(page)?)?;
        Ok(ArrayInfo::plain(element_type, shape))
    }

    fn header(&self, page: usize, options: &Options) -> Result<Header> {
        Ok(self.stated_header(page)?.with_shape(self.info(page, options)?.shape()))
    }

    fn decode(
        &self,
        page: usize,
        request: Request<'_>,
        to: &mut dyn Destination,
    ) -> Result<Header> {
        let mut decoder = self.decoder(page)?;
        let FrameType { element_type, shape } = self.frame_type_in(&mut decoder)?;
        let info = ArrayInfo::plain(element_type, shape);
        // The `tiff` crate may need as much memory again, for a strip that it decodes.
        memory::check_room((info.element_count() * element_type.size()).saturating_mul(2))?;
        let pixels = match decoder.read_image().map_err(explain)? {
            DecodingResult::I8(page) => Pixels::I8(page),
            DecodingResult::U8(page) => Pixels::U8(page),
            DecodingResult::I16(page) => Pixels::I16(page),
            DecodingResult::U16(page) => Pixels::U16(page),
            DecodingResult::I32(page) => Pixels::I32(page),
            DecodingResult::U32(page) => Pixels::U32(page),
            DecodingResult::I64(page) => Pixels::I64(page),
            DecodingResult::U64(page) => Pixels::U64(page),
            DecodingResult::F16(page) => Pixels::F32(page.into_iter().map(f32::from).collect()),
            DecodingResult::F32(page) => Pixels::F32(page),
            DecodingResult::F64(page) => Pixels::F64(page),
        };
        // The decoder is not trusted to return the right number of pixels.
        View::of(pixels.elements(), info.shape())?;
        to.take(pixels, &info, request.options.backend)?;
        Ok(self.stated_header(page)?.with_shape(info.shape()))
    }
}
