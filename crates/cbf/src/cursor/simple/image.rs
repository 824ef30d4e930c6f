//! Reads and sets the pixels of a detector element. Sizes are (fast, slow).

use super::Pose;
use super::element::{DATA, Element};
use super::first_frame::{FirstFrame, cached};
use super::window::Window;
use crate::cursor::binary::{Binary, NewArray, deliver, elements_of};
use crate::cursor::codes;
use crate::cursor::editor::{CellValue, Editor};
use crate::cursor::failure::{Code, Failure, Result};
use crate::cursor::plain::CValue;
use crate::file::section::ArrayStructure;
use crate::{Direction, ElementType, Pixels};

const STRUCTURE: &str = "array_structure";

/// Copies elements of `size` bytes. Each pair has an index in `from` and an index in `to`.
fn transfer(from: &[u8], to: &mut [u8], size: usize, pairs: impl Iterator<Item = (usize, usize)>) {
    for (source, target) in pairs {
        to[target * size..][..size].copy_from_slice(&from[source * size..][..size]);
    }
}

/// Whether the index decreases along these axes of the array, which count from the fastest.
fn decreasing(structure: Option<&ArrayStructure>, axes: [usize; 2]) -> [bool; 2] {
    let direction = |axis: usize| Some(structure?.axes.get(axis)?.direction);
    axes.map(|axis| direction(axis) == Some(Direction::Decreasing))
}

impl<'c> FirstFrame<'c> {
    fn binary(self, element: &Element) -> Result<Binary<'c>> {
        let binary = element.data_row.and_then(|row| self.view.row(DATA, row).ok()?.binary("data"));
        binary.ok_or_else(|| Code::NotFound.because("the element has no array"))
    }

    /// Reads an array's dimensions. Those in its MIME header count, unless that states only a
    /// length.
    fn read_dimensions(self, element: &Element) -> Result<Vec<usize>> {
        let listed = self.structure(element).and_then(ArrayStructure::dimensions);
        let listed = listed.and_then(|it| it.into_iter().map(|it| it.try_into().ok()).collect());
        let count = |lengths: &Vec<usize>| lengths.iter().copied().fold(1, usize::saturating_mul);
        match (self.binary(element).and_then(|binary| binary.shape()), listed) {
            (Ok(shape), Some(listed)) if shape == [count(&listed)] => Ok(listed),
            (Ok(shape), _) => Ok(shape.into_iter().rev().collect()),
            (Err(failure), listed) => listed.ok_or(failure),
        }
    }

    /// The dimensions of the element's array, fastest first.
    fn dimensions(self, number: usize) -> Result<&'c [usize]> {
        let own = self.cache_of(number);
        Ok(cached(&own.dimensions, || self.read_dimensions(&own.element))?)
    }

    /// The size of the element's image, which is a section if its array has sections.
    pub fn image_size(self, number: usize) -> Result<[usize; 2]> {
        if self.element(number).has_sections {
            return Ok(self.detector(number, Pose::Actual)?.surface.panel.size_px);
        }
        match *self.dimensions(number)? {
            [length] => Ok([1, length]),
            [fast, slow, ref others @ ..] if others.iter().all(|&it| it == 1) => Ok([fast, slow]),
            _ => Err(Code::Argument.because("the array has more than two dimensions")),
        }
    }

    fn window(self, number: usize) -> Result<Window<'c>> {
        let (element, size) = (self.element(number), self.image_size(number)?);
        let (section, axes) = if element.has_sections {
            let panel = &self.detector(number, Pose::Actual)?.surface.panel;
            (Some(panel), panel.window().1.map(|(axis, _)| axis))
        } else {
            (None, if self.dimensions(number)?.len() == 1 { [1, 0] } else { [0, 1] })
        };
        Ok(Window { size, section, is_decreasing: decreasing(self.structure(element), axes) })
    }

    /// Returns the element's whole array, and the indices of the window's pixels in it.
    fn located(self, number: usize, window: &Window<'_>) -> Result<(&'c Pixels, Vec<usize>)> {
        let own = self.cache_of(number);
        let pixels = cached(&own.pixels, || self.binary(&own.element)?.decode())?;
        if pixels.element_type() == ElementType::Complex {
            return Err(Code::Argument.because("the array is complex"));
        }
        let shape: Vec<_> = self.dimensions(number)?.iter().rev().copied().collect();
        Ok((pixels, window.indices(&shape)?))
    }

    /// Fills `room` with the image, which must have this size. The result is as for
    /// [`Binary::read`].
    pub fn read_image(
        self,
        number: usize,
        size: [usize; 2],
        of: ElementType,
        room: &mut [u8],
    ) -> Result<Option<Failure>> {
        let window = self.window(number)?;
        window.check_size(size)?;
        let binary = self.binary(self.element(number))?;
        if window.is_plain() && binary.parameters()?.count == room.len() / of.size() {
            return binary.read(of, room);
        }
        let (pixels, indices) = self.located(number, &window)?;
        let stored = elements_of(pixels);
        let mut picked = Pixels::zeroed(stored.of, indices.len())?;
        transfer(
            stored.bytes,
            picked.output().bytes,
            stored.of.size(),
            indices.into_iter().zip(0..),
        );
        deliver(picked.elements(), of, room)
    }

    /// Puts an image into the element's array. Returns the whole array and its dimensions, or
    /// `None` if the image can be stored as it is.
    fn array_with(
        self,
        number: usize,
        image: NewArray<'_>,
    ) -> Result<Option<(Pixels, [usize; 3])>> {
        let (element, [fast, slow, _]) = (self.element(number), image.dimensions);
        let (mut array, indices, dimensions) = if element.has_sections {
            let window = self.window(number)?;
            window.check_size([fast, slow])?;
            let (old, indices) = self.located(number, &window)?;
            let mut array = Pixels::zeroed(image.of, old.elements().len())?;
            if let Some(overflow) = deliver(old.elements(), image.of, array.output().bytes)? {
                return Err(overflow);
            }
            let lengths = self.dimensions(number)?;
            (array, indices, [0, 1, 2].map(|axis| lengths.get(axis).copied().unwrap_or(0)))
        } else {
            let is_decreasing = decreasing(self.structure(element), [0, 1]);
            let window = Window { size: [fast, slow], section: None, is_decreasing };
            if window.is_plain() {
                return Ok(None);
            }
            (Pixels::copied(image.elements())?, window.indices(&[slow, fast])?, image.dimensions)
        };
        transfer(image.bytes, array.output().bytes, image.of.size(), (0..).zip(indices));
        Ok(Some((array, dimensions)))
    }
}

impl Editor<'_> {
    pub(in crate::cursor) fn state_compression(&mut self, row: usize, code: u32) -> Result {
        const FLAG: &str = "compression_type_flag";
        let codec = codes::codec(code)?;
        self.set(STRUCTURE, "compression_type", row, codec.compression.name());
        let flag = codec.flat.then_some("flat");
        match flag.or(codec.uncorrelated_sections.then_some("uncorrelated_sections")) {
            Some(flag) => self.set(STRUCTURE, FLAG, row, flag),
            None if self.view().row(STRUCTURE, row)?.known(FLAG).is_some() => {
                self.set(STRUCTURE, FLAG, row, CellValue::Text(CValue::inapplicable()));
            }
            None => {}
        }
        Ok(())
    }

    /// Updates the categories to agree with the array.
    fn describe(&mut self, structure: &ArrayStructure, array: &NewArray<'_>) -> Result {
        let [fast, slow, third] = array.dimensions;
        let lengths =
            if structure.axes.len() == 1 { [fast * slow, 1, 1] } else { [fast, slow, third] };
        for (axis, length) in structure.axes.iter().zip(lengths) {
            self.set("array_structure_list", "dimension", axis.row, &*length.max(1).to_string());
        }
        let Some(row) = structure.row else { return Ok(()) };
        let name = array.of.cif_name();
        if structure.element_type.as_deref() != Some(name) {
            self.set(STRUCTURE, "encoding_type", row, CellValue::Text(CValue::quoted(name)));
        }
        self.set(STRUCTURE, "byte_order", row, codes::LITTLE_ENDIAN);
        self.state_compression(row, array.compression)
    }

    /// Stores a two-dimensional image. It gets the binary id of its row, not the one that it comes
    /// with.
    pub fn set_image(&mut self, number: usize, image: NewArray<'_>) -> Result {
        let (element, structure, whole) = self.ask(|first_frame| {
            let element = first_frame.element(number);
            if element.data_row.is_none() {
                first_frame.array_id(number)?;
            }
            let structure = first_frame.structure(element).cloned();
            Ok((element.clone(), structure, first_frame.array_with(number, image)?))
        })?;
        let stated_id = element
            .data_row
            .and_then(|row| self.view().row(DATA, row).ok()?.number("binary_id").ok());
        let mut array = NewArray { id: stated_id.map_or(1, |id| id as i32), ..image };
        if let Some((pixels, dimensions)) = &whole {
            (array.bytes, array.dimensions) = (pixels.elements().bytes, *dimensions);
        }
        let value = array.encode()?;
        let row = element.data_row.unwrap_or_else(|| {
            let array_id = element.array_id.unwrap_or_default();
            self.add_row_with(DATA, &[("array_id", &array_id), ("binary_id", c"1")])
        });
        self.set(DATA, "data", row, CellValue::Array(value));
        structure.map_or(Ok(()), |structure| self.describe(&structure, &array))
    }
}
