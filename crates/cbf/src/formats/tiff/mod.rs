//! Grey TIFF files, with their values kept. The detector header goes in the image description,
//! where a PILATUS puts it, and a header that says more goes whole in a private field. A 3-D array
//! has a page for each section.
//!
//! ```
//! let (image, mut file) = (cbf::Image::from_vec(vec![-1, 0, 1 << 20, 3], &[2, 2])?, Vec::new());
//! cbf::formats::tiff::write(&mut file, &image)?;
//! assert_eq!(cbf::formats::tiff::read(&file[..], &Default::default())?.pixels(), image.pixels());
//! # Ok::<(), cbf::Error>(())
//! ```

mod directories;
mod header;

use crate::{ElementType, Error, ErrorKind, Image, Limits, Pixels, Result, View};
use header::{CIF_TAG, Fields};
use std::io::{Cursor, Read, Write};
use tiff::decoder::{Decoder, DecodingResult};
use tiff::encoder::{TiffEncoder, TiffValue, colortype};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

/// Deflate, the best of TIFF's compressions, shrinks nothing further than this.
const BEST_RATIO: u64 = 4096;

fn explain(error: TiffError) -> Error {
    let kind = match &error {
        TiffError::IoError(cause) if cause.kind() == std::io::ErrorKind::UnexpectedEof => {
            return ErrorKind::Incomplete.because("the TIFF file is incomplete");
        }
        TiffError::UnsupportedError(_) => ErrorKind::Unsupported,
        TiffError::LimitsExceeded => ErrorKind::Limit,
        _ => ErrorKind::Malformed,
    };
    kind.because(format_args!("TIFF: {error}"))
}

fn encode<C: colortype::ColorType>(
    image: View<'_>,
    [width, height]: [u32; 2],
    fields: &Fields,
) -> tiff::TiffResult<Vec<u8>>
where
    C::Inner: bytemuck::Pod,
    [C::Inner]: TiffValue,
{
    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file)?;
    let description = String::from_utf8_lossy(&fields.description);
    let sections = image.elements.typed::<C::Inner>().chunks(width as usize * height as usize);
    for (place, section) in sections.enumerate() {
        let mut page = encoder.new_image::<C>(width, height)?;
        if !description.is_empty() {
            page.encoder().write_tag(Tag::ImageDescription, &*description)?;
        }
        if place == 0 && !fields.cif.is_empty() {
            page.encoder().write_tag(Tag::Unknown(CIF_TAG), &fields.cif[..])?;
        }
        // Crystallography programs expect one strip, as detectors write it.
        page.rows_per_strip(height)?;
        page.write_data(section)?;
    }
    Ok(file.into_inner())
}

/// Writes an image without compression. 1-bit elements become bytes.
pub fn write<'a>(mut output: impl Write, image: impl Into<View<'a>>) -> Result<()> {
    let image = image.into();
    let extent =
        |axis: usize| u32::try_from(image.shape.iter().rev().nth(axis).copied().unwrap_or(1)).ok();
    let fits =
        image.shape.len() <= 3 && (1..u32::MAX as usize).contains(&image.elements.bytes.len());
    let Some((width, height)) = extent(0).zip(extent(1)).filter(|_| fits) else {
        return Err(ErrorKind::Unsupported
            .because(format_args!("TIFF cannot hold the shape {:?}", image.shape)));
    };
    let fields = image.header.map(Fields::of).transpose()?.unwrap_or_default();
    let encode = match image.element_type() {
        ElementType::I8 => encode::<colortype::GrayI8>,
        ElementType::U8 | ElementType::Bit => encode::<colortype::Gray8>,
        ElementType::I16 => encode::<colortype::GrayI16>,
        ElementType::U16 => encode::<colortype::Gray16>,
        ElementType::I32 => encode::<colortype::GrayI32>,
        ElementType::U32 => encode::<colortype::Gray32>,
        ElementType::I64 => encode::<colortype::GrayI64>,
        ElementType::U64 => encode::<colortype::Gray64>,
        ElementType::F32 => encode::<colortype::Gray32Float>,
        ElementType::F64 => encode::<colortype::Gray64Float>,
        ElementType::Complex => {
            return Err(
                ErrorKind::Unsupported.because("TIFF cannot hold complex elements; use .npy")
            );
        }
    };
    Ok(output.write_all(&encode(image, [width, height], &fields).map_err(explain)?)?)
}

fn read_page(decoder: &mut Decoder<Cursor<&[u8]>>) -> Result<Pixels> {
    Ok(match decoder.read_image().map_err(explain)? {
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
    })
}

/// Reads a grey image of 8 to 64 bits. Several pages of one size and type make a 3-D array.
pub fn read(input: impl Read, limits: &Limits) -> Result<Image> {
    let mut file = Vec::new();
    if input.take(limits.unwrapped_bytes.saturating_add(1)).read_to_end(&mut file)? as u64
        > limits.unwrapped_bytes
    {
        return Err(limits.unwrapped_exceeded());
    }
    let fields = directories::prepare(&mut file)?;
    if (fields.cif.len() + fields.description.len()) as u64 > limits.header_bytes {
        return Err(limits.header_exceeded());
    }
    let mut bounds = tiff::decoder::Limits::default();
    bounds.decoding_buffer_size =
        limits.array_bytes.min(file.len() as u64 * BEST_RATIO).try_into().unwrap_or(usize::MAX);
    bounds.intermediate_buffer_size = bounds.decoding_buffer_size;
    let mut decoder = Decoder::new(Cursor::new(&*file)).map_err(explain)?.with_limits(bounds);
    let (width, height) = decoder.dimensions().map_err(explain)?;

    let mut pages: Vec<Pixels> = Vec::new();
    loop {
        let unlike = || {
            ErrorKind::Unsupported.because(
                "only a TIFF whose pages are grey, of 8 to 64 bits, and all alike can be read",
            )
        };
        let ColorType::Gray(bits @ (8 | 16 | 32 | 64)) = decoder.colortype().map_err(explain)?
        else {
            return Err(unlike());
        };
        let count = (u64::from(width) * u64::from(height)).saturating_mul(pages.len() as u64 + 1);
        let earned = Limits {
            array_bytes: limits.array_bytes.min(file.len() as u64 * BEST_RATIO),
            ..*limits
        };
        earned.admit(count, usize::from(bits / 8))?;
        let is_same_size = decoder.dimensions().map_err(explain)? == (width, height);
        pages.push(is_same_size.then(|| read_page(&mut decoder)).ok_or_else(unlike)??);
        if pages[0].element_type() != pages[pages.len() - 1].element_type() {
            return Err(unlike());
        }
        if !decoder.more_images() {
            break;
        }
        decoder.next_image().map_err(explain)?;
    }
    let shape = [pages.len(), height as usize, width as usize];
    let mut pixels = Pixels::zeroed(
        pages[0].element_type(),
        pages.iter().map(|page| page.elements().len()).sum(),
    )?;
    let mut rest = pixels.output().bytes;
    for page in pages.iter().map(|page| page.elements().bytes) {
        rest.write_all(page)?;
    }
    Ok(Image::from_pixels(pixels, &shape[usize::from(pages.len() == 1)..])?
        .with_header(fields.to_header()?))
}
