//! Arrays in memory.

mod crop;
mod exclude;
mod marking;
mod mask;
#[cfg(feature = "ndarray")]
mod ndarray;
mod resolution;
mod retype;
mod view;

pub use crop::Region;
pub(crate) use marking::Marking;
pub use retype::Retype;
pub use view::View;

use crate::{
    Backend, Element, ElementType, Header, PixelState, Pixels, Result, Statistics, Warning,
};

/// A decoded array with its header. Pixels are in storage order.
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
    /// An image with an empty header. The shape has the slowest axis first.
    pub fn from_vec<T: Element>(pixels: Vec<T>, shape: &[usize]) -> Result<Self> {
        Self::from_pixels(T::wrap(pixels), shape)
    }

    /// As [`from_vec`](Self::from_vec), for pixels of any type.
    pub fn from_pixels(pixels: Pixels, shape: &[usize]) -> Result<Self> {
        View::of(pixels.elements(), shape)?;
        Ok(Self { pixels, shape: shape.to_vec(), header: Header::new() })
    }

    /// For pixels that were decoded to fit their header.
    pub(crate) fn decoded(pixels: Pixels, header: Header) -> Self {
        Self { pixels, shape: header.shape().to_vec(), header }
    }

    /// If the view's header has a mask for it, its pixels with that put into their values.
    pub(crate) fn marked(view: View<'_>) -> Result<Option<Self>> {
        let Some(header) = view.header.filter(|_| view.own_mask().is_some()) else {
            return Ok(None);
        };
        let mut marking = Marking::new(header, view.element_type(), Backend::best());
        let mut pixels = Pixels::zeroed(marking.to, view.elements.len())?;
        marking.apply(0, view.elements, pixels.output())?;
        Ok(Some(Self::decoded(pixels, header.clone().without_mask().with_shape(view.shape))))
    }

    /// Gives it another header, which may be a template.
    #[must_use]
    pub fn with_header(self, header: Header) -> Self {
        Self { header, ..self }
    }

    /// The length of each axis, slowest first, as in `ndarray` and NumPy.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The type that is stored.
    pub fn element_type(&self) -> ElementType {
        self.pixels.element_type()
    }

    /// What the file said around the pixels.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The header, to be edited.
    pub fn header_mut(&mut self) -> &mut Header {
        &mut self.header
    }

    /// What was wrong with the file.
    pub fn warnings(&self) -> &[Warning] {
        self.header.warnings()
    }

    /// The pixels, to be matched by type.
    pub fn pixels(&self) -> &Pixels {
        &self.pixels
    }

    /// The pixels and the header.
    pub fn into_parts(self) -> (Pixels, Header) {
        (self.pixels, self.header)
    }

    /// The image, borrowed.
    pub fn view(&self) -> View<'_> {
        View { elements: self.pixels.elements(), shape: &self.shape, header: Some(&self.header) }
    }

    /// The pixels with no copy. It is an error if another type is stored.
    pub fn as_slice<T: Element>(&self) -> Result<&[T]> {
        self.view().as_slice()
    }

    /// As [`as_slice`](Self::as_slice), to be edited.
    pub fn as_mut_slice<T: Element>(&mut self) -> Result<&mut [T]> {
        self.as_slice::<T>()?;
        Ok(bytemuck::cast_slice_mut(self.pixels.output().bytes))
    }

    /// The pixels as another type. It is an error if a value would change.
    pub fn to_vec<T: Element>(&self) -> Result<Vec<T>> {
        self.view().to_vec()
    }

    /// The nearest values of another type. A NaN becomes the integer 0.
    pub fn to_vec_clamped<T: Element>(&self) -> Result<Vec<T>> {
        self.view().to_vec_clamped()
    }

    /// As [`to_vec`](Self::to_vec), with no copy if this type is stored.
    pub fn into_vec<T: Element>(self) -> Result<Vec<T>> {
        T::unwrap(self.pixels).or_else(|pixels| View::of(pixels.elements(), &self.shape)?.to_vec())
    }

    /// The same image with pixels of another type. It is an error if a value would change, other
    /// than a marker that the new type has too; see [`Retype`].
    pub fn convert(self, to: ElementType) -> Result<Self> {
        self.retype(Retype::to(to))
    }

    /// As [`convert`](Self::convert), with the nearest values.
    pub fn convert_clamped(self, to: ElementType) -> Result<Self> {
        self.retype(Retype::to(to).clamp(true))
    }

    /// The same image with pixels of another type. Notes on what it loses join its warnings.
    pub fn retype(mut self, retype: Retype) -> Result<Self> {
        if retype.has_room_for_marks() {
            self = Self::marked(self.view())?.unwrap_or(self);
        }
        let (pixels, notes) = retype.apply(self.view())?;
        self.header.warnings.extend(notes);
        Ok(Self { pixels, ..self })
    }

    /// A rectangle of the image, with a header that leaves each pixel where it was in the laboratory.
    /// It is an error if the header cannot, as for an array of several panels.
    pub fn crop(&self, region: &Region) -> Result<Self> {
        let (pixels, shape) = region.cut(self.view())?;
        Ok(Self::decoded(pixels, region.describe(&self.header, &self.shape)?.with_shape(&shape)))
    }

    /// What each pixel means; see [`View::mask`].
    pub fn mask(&self) -> Vec<PixelState> {
        self.view().mask()
    }

    /// The statistics of the valid pixels; see [`View::statistics`].
    pub fn statistics(&self) -> Statistics {
        self.view().statistics()
    }
}

impl<'a> From<&'a Image> for View<'a> {
    fn from(image: &'a Image) -> Self {
        image.view()
    }
}
