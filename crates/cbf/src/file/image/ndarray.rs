//! Converts between images and `ndarray` arrays.

use crate::{Element, ErrorKind, Image, Result};
use ndarray::{Array, ArrayRef, ArrayView, Dimension, IxDyn};

fn wrong_axes(shape: &[usize]) -> crate::Error {
    ErrorKind::Usage
        .because(format_args!("the image has the shape {shape:?}, with another number of axes"))
}

impl Image {
    /// Borrows the pixels as an `ndarray` view, without a copy.
    ///
    /// ```
    /// let image = cbf::Image::from_ndarray(&ndarray::array![[1, 2, 3], [4, 5, 6]].t())?;
    /// let view: ndarray::ArrayView2<i32> = image.as_ndarray()?;
    /// assert_eq!(view[[2, 0]], 3);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the pixels are stored as another type, or `D` has another number of axes.
    pub fn as_ndarray<T: Element, D: Dimension>(&self) -> Result<ArrayView<'_, T, D>> {
        let view = ArrayView::from_shape(IxDyn(self.shape()), self.as_slice()?);
        view.and_then(ArrayView::into_dimensionality).map_err(|_| wrong_axes(self.shape()))
    }

    /// Takes the pixels as an `ndarray` array, converted as by [`into_vec`](Self::into_vec).
    ///
    /// # Errors
    ///
    /// If `T` cannot hold a value exactly, or `D` has another number of axes.
    pub fn into_ndarray<T: Element, D: Dimension>(self) -> Result<Array<T, D>> {
        let shape = self.shape().to_vec();
        let array = Array::from_shape_vec(IxDyn(&shape), self.into_vec()?);
        array.and_then(Array::into_dimensionality).map_err(|_| wrong_axes(&shape))
    }

    /// Copies an `ndarray` array of any strides into an image.
    ///
    /// # Errors
    ///
    /// If the array has no axes.
    pub fn from_ndarray<T: Element, D: Dimension>(array: &ArrayRef<T, D>) -> Result<Self> {
        Self::from_vec(array.iter().copied().collect(), array.shape())
    }
}
