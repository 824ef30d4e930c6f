//! A decoded image in memory, and what can be done with it.

mod crop;
mod exclude;
mod extract;
mod maps;
mod marking;
mod mask;
#[cfg(feature = "ndarray")]
mod ndarray;
mod retype;
mod view;

pub use crop::Region;
pub use extract::{Binning, Extract, Extracted};
pub(crate) use marking::Marking;
pub use retype::Retype;
pub use view::View;

use crate::{
    Backend, Element, ElementType, Header, PixelState, Pixels, Result, Statistics, Warning,
};

/// A decoded array with its header. Pixels are in storage order.
///
/// Two images are equal if their shapes, types, pixels, pixel states and experiments are. Pixels are
/// compared by their bits, so a NaN equals itself. How the files stored them does not count.
///
/// ```
/// let image = cbf::Image::from_vec(vec![1i32, -1, 300, 4], &[2, 2])?;
/// assert_eq!(image.to_vec::<f32>()?, [1.0, -1.0, 300.0, 4.0]);
/// assert!(image.to_vec::<u8>().is_err());
/// assert_eq!(image.to_vec_clamped::<u8>()?, [1, 0, 255, 4]);
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Image {
    pixels: Pixels,
    shape: Vec<usize>,
    header: Header,
}

impl Image {
    /// Creates an image with an empty header. The shape has the slowest axis first.
    ///
    /// ```
    /// let image = cbf::Image::from_vec(vec![0u16; 6], &[2, 3])?; // 2 rows of 3 pixels
    /// assert_eq!(image.element_type(), cbf::ElementType::U16);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the shape does not multiply to the number of pixels.
    pub fn from_vec<T: Element>(pixels: Vec<T>, shape: &[usize]) -> Result<Self> {
        Self::from_pixels(T::wrap(pixels), shape)
    }

    /// Creates an image from pixels of any type, as [`from_vec`](Self::from_vec) does.
    ///
    /// # Errors
    ///
    /// If the shape does not multiply to the number of pixels, or a bit is neither 0 nor 1.
    pub fn from_pixels(pixels: Pixels, shape: &[usize]) -> Result<Self> {
        View::of(pixels.elements(), shape)?;
        Ok(Self { pixels, shape: shape.to_vec(), header: Header::new() })
    }

    /// Pairs a header with the pixels that were decoded to fit it.
    pub(crate) fn decoded(pixels: Pixels, header: Header) -> Self {
        Self { pixels, shape: header.shape().to_vec(), header }
    }

    /// Puts the header's detector mask into a copy of the pixels. Returns `None` if the header has
    /// no mask for them.
    pub(crate) fn marked(view: View<'_>) -> Result<Option<Self>> {
        let (Some(header), Some(_)) = (view.header, view.own_mask()) else {
            return Ok(None);
        };
        let mut marking = Marking::new(header, view.element_type(), Backend::best())?;
        let mut pixels = Pixels::zeroed(marking.to, view.elements.len())?;
        marking.apply(0, view.elements, pixels.output())?;
        Ok(Some(Self::decoded(pixels, marking.header.with_shape(view.shape))))
    }

    /// Replaces the header, for example with that of another frame.
    #[must_use]
    pub fn with_header(self, header: Header) -> Self {
        Self { header, ..self }
    }

    /// The length of each axis, slowest first, as in `ndarray` and NumPy.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The type in which the pixels are stored.
    pub fn element_type(&self) -> ElementType {
        self.pixels.element_type()
    }

    /// Everything that the file said around the pixels.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The header, for editing.
    pub fn header_mut(&mut self) -> &mut Header {
        &mut self.header
    }

    /// What was wrong with the file.
    pub fn warnings(&self) -> &[Warning] {
        self.header.warnings()
    }

    /// The pixels, as an enum that can be matched by type.
    pub fn pixels(&self) -> &Pixels {
        &self.pixels
    }

    /// Takes the image apart into its pixels and its header.
    pub fn into_parts(self) -> (Pixels, Header) {
        (self.pixels, self.header)
    }

    /// Borrows the image as a view.
    pub fn view(&self) -> View<'_> {
        View { elements: self.pixels.elements(), shape: &self.shape, header: Some(&self.header) }
    }

    /// Borrows the pixels, row by row, without a copy.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let image = cbf::read(path)?;
    /// let counts: &[i32] = image.as_slice()?;
    /// let columns = image.shape()[1];
    /// println!("row 10, column 20 has {} counts", counts[10 * columns + 20]);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the pixels are stored as another type. [`to_vec`](Self::to_vec) converts them.
    pub fn as_slice<T: Element>(&self) -> Result<&[T]> {
        self.view().as_slice()
    }

    /// Borrows the pixels for editing.
    ///
    /// # Errors
    ///
    /// If the pixels are stored as another type.
    pub fn as_mut_slice<T: Element>(&mut self) -> Result<&mut [T]> {
        self.as_slice::<T>()?;
        Ok(bytemuck::cast_slice_mut(self.pixels.output().bytes))
    }

    /// Copies the pixels into a vector of another type.
    ///
    /// ```
    /// let image = cbf::Image::from_vec(vec![3, -1], &[2])?;
    /// assert_eq!(image.to_vec::<f64>()?, [3.0, -1.0]);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `T` cannot hold a value exactly.
    pub fn to_vec<T: Element>(&self) -> Result<Vec<T>> {
        self.view().to_vec()
    }

    /// Copies the pixels, taking the nearest value of another type for each. A NaN becomes the
    /// integer 0.
    ///
    /// # Errors
    ///
    /// If only one of the two types is complex, or memory runs out.
    pub fn to_vec_clamped<T: Element>(&self) -> Result<Vec<T>> {
        self.view().to_vec_clamped()
    }

    /// Takes the pixels as a vector. There is no copy if they are stored as `T`.
    ///
    /// # Errors
    ///
    /// If `T` cannot hold a value exactly.
    pub fn into_vec<T: Element>(self) -> Result<Vec<T>> {
        T::unwrap(self.pixels).or_else(|pixels| View::of(pixels.elements(), &self.shape)?.to_vec())
    }

    /// Converts the image to another element type. Gaps and bad pixels get the new type's markers;
    /// see [`Retype`].
    ///
    /// # Errors
    ///
    /// If the new type cannot hold a value exactly, other than a marker that it can translate.
    pub fn convert(self, to: ElementType) -> Result<Self> {
        self.retype(Retype::to(to))
    }

    /// Converts the image to another element type, taking the nearest values.
    ///
    /// # Errors
    ///
    /// If only one of the two types is complex, or memory runs out.
    pub fn convert_clamped(self, to: ElementType) -> Result<Self> {
        self.retype(Retype::to(to).clamp(true))
    }

    /// Converts the image as `retype` says. Notes on what is lost are added to its warnings.
    ///
    /// # Errors
    ///
    /// As for [`convert`](Self::convert), or with clamping as for
    /// [`convert_clamped`](Self::convert_clamped).
    pub fn retype(mut self, retype: Retype) -> Result<Self> {
        if retype.keeps_marks(self.element_type()) {
            self = Self::marked(self.view())?.unwrap_or(self);
        }
        let limits = retype.new_limits(&self.header, self.element_type());
        let mut header = self.header.with_limits(limits)?;
        let (pixels, notes) = retype.apply(self.view(), &header)?;
        header.warnings.extend(notes);
        Ok(Self { pixels, header, ..self })
    }

    /// Cuts out a rectangle. Its header leaves each pixel where it was in the laboratory.
    /// [`Region`] has an example.
    ///
    /// # Errors
    ///
    /// If the region is empty or reaches outside the image, or the header cannot describe it, as
    /// for an array of several panels.
    pub fn crop(&self, region: &Region) -> Result<Self> {
        let (pixels, shape) = region.cut(self.view())?;
        Ok(Self::decoded(pixels, region.describe(&self.header, &self.shape)?.with_shape(&shape)))
    }

    /// Copies the pixels into another type, with a fill value in those that are not valid.
    /// [`Extract`] has an example.
    ///
    /// # Errors
    ///
    /// As for [`View::extract`].
    pub fn extract<T: Element>(&self, extract: &Extract<T>) -> Result<Extracted<T>> {
        self.view().extract(extract)
    }

    /// Returns the state of each pixel; see [`View::mask`].
    pub fn mask(&self) -> Vec<PixelState> {
        self.view().mask()
    }

    /// Computes the statistics of the valid pixels.
    ///
    /// ```
    /// let statistics = cbf::Image::from_vec(vec![2, 4, 9], &[3])?.statistics();
    /// assert_eq!((statistics.mean, statistics.max), (Some(5.0), Some(9.0)));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn statistics(&self) -> Statistics {
        self.view().statistics()
    }
}

impl View<'_> {
    /// Copies the pixels and the header into an image.
    ///
    /// ```
    /// let view = cbf::View::new(&[5, 6, 7], &[3])?;
    /// assert_eq!(view.to_image()?.view(), view);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the system refuses the memory.
    pub fn to_image(&self) -> Result<Image> {
        let header = self.header.cloned().unwrap_or_default();
        Ok(Image { pixels: Pixels::copied(self.elements)?, shape: self.shape.to_vec(), header })
    }
}

impl PartialEq for Image {
    fn eq(&self, other: &Self) -> bool {
        self.view() == other.view()
    }
}

/// Views are equal where [images](Image) would be.
impl PartialEq for View<'_> {
    fn eq(&self, other: &Self) -> bool {
        let experiment = |view: &Self| view.header.map(Header::experiment).unwrap_or_default();
        self.shape == other.shape
            && self.element_type() == other.element_type()
            && self.elements.bytes == other.elements.bytes
            && experiment(self) == experiment(other)
            && self.mask() == other.mask()
    }
}

impl<'a> From<&'a Image> for View<'a> {
    fn from(image: &'a Image) -> Self {
        image.view()
    }
}
