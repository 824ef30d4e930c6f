//! An image that borrows its pixels.

use crate::array::cast;
use crate::array::element::{Elements, Output};
use crate::base::memory;
use crate::{Backend, Element, ElementType, ErrorKind, Header, Pixels, Result};

/// Borrowed pixels with a shape, and perhaps a header. Writers take a view, so that pixels need not
/// be copied.
///
/// ```
/// let pixels = [5u16, 6, 7, 8, 9, 10];
/// let mut file = Vec::new();
/// cbf::Writer::new().write_to(&mut file, cbf::View::new(&pixels, &[2, 3])?)?;
/// assert_eq!(cbf::Reader::new().read_bytes(&file)?.as_slice::<u16>()?, pixels);
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct View<'a> {
    pub(crate) elements: Elements<'a>,
    pub(crate) shape: &'a [usize],
    pub(crate) header: Option<&'a Header>,
}

impl<'a> View<'a> {
    /// Creates a view without a header. The shape has the slowest axis first.
    ///
    /// # Errors
    ///
    /// If the shape does not multiply to the number of pixels.
    pub fn new<T: Element>(pixels: &'a [T], shape: &'a [usize]) -> Result<Self> {
        Self::of(Elements::new(pixels), shape)
    }

    /// Creates a view of a 1-bit mask, with one byte for each pixel.
    ///
    /// # Errors
    ///
    /// If the shape does not fit, or a byte is neither 0 nor 1.
    pub fn of_bits(bits: &'a [u8], shape: &'a [usize]) -> Result<Self> {
        Self::of(Elements { of: ElementType::Bit, bytes: bits }, shape)
    }

    pub(crate) fn of(elements: Elements<'a>, shape: &'a [usize]) -> Result<Self> {
        let count = shape.iter().try_fold(1usize, |count, &length| count.checked_mul(length));
        if shape.is_empty() || count != Some(elements.len()) {
            return Err(ErrorKind::Usage.because(format_args!(
                "the shape {shape:?} does not fit {} elements",
                elements.len()
            )));
        }
        Self { elements, shape, header: None }.check_bits()
    }

    /// Pairs a header with the pixels that were decoded to fit it.
    pub(crate) fn decoded(pixels: &'a Pixels, header: &'a Header) -> Self {
        Self { elements: pixels.elements(), shape: header.shape(), header: Some(header) }
    }

    pub(crate) fn check_bits(self) -> Result<Self> {
        if self.elements.of == ElementType::Bit && self.elements.bytes.iter().any(|&bit| bit > 1) {
            Err(ErrorKind::Usage.because("a 1-bit mask holds only 0 and 1"))
        } else {
            Ok(self)
        }
    }

    /// Gives the view a header, for example that of another frame.
    #[must_use]
    pub fn with_header(self, header: &'a Header) -> Self {
        Self { header: Some(header), ..self }
    }

    /// The length of each axis, slowest first.
    pub fn shape(&self) -> &'a [usize] {
        self.shape
    }

    /// The type in which the pixels are stored.
    pub fn element_type(&self) -> ElementType {
        self.elements.of
    }

    /// The view's header, if it has one.
    pub fn header(&self) -> Option<&'a Header> {
        self.header
    }

    /// Borrows the pixels.
    ///
    /// # Errors
    ///
    /// If they are stored as another type.
    pub fn as_slice<T: Element>(&self) -> Result<&'a [T]> {
        match self.elements.of {
            stored if stored.in_memory() == T::TYPE => Ok(self.elements.typed()),
            stored => Err(ErrorKind::Usage.because(format_args!(
                "the pixels are {stored}, not {}; `to_vec` converts them",
                T::TYPE
            ))),
        }
    }

    /// Copies the pixels into a vector of another type.
    ///
    /// # Errors
    ///
    /// If `T` cannot hold a value exactly.
    pub fn to_vec<T: Element>(&self) -> Result<Vec<T>> {
        let mut converted = memory::zeroed(self.elements.len())?;
        cast::exact(self.elements, Output::new(&mut converted), Backend::best()).map(|()| converted)
    }

    /// Copies the pixels, taking the nearest value of another type for each. A NaN becomes the
    /// integer 0.
    ///
    /// # Errors
    ///
    /// If only one of the two types is complex, or memory runs out.
    pub fn to_vec_clamped<T: Element>(&self) -> Result<Vec<T>> {
        let mut converted = memory::zeroed(self.elements.len())?;
        cast::clamped(self.elements, Output::new(&mut converted), Backend::best())
            .map(|_| converted)
    }
}
