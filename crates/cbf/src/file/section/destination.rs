//! The kinds of buffer that an array can be decoded into.

use crate::array::cast;
use crate::array::element::Output;
use crate::base::memory;
use crate::{ArrayInfo, Backend, Element, ErrorKind, Pixels, Result};

/// Where decoded elements go.
pub(crate) trait Destination {
    /// Returns the memory for the array, whose size has been checked.
    fn output(&mut self, info: &ArrayInfo) -> Result<Output<'_>>;

    /// Calls `decode` with memory of the array's own type, and converts the result if the caller
    /// asked for another.
    fn fill(
        &mut self,
        info: &ArrayInfo,
        backend: Backend,
        decode: &mut dyn FnMut(Output<'_>) -> Result<()>,
    ) -> Result<()> {
        let output = self.output(info)?;
        if output.of == info.element_type {
            return decode(output);
        }
        // The array is converted whole, so that an error can name the pixel that does not fit.
        let mut whole = Pixels::zeroed(info.element_type, output.len())?;
        decode(whole.output())?;
        cast::exact(whole.elements(), output, backend)
    }

    /// Accepts an array that a decoder has put into a buffer of its own.
    fn take(&mut self, pixels: Pixels, info: &ArrayInfo, backend: Backend) -> Result<()> {
        cast::exact(pixels.elements(), self.output(info)?, backend)
    }
}

/// Owned pixels take whatever type is stored.
impl Destination for Pixels {
    fn output(&mut self, info: &ArrayInfo) -> Result<Output<'_>> {
        if (self.element_type(), self.elements().len()) != (info.element_type, info.element_count())
        {
            *self = Self::default();
            *self = Self::zeroed(info.element_type, info.element_count())?;
        }
        Ok(Pixels::output(self))
    }

    fn take(&mut self, pixels: Pixels, _: &ArrayInfo, _: Backend) -> Result<()> {
        *self = pixels;
        Ok(())
    }
}

/// An output already has the array's length.
impl Destination for Output<'_> {
    fn output(&mut self, _: &ArrayInfo) -> Result<Output<'_>> {
        Ok(self.part(0..self.len()))
    }
}

impl<T: Element> Destination for Vec<T> {
    fn output(&mut self, info: &ArrayInfo) -> Result<Output<'_>> {
        memory::refit(self, info.element_count())?;
        Ok(Output::new(self))
    }
}

pub(crate) struct Slice<'a, T>(pub(crate) &'a mut [T]);

impl<T: Element> Destination for Slice<'_, T> {
    fn output(&mut self, info: &ArrayInfo) -> Result<Output<'_>> {
        match (self.0.len(), info.element_count()) {
            (room, count) if room == count => Ok(Output::new(self.0)),
            (room, count) => Err(ErrorKind::Usage
                .because(format_args!("the buffer holds {room} elements, and the array {count}"))),
        }
    }
}

/// Uses the caller's buffer if the array has its type and length, and allocates new pixels
/// otherwise.
pub(crate) struct BufferOrNew<'a, T> {
    pub(crate) buffer: &'a mut [T],
    pub(crate) instead: Option<Pixels>,
}

impl<T: Element> BufferOrNew<'_, T> {
    fn fits(&self, info: &ArrayInfo) -> bool {
        (info.element_type, info.element_count()) == (T::TYPE, self.buffer.len())
    }
}

impl<T: Element> Destination for BufferOrNew<'_, T> {
    fn output(&mut self, info: &ArrayInfo) -> Result<Output<'_>> {
        if self.fits(info) {
            self.instead = None;
            return Ok(Output::new(self.buffer));
        }
        Destination::output(self.instead.get_or_insert_default(), info)
    }

    fn take(&mut self, pixels: Pixels, info: &ArrayInfo, backend: Backend) -> Result<()> {
        if self.fits(info) {
            return cast::exact(pixels.elements(), self.output(info)?, backend);
        }
        self.instead = Some(pixels);
        Ok(())
    }
}
