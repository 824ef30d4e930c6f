//! Marks the pixels that a caller wants to exclude, with values that the header calls invalid.

use crate::array::element::with_element;
use crate::experiment::PixelRule;
use crate::{
    Element, ElementType, ErrorKind, Header, Image, Markers, PixelState, Pixels, Result, View,
};
use cbf_experiment::Field;

impl View<'_> {
    /// Returns a copy in which every pixel is invalid whose entry in `excluded` is true.
    ///
    /// Pixels that are already invalid stay as they are, and the rest become bad pixels, or NaN. A
    /// header that has no value for that gets the [`Markers`] of a PILATUS, or else an
    /// `undefined_value` below all the counts.
    ///
    /// ```
    /// let image = cbf::View::new(&[5, 6, 7], &[3])?.excluding(&[false, true, false])?;
    /// assert_eq!(image.as_slice::<i32>()?, [5, -2, 7]);
    /// assert_eq!(image.statistics().bad, 1);
    /// assert!(cbf::View::new(&[5u8, 6], &[2])?.excluding(&[false, true]).is_err());
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `excluded` has another length than the image, or the element type has no value to spare.
    pub fn excluding(&self, excluded: &[bool]) -> Result<Image> {
        if excluded.len() != self.elements.len() {
            return Err(ErrorKind::Usage.because(format_args!(
                "a mask of {} does not fit {} pixels",
                excluded.len(),
                self.elements.len()
            )));
        }
        let marked = Image::marked(*self)?;
        let view = marked.as_ref().map_or(*self, Image::view);
        let (of, header) = (view.element_type(), view.header.cloned().unwrap_or_default());
        let mut pixels = Pixels::copied(view.elements)?;
        let header = with_element!(of, T => {
            Exclusion::<T> { pixels: pixels.output().typed(), excluded, of }.mark(header)
        })?;
        Ok(Image::decoded(pixels, header.with_shape(view.shape)))
    }
}

struct Exclusion<'a, T> {
    pixels: &'a mut [T],
    excluded: &'a [bool],
    of: ElementType,
}

impl<T: Element> Exclusion<'_, T> {
    /// Marks the pixels, and returns a header that says what the marks mean.
    fn mark(&mut self, header: Header) -> Result<Header> {
        let old = header.pixel_rule(self.of);
        if self.mark_by(&header, &old) {
            return Ok(header);
        }
        let least = self.values(false).fold(0.0, f64::min);
        let settings = [
            (Field::Markers.name(), Markers::Pilatus.name().to_owned()),
            (Field::UndefinedValue.name(), (least - 1.0).to_string()),
        ];
        for (field, value) in settings {
            let mut edited = header.clone();
            if edited.edit(field, &value).is_ok() && self.mark_by(&edited, &old) {
                return Ok(edited);
            }
        }
        Err(ErrorKind::Unsupported.because(format_args!(
            "{} has no value to spare for masked pixels; convert to a wider signed type, \
             or set undefined_value in the header",
            self.of
        )))
    }

    /// Lists the values of the excluded pixels, or of the others.
    fn values(&self, are_excluded: bool) -> impl Iterator<Item = f64> {
        let pairs = self.pixels.iter().zip(self.excluded);
        pairs.filter(move |(_, own)| **own == are_excluded).map(|(pixel, _)| pixel.to_f64())
    }

    /// Marks the pixels with the values that this header provides. It returns false and changes
    /// nothing unless that makes every excluded pixel invalid and leaves the others' states alone.
    fn mark_by(&mut self, header: &Header, old: &PixelRule) -> bool {
        let rule = header.pixel_rule(self.of);
        let is_valid = |value| rule.state(value) == PixelState::Valid;
        if self.values(false).any(|value| rule.state(value) != old.state(value)) {
            return false;
        }
        let Some(mark) = self.mark_value(header, &rule) else {
            return !self.values(true).any(is_valid);
        };
        for (pixel, &is_excluded) in self.pixels.iter_mut().zip(self.excluded) {
            if is_excluded && is_valid(pixel.to_f64()) {
                *pixel = mark;
            }
        }
        true
    }

    fn mark_value(&self, header: &Header, rule: &PixelRule) -> Option<T> {
        if self.of == ElementType::Bit {
            return None;
        }
        let fits = |value: &f64| {
            T::from_f64(*value).to_f64() == *value && rule.state(*value) != PixelState::Valid
        };
        let marker = rule.marker(PixelState::Bad).or(rule.marker(PixelState::Gap));
        let value = marker
            .or(T::IS_REAL.then_some(f64::NAN))
            .or_else(|| header.experiment().undefined_value.filter(fits));
        value.map(T::from_f64)
    }
}
