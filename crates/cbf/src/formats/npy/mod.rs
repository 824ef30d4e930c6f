//! NumPy's `.npy` files.
//!
//! ```
//! let (image, mut file) = (cbf::Image::from_vec(vec![1u16, 2, 3], &[3])?, Vec::new());
//! cbf::formats::npy::write(&mut file, &image)?;
//! assert_eq!(cbf::formats::npy::read(&file[..], &Default::default())?.pixels(), image.pixels());
//! # Ok::<(), cbf::Error>(())
//! ```

mod header;

use super::pages::Pages;
use super::store::Store;
use crate::base::parallel::lock;
use crate::file::section::Kind;
use crate::{ElementType, ErrorKind, Header, Image, Limits, Pixels, Result, View};
use header::{NpyHeader, incomplete, take};
use std::io::{Read, Write};
use std::sync::{Arc, Mutex};

/// The marks of the machine's byte order, and of the other.
const ORDERS: [&str; 2] = if cfg!(target_endian = "little") { ["<", ">"] } else { [">", "<"] };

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
pub fn write_header(mut output: impl Write, of: ElementType, shape: &[usize]) -> Result<()> {
    let descr = format!("{}{}", if of.size() == 1 { "|" } else { ORDERS[0] }, code(of));
    let header = NpyHeader { descr, fortran_order: false, shape: shape.into() };
    Ok(output.write_all(&header.to_bytes()?)?)
}

/// Writes an image's elements alone.
pub fn write_elements<'a>(mut output: impl Write, image: impl Into<View<'a>>) -> Result<()> {
    Ok(output.write_all(image.into().elements.bytes)?)
}

/// What a file's header says of its elements.
struct Layout {
    kind: Kind,
    is_swapped: bool,
    /// For Fortran's order: the elements from one index to the next, on each axis.
    strides: Option<Vec<usize>>,
}

impl Layout {
    fn read(input: &mut impl Read) -> Result<Self> {
        let NpyHeader { descr, fortran_order, shape } = NpyHeader::read(input)?;
        let unknown = || {
            ErrorKind::Unsupported
                .because(format_args!("CBF has no element type for NumPy's {descr}"))
        };
        let name = descr.strip_prefix(['<', '>', '|', '=']).unwrap_or(&descr);
        let of = *ElementType::ALL.iter().find(|&&it| code(it) == name).ok_or_else(unknown)?;
        let strides = (0..shape.len()).map(|axis| shape[..axis].iter().product());
        Ok(Self {
            is_swapped: descr.starts_with(ORDERS[1]),
            strides: fortran_order.then(|| strides.collect()),
            kind: Kind { of, shape: if shape.is_empty() { vec![1] } else { shape } },
        })
    }

    fn count(&self) -> u64 {
        self.kind.shape.iter().map(|&length| length as u64).product()
    }

    /// The next `count` elements, which in Fortran's order must be all.
    fn read_elements(&self, mut input: impl Read, count: u64, limits: &Limits) -> Result<Pixels> {
        let Kind { of, shape } = &self.kind;
        let (count, size) = (limits.admit(count, of.size())?, of.size());
        let mut bytes = take(&mut input, count * size)?;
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
                (rest / length, from + rest % length * stride)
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
    reordered: Mutex<Option<Arc<Pixels>>>,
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
        Ok(Self { store, layout, start, limits: *limits, reordered: Mutex::default() })
    }

    /// A failure is not kept, so that a later read can try again.
    fn reordered(&self) -> Result<Arc<Pixels>> {
        let mut reordered = lock(&self.reordered);
        match &*reordered {
            Some(pixels) => Ok(pixels.clone()),
            None => Ok(reordered.insert(Arc::new(self.all_pixels()?)).clone()),
        }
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
        let all = self.reordered()?;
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
