use crate::array::cast;
use crate::array::element::{Elements, Output};
use crate::base::memory;
use crate::{Backend, Element, ElementType, ErrorKind, Header, Result};

/// Borrowed pixels with a shape, and perhaps a header: what a writer takes.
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
    /// The shape has the slowest axis first, and must multiply to the number of pixels.
    pub fn new<T: Element>(pixels: &'a [T], shape: &'a [usize]) -> Result<Self> {
        Self::of(Elements::new(pixels), shape)
    }

    /// A mask, whose bytes are each 0 or 1.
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

    pub(crate) fn check_bits(self) -> Result<Self> {
        match self.elements.of == ElementType::Bit && self.elements.bytes.iter().any(|&bit| bit > 1)
        {
            true => Err(ErrorKind::Usage.because("a 1-bit mask holds only 0 and 1")),
            false => Ok(self),
        }
    }

    /// Gives it a header, which may be a template.
    #[must_use]
    pub fn with_header(self, header: &'a Header) -> Self {
        Self { header: Some(header), ..self }
    }

    /// The length of each axis, slowest first.
    pub fn shape(&self) -> &'a [usize] {
        self.shape
    }

    /// The type that is stored.
    pub fn element_type(&self) -> ElementType {
        self.elements.of
    }

    /// Its header, if it has one.
    pub fn header(&self) -> Option<&'a Header> {
        self.header
    }

    /// The pixels. It is an error if another type is stored.
    pub fn as_slice<T: Element>(&self) -> Result<&'a [T]> {
        match self.elements.of {
            stored if stored.in_memory() == T::TYPE => Ok(self.elements.typed()),
            stored => Err(ErrorKind::Usage.because(format_args!(
                "the pixels are {stored}, not {}; `to_vec` converts them",
                T::TYPE
            ))),
        }
    }

    /// The pixels as another type. It is an error if a value would change.
    pub fn to_vec<T: Element>(&self) -> Result<Vec<T>> {
        let mut converted = memory::zeroed(self.elements.len())?;
        cast::exact(self.elements, Output::new(&mut converted), Backend::best()).map(|()| converted)
    }

    /// The nearest values of another type. A NaN becomes the integer 0.
    pub fn to_vec_clamped<T: Element>(&self) -> Result<Vec<T>> {
        let mut converted = memory::zeroed(self.elements.len())?;
        cast::clamped(self.elements, Output::new(&mut converted), Backend::best())
            .map(|_| converted)
    }
}
