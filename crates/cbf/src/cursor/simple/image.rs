//! The pixels of an element. Sizes are (fast, slow).

use super::Pose;
use super::element::{DATA, Element};
use super::scene::{Scene, kept};
use super::window::Window;
use crate::cursor::binary::{Binary, NewArray, deliver, elements_of};
use crate::cursor::codes;
use crate::cursor::editor::{Content, Editor};
use crate::cursor::failure::{Code, Failure, Result};
use crate::cursor::plain::Plain;
use crate::file::section::Description;
use crate::{Direction, ElementType, Pixels};

const STRUCTURE: &str = "array_structure";

/// Copies elements of `size` bytes, each from the first place of a pair to the second.
fn transfer(from: &[u8], to: &mut [u8], size: usize, pairs: impl Iterator<Item = (usize, usize)>) {
    for (source, target) in pairs {
        to[target * size..][..size].copy_from_slice(&from[source * size..][..size]);
    }
}

/// Whether the index decreases along these axes of the array, which count from the fastest.
fn decreasing(description: Option<&Description>, axes: [usize; 2]) -> [bool; 2] {
    let direction = |axis: usize| Some(description?.axes.get(axis)?.direction);
    axes.map(|axis| direction(axis) == Some(Direction::Decreasing))
}

impl<'c> Scene<'c> {
    fn binary(self, element: &Element) -> Result<Binary<'c>> {
        let binary =
            element.data_row.and_then(|row| self.sheet.row(DATA, row).ok()?.binary("data"));
        binary.ok_or_else(|| Code::NotFound.because("the element has no array"))
    }

    /// The array's own dimensions count, unless it states no more than its length.
    fn read_dimensions(self, element: &Element) -> Result<Vec<usize>> {
        let listed = self.description(element).and_then(Description::dimensions);
        let listed = listed.and_then(|it| it.into_iter().map(|it| it.try_into().ok()).collect());
        let count = |lengths: &Vec<usize>| lengths.iter().copied().fold(1, usize::saturating_mul);
        match (self.binary(element).and_then(|binary| binary.shape()), listed) {
            (Ok(shape), Some(listed)) if shape == [count(&listed)] => Ok(listed),
            (Ok(shape), _) => Ok(shape.into_iter().rev().collect()),
            (Err(failure), listed) => listed.ok_or(failure),
        }
    }

    /// Of the element's array, fastest first.
    fn dimensions(self, number: usize) -> Result<&'c [usize]> {
        let own = self.known_of(number);
        Ok(kept(&own.dimensions, || self.read_dimensions(&own.element))?)
    }

    /// Of a section, if the element's array has any.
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
        Ok(Window { size, section, is_decreasing: decreasing(self.description(element), axes) })
    }

    /// The element's whole array, and where the window's pixels are in it.
    fn located(self, number: usize, window: &Window<'_>) -> Result<(&'c Pixels, Vec<usize>)> {
        let own = self.known_of(number);
        let pixels = kept(&own.pixels, || self.binary(&own.element)?.decode())?;
        if pixels.element_type() == ElementType::Complex {
            return Err(Code::Argument.because("the array is complex"));
        }
        let shape: Vec<_> = self.dimensions(number)?.iter().rev().copied().collect();
        Ok((pixels, window.places(&shape)?))
    }

    /// Fills `room`, which is for this size and type. What it gives is as for [`Binary::read`].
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
        let (pixels, places) = self.located(number, &window)?;
        let stored = elements_of(pixels);
        let mut picked = Pixels::zeroed(stored.of, places.len())?;
        transfer(
            stored.bytes,
            picked.output().bytes,
            stored.of.size(),
            places.into_iter().zip(0..),
        );
        deliver(picked.elements(), of, room)
    }

    /// The element's whole array with an image put into it, and its dimensions. `None` if the
    /// image can be that as it stands.
    fn array_with(
        self,
        number: usize,
        image: NewArray<'_>,
    ) -> Result<Option<(Pixels, [usize; 3])>> {
        let (element, [fast, slow, _]) = (self.element(number), image.dimensions);
        let (mut array, places, dimensions) = if element.has_sections {
            let window = self.window(number)?;
            window.check_size([fast, slow])?;
            let (old, places) = self.located(number, &window)?;
            let mut array = Pixels::zeroed(image.of, old.elements().len())?;
            deliver(old.elements(), image.of, array.output().bytes)?.map_or(Ok(()), Err)?;
            let lengths = self.dimensions(number)?;
            (array, places, [0, 1, 2].map(|axis| lengths.get(axis).copied().unwrap_or(0)))
        } else {
            let is_decreasing = decreasing(self.description(element), [0, 1]);
            let window = Window { size: [fast, slow], section: None, is_decreasing };
            if window.is_plain() {
                return Ok(None);
            }
            (Pixels::copied(image.elements())?, window.places(&[slow, fast])?, image.dimensions)
        };
        transfer(image.bytes, array.output().bytes, image.of.size(), (0..).zip(places));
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
            None if self.sheet().row(STRUCTURE, row)?.known(FLAG).is_some() => {
                self.set(STRUCTURE, FLAG, row, Content::Text(Plain::inapplicable()));
            }
            None => {}
        }
        Ok(())
    }

    /// Makes the categories say what the array says.
    fn describe(&mut self, description: &Description, array: &NewArray<'_>) -> Result {
        let [fast, slow, third] = array.dimensions;
        let lengths =
            if description.axes.len() == 1 { [fast * slow, 1, 1] } else { [fast, slow, third] };
        for (axis, length) in description.axes.iter().zip(lengths) {
            self.set("array_structure_list", "dimension", axis.row, &*length.max(1).to_string());
        }
        let Some(row) = description.row else { return Ok(()) };
        let name = array.of.cif_name();
        if description.element_type.as_deref() != Some(name) {
            self.set(STRUCTURE, "encoding_type", row, Content::Text(Plain::quoted(name)));
        }
        self.set(STRUCTURE, "byte_order", row, codes::LITTLE_ENDIAN);
        self.state_compression(row, array.compression)
    }

    /// The image has two dimensions. It gets the binary id of its row, and not its own.
    pub fn set_image(&mut self, number: usize, image: NewArray<'_>) -> Result {
        let (element, description, whole) = self.ask(|scene| {
            let element = scene.element(number);
            if element.data_row.is_none() {
                scene.array_id(number)?;
            }
            let description = scene.description(element).cloned();
            Ok((element.clone(), description, scene.array_with(number, image)?))
        })?;
        let stated_id = element
            .data_row
            .and_then(|row| self.sheet().row(DATA, row).ok()?.number("binary_id").ok());
        let mut array = NewArray { id: stated_id.map_or(1, |id| id as i32), ..image };
        if let Some((pixels, dimensions)) = &whole {
            (array.bytes, array.dimensions) = (pixels.elements().bytes, *dimensions);
        }
        let value = array.encode()?;
        let row = element.data_row.unwrap_or_else(|| {
            let array_id = element.array_id.unwrap_or_default();
            self.add_row_with(DATA, &[("array_id", &array_id), ("binary_id", c"1")])
        });
        self.set(DATA, "data", row, Content::Array(value));
        description.map_or(Ok(()), |description| self.describe(&description, &array))
    }
}
