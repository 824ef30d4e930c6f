use crate::array::element::Output;
use crate::base::memory;
use crate::{ArrayInfo, Element, ErrorKind, Pixels, Result};

/// Where decoded elements go.
pub(crate) trait Destination {
    /// Room for the array, whose size has been checked.
    fn output(&mut self, info: &ArrayInfo) -> Result<Output<'_>>;
}

/// It takes the type that is stored.
impl Destination for Pixels {
    fn output(&mut self, info: &ArrayInfo) -> Result<Output<'_>> {
        if (self.element_type(), self.elements().len()) != (info.element_type, info.element_count())
        {
            *self = Self::default();
            *self = Self::zeroed(info.element_type, info.element_count())?;
        }
        Ok(Pixels::output(self))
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

/// A buffer if the array has its type and length, and else new pixels.
pub(crate) struct Offer<'a, T> {
    pub(crate) buffer: &'a mut [T],
    pub(crate) instead: Option<Pixels>,
}

impl<T: Element> Destination for Offer<'_, T> {
    fn output(&mut self, info: &ArrayInfo) -> Result<Output<'_>> {
        if (info.element_type, info.element_count()) == (T::TYPE, self.buffer.len()) {
            self.instead = None;
            return Ok(Output::new(self.buffer));
        }
        Destination::output(self.instead.get_or_insert_default(), info)
    }
}
