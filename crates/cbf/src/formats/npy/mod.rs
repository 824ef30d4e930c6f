//! Reads and writes NumPy's `.npy` files.
//!
//! ```
//! let (image, mut file) = (cbf::Image::from_vec(vec![1u16, 2, 3], &[3])?, Vec::new());
//! cbf::formats::npy::write(&mut file, &image)?;
//! assert_eq!(cbf::formats::npy::read(&file[..], &Default::default())?.pixels(), image.pixels());
//! # Ok::<(), cbf::Error>(())
//! ```

mod frames;
mod header;
mod layout;

use super::reader_spec::ReaderSpec;
use super::writer_spec::{BeginStack, EncodedFrame, StackSpec, StackWriter, WriterSpec};
use crate::file::frame_source::Values;
use crate::{ElementType, Error, Image, Limits, Result, View};
use frames::NpyFrames;
use header::NpyHeader;
use layout::{Layout, ORDERS, code};
use std::io::{Read, Write};
use std::sync::Arc;

pub(super) const READER: ReaderSpec = ReaderSpec {
    needs_memory: false,
    open: |storage, _| Ok(Arc::new(NpyFrames::open(storage)?)),
    inventory: None,
};

pub(super) const WRITER: WriterSpec = WriterSpec {
    values: Values::Stored,
    uses_geometry: |_| false,
    write_image: |image, _, output| write(output, image).map(|()| Vec::new()),
    stack: Some(StackSpec {
        encode: |image, _| {
            let warnings = image.warnings().to_vec();
            Ok(EncodedFrame::new(image, warnings))
        },
        begin_frame: None,
        begin_live: None,
        begin: BeginStack::OnStream(|output, count| {
            Box::new(NpyStack { output, count, is_begun: false })
        }),
    }),
};

/// Writes an image in the machine's byte order.
///
/// # Errors
///
/// If writing fails, or the image has too many axes for the header.
pub fn write<'a>(mut output: impl Write, image: impl Into<View<'a>>) -> Result<()> {
    let image = image.into();
    write_header(&mut output, image.element_type(), image.shape())?;
    write_elements(output, image)
}

/// Writes only a file's header. The elements follow through [`write_elements`], for example one
/// frame at a time.
///
/// # Errors
///
/// If writing fails, or the shape has too many axes for the header.
pub fn write_header(mut output: impl Write, of: ElementType, shape: &[usize]) -> Result<()> {
    let descr = format!("{}{}", if of.size() == 1 { "|" } else { ORDERS[0] }, code(of));
    let header = NpyHeader { descr, fortran_order: false, shape: shape.into() };
    Ok(output.write_all(&header.to_bytes()?)?)
}

/// Writes only an image's elements.
///
/// # Errors
///
/// If writing fails.
pub fn write_elements<'a>(mut output: impl Write, image: impl Into<View<'a>>) -> Result<()> {
    Ok(output.write_all(image.into().elements.bytes)?)
}

/// Writes a file of `count` frames. Its header needs their shape, so it is written with the first.
struct NpyStack<'a> {
    output: &'a mut dyn Write,
    count: usize,
    is_begun: bool,
}

impl StackWriter for NpyStack<'_> {
    fn push(&mut self, frame: EncodedFrame, _: &dyn Fn(Error) -> Error) -> Result<()> {
        let frame: Image = frame.into_data();
        if !self.is_begun {
            let shape = [&[self.count], frame.shape()].concat();
            write_header(&mut self.output, frame.element_type(), &shape)?;
            self.is_begun = true;
        }
        write_elements(&mut self.output, &frame)
    }
}

/// Reads an array in either byte order, and in C or Fortran order. A [`Sweep`](crate::Sweep) reads
/// a stack one frame at a time.
///
/// # Errors
///
/// If the file is damaged or cut short, has a type that CBF lacks, or is over a limit.
pub fn read(mut input: impl Read, limits: &Limits) -> Result<Image> {
    let layout = Layout::read(&mut input)?;
    Image::from_pixels(layout.read_elements(input, layout.count(), limits)?, &layout.array.shape)
}
