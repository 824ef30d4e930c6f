//! Reads and writes greyscale TIFF files, with their values unchanged.
//!
//! The detector header goes in the ImageDescription field, where a PILATUS puts it. A header that
//! says more is also stored whole in a private field. A 3-D array has a page for each section.
//!
//! ```
//! let (image, mut file) = (cbf::Image::from_vec(vec![-1, 0, 1 << 20, 3], &[2, 2])?, Vec::new());
//! cbf::formats::tiff::write(&mut file, &image)?;
//! assert_eq!(cbf::formats::tiff::read(&file[..], &Default::default())?.pixels(), image.pixels());
//! # Ok::<(), cbf::Error>(())
//! ```

mod directories;
mod header;
mod pages;
mod passes;
mod patched_reader;

use super::all_frames::AllFrames;
use super::reader_spec::ReaderSpec;
use super::writer_spec::WriterSpec;
use crate::base::options::Options;
use crate::file::frame_source::{Request, Values};
use crate::io::load::{ANY_LENGTH, Loader};
use crate::{ElementType, ErrorKind, Image, Limits, Pixels, Result, View};
use header::{CIF_TAG, Fields};
use pages::{TiffPages, explain};
use passes::Pass;
use std::io::{Read, Write};
use std::sync::Arc;
use tiff::encoder::{TiffEncoder, TiffValue, colortype};
use tiff::tags::Tag;

pub(super) const READER: ReaderSpec = ReaderSpec {
    needs_memory: false,
    open: |storage, request| Ok(Arc::new(TiffPages::open(storage, &request.options.limits)?)),
    inventory: None,
};

pub(super) const WRITER: WriterSpec = WriterSpec {
    values: Values::Marked,
    uses_geometry: |_| true,
    write_image: |image, _, output| write(output, image).map(|()| Vec::new()),
    stack: None,
};

fn encode<C: colortype::ColorType>(
    file: &mut Pass<'_>,
    image: View<'_>,
    [width, height]: [u32; 2],
    fields: &Fields,
) -> tiff::TiffResult<()>
where
    C::Inner: bytemuck::Pod,
    [C::Inner]: TiffValue,
{
    let mut encoder = TiffEncoder::new(file)?;
    let description = String::from_utf8_lossy(&fields.description);
    let sections = image.elements.typed::<C::Inner>().chunks(width as usize * height as usize);
    for (index, section) in sections.enumerate() {
        let mut page = encoder.new_image::<C>(width, height)?;
        if !description.is_empty() {
            page.encoder().write_tag(Tag::ImageDescription, &*description)?;
        }
        if index == 0 && !fields.cif.is_empty() {
            page.encoder().write_tag(Tag::Unknown(CIF_TAG), &fields.cif[..])?;
        }
        // Crystallography programs expect one strip, as detectors write it.
        page.rows_per_strip(height)?;
        page.write_data(section)?;
    }
    Ok(())
}

/// Writes an image without compression. 1-bit elements become bytes.
///
/// # Errors
///
/// If the image is complex, empty, over 4 GiB or has more than three axes, or if writing fails.
pub fn write<'a>(mut output: impl Write, image: impl Into<View<'a>>) -> Result<()> {
    let image = image.into();
    let marked = Image::marked(image)?;
    let image = marked.as_ref().map_or(image, Image::view);
    let extent =
        |axis: usize| u32::try_from(image.shape.iter().rev().nth(axis).copied().unwrap_or(1)).ok();
    let fits =
        image.shape.len() <= 3 && (1..u32::MAX as usize).contains(&image.elements.bytes.len());
    let (Some(width), Some(height), true) = (extent(0), extent(1), fits) else {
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
    let outcome = passes::write(&mut output, |file| encode(file, image, [width, height], &fields));
    outcome.map_err(|error| match error {
        tiff::TiffError::IoError(error) => error.into(),
        other => explain(other),
    })
}

/// Reads a greyscale image of 8 to 64 bits. Several pages of one size and type make a 3-D array,
/// and so does an ImageJ stack. A [`Sweep`](crate::Sweep) reads them one at a time.
///
/// # Errors
///
/// If the file is damaged or cut short, is not greyscale, has pages that differ, or is over a
/// limit.
pub fn read(input: impl Read, limits: &Limits) -> Result<Image> {
    let options = Options { limits: *limits, ..Options::default() };
    let storage = Loader::new(&options, ANY_LENGTH).load_stream(input, None)?;
    let all_pages = AllFrames::of(Arc::new(TiffPages::open(storage, limits)?));
    let mut pixels = Pixels::default();
    let header = all_pages.decode(0, Request::stored(&options), &mut pixels)?;
    Ok(Image::decoded(pixels, header))
}
