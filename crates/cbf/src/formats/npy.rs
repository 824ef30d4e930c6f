//! NumPy's `.npy` files.
//!
//! ```
//! let (image, mut file) = (cbf::Image::from_vec(vec![1u16, 2, 3], &[3])?, Vec::new());
//! cbf::formats::npy::write(&mut file, &image)?;
//! assert_eq!(cbf::formats::npy::read(&file[..], &Default::default())?.pixels(), image.pixels());
//! # Ok::<(), cbf::Error>(())
//! ```

use super::pages::Pages;
use super::store::Store;
use crate::section::Kind;
use crate::{ElementType, ErrorKind, Header, Image, Limits, Pixels, Result, View};
use npyz::{DType, Endianness, NpyHeader, Order, WriteOptions, WriterBuilder};
use std::io::{self, Read, Write};
use std::sync::OnceLock;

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

fn incomplete() -> crate::Error {
    ErrorKind::Incomplete.because("the .npy file is incomplete")
}

fn read_more(input: &mut impl Read, bytes: &mut Vec<u8>, count: usize) -> Result<()> {
    match input.take(count as u64).read_to_end(bytes)? == count {
        true => Ok(()),
        false => Err(incomplete()),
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

/// What a file's header says of its elements.
struct Layout {
    kind: Kind,
    is_swapped: bool,
    /// For Fortran's order: the elements from one index to the next, on each axis.
    strides: Option<Vec<u64>>,
}

impl Layout {
    fn read(input: &mut impl Read) -> Result<Self> {
        let header = read_header(input)?;
        let DType::Plain(dtype) = header.dtype() else {
            return Err(malformed("its type is compound"));
        };
        let name = dtype.to_string();
        let unknown = || {
            ErrorKind::Unsupported
                .because(format_args!("CBF has no element type for NumPy's {name}"))
        };
        let of = *ElementType::ALL
            .iter()
            .find(|&&known| code(known) == name[1..])
            .ok_or_else(unknown)?;
        let shape: Vec<usize> = header.shape().iter().map(|&length| length as usize).collect();
        Ok(Self {
            kind: Kind { of, shape: if shape.is_empty() { vec![1] } else { shape } },
            is_swapped: ![Endianness::of_machine(), Endianness::Irrelevant]
                .contains(&dtype.endianness()),
            strides: (header.order() == Order::Fortran).then(|| header.strides().to_vec()),
        })
    }

    fn count(&self) -> u64 {
        self.kind.shape.iter().map(|&length| length as u64).product()
    }

    /// The next `count` elements, which in Fortran's order must be all.
    fn read_elements(&self, mut input: impl Read, count: u64, limits: &Limits) -> Result<Pixels> {
        let Kind { of, shape } = &self.kind;
        let (count, size) = (limits.admit(count, of.size())?, of.size());
        // Read first, so that a short file earns no more memory than it has bytes.
        let mut bytes = Vec::new();
        read_more(&mut input, &mut bytes, count * size)?;
        if self.is_swapped {
            bytes.chunks_mut(size / of.words().1).for_each(<[u8]>::reverse);
        }
        let mut pixels = Pixels::zeroed(*of, count)?;
        let Some(strides) = &self.strides else {
            pixels.output().bytes.copy_from_slice(&bytes);
            return Ok(pixels);
        };
        for (place, element) in pixels.output().bytes.chunks_mut(size).enumerate() {
            let axes = shape.iter().zip(strides).rev();
            let (_, from) = axes.fold((place, 0), |(rest, from), (length, &stride)| {
                (rest / length, from + rest % length * stride as usize)
            });
            element.copy_from_slice(&bytes[from * size..][..size]);
        }
        Ok(pixels)
    }
}

/// Reads an array in either byte order, and in C or Fortran order. A [`Sweep`](crate::Sweep) reads
/// a stack one frame at a time.
pub fn read(mut input: impl Read, limits: &Limits) -> Result<Image> {
    let layout = Layout::read(&mut input)?;
    Image::from_pixels(layout.read_elements(input, layout.count(), limits)?, &layout.kind.shape)
}

/// An array of three axes or more is a stack of frames.
pub(crate) struct NpyPages {
    store: Store,
    layout: Layout,
    /// Where the elements begin.
    start: u64,
    limits: Limits,
    /// In Fortran's order each frame is spread over the whole file, which is then read once.
    reordered: OnceLock<Result<Pixels>>,
}

impl NpyPages {
    pub(crate) fn open(store: Store, limits: &Limits) -> Result<Self> {
        let mut input = store.at(0).take(store.len());
        let (layout, room) = (Layout::read(&mut input)?, input.limit());
        drop(input);
        if layout.count().saturating_mul(layout.kind.of.size() as u64) > room {
            return Err(incomplete());
        }
        let start = store.len() - room;
        Ok(Self { store, layout, start, limits: *limits, reordered: OnceLock::new() })
    }
}

impl Pages for NpyPages {
    fn stacked(&self) -> Option<usize> {
        let shape = &self.layout.kind.shape;
        (shape.len() > 2 && !shape.contains(&0)).then(|| shape[0])
    }

    fn kind(&self, _page: usize) -> Result<Kind> {
        let Kind { of, shape } = &self.layout.kind;
        Ok(Kind { of: *of, shape: shape[usize::from(self.stacked().is_some())..].to_vec() })
    }

    fn header(&self, _page: usize) -> Result<Header> {
        Ok(Header::new())
    }

    fn pixels(&self, page: usize) -> Result<Pixels> {
        let Some(pages) = self.stacked() else { return self.all_pixels() };
        let (of, count) = (self.layout.kind.of, self.layout.count() / pages as u64);
        let offset = page as u64 * count * of.size() as u64;
        if self.layout.strides.is_none() {
            let input = self.store.at(self.start + offset);
            return self.layout.read_elements(input, count, &self.limits);
        }
        let all =
            self.reordered.get_or_init(|| self.all_pixels()).as_ref().map_err(Clone::clone)?;
        let mut pixels = Pixels::zeroed(of, count as usize)?;
        (&all.elements().bytes[offset as usize..]).read_exact(pixels.output().bytes)?;
        Ok(pixels)
    }

    fn all_pixels(&self) -> Result<Pixels> {
        self.layout.read_elements(self.store.at(self.start), self.layout.count(), &self.limits)
    }

    fn limits(&self) -> Limits {
        self.limits
    }
}
