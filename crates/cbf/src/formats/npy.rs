//! NumPy's `.npy` files.
//!
//! ```
//! let (image, mut file) = (cbf::Image::from_vec(vec![1u16, 2, 3], &[3])?, Vec::new());
//! cbf::formats::npy::write(&mut file, &image)?;
//! assert_eq!(cbf::formats::npy::read(&file[..], &Default::default())?.pixels(), image.pixels());
//! # Ok::<(), cbf::Error>(())
//! ```

use crate::{ElementType, ErrorKind, Image, Limits, Pixels, Result, View};
use npyz::{DType, Endianness, NpyHeader, Order, WriteOptions, WriterBuilder};
use std::io::{self, Read, Write};

/// Far more than a plain array needs, and little enough to be safe to parse.
const LONGEST_HEADER: usize = 4096;

fn code(of: ElementType) -> String {
    let letter = if of == ElementType::Bit { "b" } else { &of.name()[..1] };
    format!("{letter}{}", of.size())
}

/// Writes an image in the machine's byte order.
pub fn write<'a>(mut output: impl Write, image: impl Into<View<'a>>) -> Result<()> {
    let image = image.into();
    write_header(&mut output, image.element_type(), image.shape())?;
    write_elements(output, image)
}

/// Begins a file whose elements will follow by [`write_elements`], such as a stack of frames.
pub fn write_header(output: impl Write, of: ElementType, shape: &[usize]) -> Result<()> {
    let order = if of.size() == 1 { Endianness::Irrelevant } else { Endianness::of_machine() };
    let dtype = format!("{}{}", order.to_str(), code(of))
        .parse()
        .map_err(|error| ErrorKind::Unsupported.because(error))?;
    let shape: Vec<u64> = shape.iter().map(|&length| length as u64).collect();
    WriteOptions::new_header_only()
        .dtype(DType::Plain(dtype))
        .shape(&shape)
        .writer(output)
        .write_header_only()?;
    Ok(())
}

/// Writes an image's elements alone.
pub fn write_elements<'a>(mut output: impl Write, image: impl Into<View<'a>>) -> Result<()> {
    Ok(output.write_all(image.into().elements.bytes)?)
}

fn malformed(cause: impl std::fmt::Display) -> crate::Error {
    ErrorKind::Malformed.because(format_args!("this is not a .npy file of a plain array: {cause}"))
}

fn read_more(input: &mut impl Read, bytes: &mut Vec<u8>, count: usize) -> Result<()> {
    match input.take(count as u64).read_to_end(bytes)? == count {
        true => Ok(()),
        false => Err(ErrorKind::Incomplete.because("the .npy file is incomplete")),
    }
}

/// The crate that parses the header trusts its length, its nesting and its numbers.
fn read_header(input: &mut impl Read) -> Result<NpyHeader> {
    let mut bytes = Vec::new();
    read_more(input, &mut bytes, 12)?;
    let (start, length) = match bytes[..] {
        [0x93, b'N', b'U', b'M', b'P', b'Y', 1, _, a, b, ..] => {
            (10, u32::from_le_bytes([a, b, 0, 0]) as usize)
        }
        [0x93, b'N', b'U', b'M', b'P', b'Y', _, _, a, b, c, d] => {
            (12, u32::from_le_bytes([a, b, c, d]) as usize)
        }
        _ => return Err(malformed("it does not begin like one")),
    };
    if !(2..=LONGEST_HEADER).contains(&length) {
        return Err(malformed("its header is too long or too short"));
    }
    read_more(input, &mut bytes, start + length - 12)?;
    let text = String::from_utf8_lossy(&bytes[start..]);
    let mut numbers = text
        .split(|character: char| !character.is_ascii_digit())
        .filter(|digits| !digits.is_empty());
    let product = numbers
        .try_fold(1u64, |product, digits| product.checked_mul(digits.parse::<u64>().ok()?.max(1)));
    if text.matches(['(', '[', '{']).count() > 2 || product.is_none() {
        return Err(malformed("its type is compound, or its shape is past any limit"));
    }
    NpyHeader::from_reader(io::Cursor::new(&bytes)).map_err(malformed)
}

/// Reads an array in either byte order, and in C or Fortran order.
pub fn read(mut input: impl Read, limits: &Limits) -> Result<Image> {
    let header = read_header(&mut input)?;
    let DType::Plain(dtype) = header.dtype() else { return Err(malformed("its type is compound")) };
    let name = dtype.to_string();
    let unknown = || {
        ErrorKind::Unsupported.because(format_args!("CBF has no element type for NumPy's {name}"))
    };
    let of =
        *ElementType::ALL.iter().find(|&&known| code(known) == name[1..]).ok_or_else(unknown)?;
    let count = limits.admit(header.len(), of.size())?;
    let shape: Vec<usize> = header.shape().iter().map(|&length| length as usize).collect();

    // Read first, so that a short file earns no more memory than it has bytes.
    let mut bytes = Vec::new();
    read_more(&mut input, &mut bytes, count * of.size())?;
    if ![Endianness::of_machine(), Endianness::Irrelevant].contains(&dtype.endianness()) {
        bytes.chunks_mut(of.size() / of.words().1).for_each(<[u8]>::reverse);
    }
    let mut pixels = Pixels::zeroed(of, count)?;
    if header.order() == Order::Fortran {
        for (place, element) in pixels.output().bytes.chunks_mut(of.size()).enumerate() {
            let axes = shape.iter().zip(header.strides()).rev();
            let (_, from) = axes.fold((place, 0), |(rest, from), (length, &stride)| {
                (rest / length, from + rest % length * stride as usize)
            });
            element.copy_from_slice(&bytes[from * of.size()..][..of.size()]);
        }
    } else {
        pixels.output().bytes.copy_from_slice(&bytes);
    }
    Image::from_pixels(pixels, if shape.is_empty() { &[1] } else { &shape })
}
