//! Values that are arrays.
#![allow(clippy::too_many_arguments, reason = "the signatures are CBFlib's")]

use crate::boundary::{Handle, Out, Text, export, give};
use crate::status::{Code, Result};
use crate::tree::Cell;
use cbf::cif::Value;
use cbf::{ArrayInfo, Compression, Document, Element, ElementType, View, Writer};
use std::ffi::{c_char, c_int, c_uint, c_void};
use std::ptr::NonNull;
use std::sync::Arc;

const COMPRESSIONS: [(c_uint, Compression); 6] = [
    (0x40, Compression::None),
    (0x50, Compression::Canonical),
    (0x60, Compression::Packed),
    (0x70, Compression::ByteOffset),
    (0x90, Compression::PackedV2),
    (0xa0, Compression::NibbleOffset),
];
const COMPRESSION_MASK: c_uint = 0xff;
const UNCORRELATED_SECTIONS: c_uint = 0x100;
const FLAT_IMAGE: c_uint = 0x200;

/// Evaluates an expression with a name bound to the C type of this size, and sign if it is an integer.
macro_rules! with_type {
    ($size:expr, $is_signed:expr, $T:ident => $body:expr) => {
        with_type!($size, $is_signed, $T, $body, (1, Some(true)) i8, (1, Some(false)) u8, (2, Some(true)) i16, (2, Some(false)) u16,
            (4, Some(true)) i32, (4, Some(false)) u32, (8, Some(true)) i64, (8, Some(false)) u64, (4, None) f32, (8, None) f64)
    };
    ($size:expr, $is_signed:expr, $T:ident, $body:expr, $($pattern:tt $type:ty),*) => {
        match ($size, $is_signed) {
            $($pattern => {
                type $T = $type;
                $body
            })*
            (size, _) => Err(Code::Argument.because(format_args!("no element type has {size} bytes"))),
        }
    };
}

pub(crate) struct Binary {
    pub(crate) document: Arc<Document>,
    index: usize,
    pub(crate) value: Value<'static>,
    /// The dimensions and the padding that the caller gave, which are given back unchanged.
    given: Option<([usize; 3], usize)>,
}

/// The caller's array, if it can be a slice.
fn checked<T>(elements: *const c_void, count: usize) -> Result<NonNull<[T]>> {
    let fits =
        count.checked_mul(size_of::<T>()).is_some_and(|bytes| isize::try_from(bytes).is_ok());
    let start =
        NonNull::new(elements.cast_mut().cast::<T>()).filter(|start| start.is_aligned() && fits);
    start
        .map(|start| NonNull::slice_from_raw_parts(start, count))
        .ok_or_else(|| Code::Argument.because("the array is null, misaligned or too long"))
}

impl Binary {
    pub(crate) fn read(document: Arc<Document>, index: usize, value: Value<'static>) -> Self {
        Self { document, index, value, given: None }
    }

    fn encode<T: Element>(
        elements: &[T],
        code: c_uint,
        id: c_int,
        given: ([usize; 3], usize),
    ) -> Result<Self> {
        let known = COMPRESSIONS
            .iter()
            .find(|(known, _)| *known == code & COMPRESSION_MASK || (*known == 0x40 && code == 0));
        let (_, compression) = known.ok_or_else(|| {
            Code::Argument.because(format_args!("the compression {code:#x} is not known"))
        })?;
        let writer = Writer::new().compression(*compression).flat(code & FLAT_IMAGE != 0);
        let writer = writer
            .uncorrelated_sections(code & UNCORRELATED_SECTIONS != 0)
            .digest(false)
            .padding(0);
        let stated =
            given.0.iter().rev().skip_while(|&&length| length == 0).map(|&length| length.max(1));
        let shape = if given.0 == [0; 3] { vec![elements.len()] } else { stated.collect() };
        let value = writer.encode(View::new(elements, &shape)?, id.max(0) as u64)?;
        let mut document = Document::new();
        document.cif_mut().add_block("array")?.set("_array_data.data", &value)?;
        Ok(Self { document: Arc::new(document), index: 0, value, given: Some(given) })
    }

    fn info(&self) -> Result<ArrayInfo> {
        Ok(self.document.array(self.index)?.info()?)
    }

    pub(crate) fn padding(&self) -> usize {
        self.given.map_or_else(
            || self.info().map_or(0, |info| info.padding() as usize),
            |(_, padding)| padding,
        )
    }

    /// CBFlib tells these for canonical alone, whose stream holds them, and otherwise gives zeros.
    fn range(&self, info: &ArrayInfo) -> Result<[c_int; 2]> {
        if info.compression() != Compression::Canonical || is_real(info.element_type()) {
            return Ok([0; 2]);
        }
        let values = self.document.array(self.index)?.decode()?.to_vec_clamped::<c_int>()?;
        Ok([values.iter().min(), values.iter().max()].map(|end| end.copied().unwrap_or(0)))
    }

    fn decode<T: Element>(&self, room: &mut [T], done: Out<'_, usize>) -> Result {
        let (array, info) = (self.document.array(self.index)?, self.info()?);
        let count = element_count(&info).min(room.len());
        let mut is_exact = true;
        if info.element_type() == T::TYPE && count == info.element_count() {
            array.decode_into_slice(&mut room[..count])?;
        } else {
            let mut image = array.decode()?;
            if let Ok(pairs) = image.as_slice::<[f32; 2]>() {
                let shape = [2 * pairs.len()];
                image =
                    cbf::Image::from_vec(image.into_vec::<[f32; 2]>()?.into_flattened(), &shape)?;
            }
            let nearest = image.to_vec_clamped::<T>()?;
            room[..count].copy_from_slice(&nearest[..count]);
            // Rounding to a real is expected, and is no overflow.
            is_exact = is_real(T::TYPE)
                || first(&image, count).is_ok_and(|part| part.convert(T::TYPE).is_ok());
        }
        give(done, count);
        match (is_exact, count < room.len()) {
            (true, false) => Ok(()),
            (true, true) => {
                Err(Code::EndOfData.because(format_args!("the array has only {count} elements")))
            }
            (false, is_short) => {
                let mut failure = Code::Overflow.because(format_args!(
                    "some elements do not fit {}, and were set to the nearest values",
                    T::TYPE
                ));
                failure.status |= if is_short { Code::EndOfData as c_int } else { 0 };
                Err(failure)
            }
        }
    }
}

/// The first elements of an image, as a type that holds any of them.
fn first(image: &cbf::Image, count: usize) -> cbf::Result<cbf::Image> {
    fn of_type<T: Element>(image: &cbf::Image, count: usize) -> cbf::Result<cbf::Image> {
        let mut elements = image.to_vec::<T>()?;
        elements.truncate(count);
        cbf::Image::from_vec(elements, &[count])
    }
    match image.element_type() {
        ElementType::I64 => of_type::<i64>(image, count),
        ElementType::U64 => of_type::<u64>(image, count),
        _ => of_type::<f64>(image, count),
    }
}

fn is_real(of: ElementType) -> bool {
    matches!(of, ElementType::F32 | ElementType::F64 | ElementType::Complex)
}

/// A complex element counts as its two reals.
fn element_count(info: &ArrayInfo) -> usize {
    info.element_count() * if info.element_type() == ElementType::Complex { 2 } else { 1 }
}

/// The places for an array's parameters. Each call has some of them.
#[derive(Default)]
struct Parameters<'a> {
    compression: Out<'a, c_uint>,
    id: Out<'a, c_int>,
    size: Out<'a, usize>,
    is_signed: Out<'a, c_int>,
    is_unsigned: Out<'a, c_int>,
    count: Out<'a, usize>,
    min: Out<'a, c_int>,
    max: Out<'a, c_int>,
    is_real: Out<'a, c_int>,
    order: Out<'a, *const c_char>,
    fast: Out<'a, usize>,
    mid: Out<'a, usize>,
    slow: Out<'a, usize>,
    padding: Out<'a, usize>,
}

impl Handle {
    fn binary(&mut self) -> Result<&Binary> {
        match self.cell()? {
            Cell::Binary(binary) => Ok(binary),
            _ => Err(Code::Ascii.because("the value is not an array")),
        }
    }

    fn tell(&mut self, wanted: Parameters<'_>) -> Result {
        let binary = self.binary()?;
        let (info, wants_range) = (binary.info()?, wanted.min.is_some() || wanted.max.is_some());
        let (of, [min, max]) =
            (info.element_type(), if wants_range { binary.range(&info)? } else { [0; 2] });
        let code = COMPRESSIONS
            .iter()
            .find(|(_, known)| *known == info.compression())
            .map_or(0, |(code, _)| *code);
        let flags = c_uint::from(info.is_flat()) * FLAT_IMAGE
            + c_uint::from(info.has_uncorrelated_sections()) * UNCORRELATED_SECTIONS;
        let [fast, mid, slow] =
            binary.given.map_or(info.mime_dimensions(), |(dimensions, _)| dimensions);
        let is_signed = of.cif_name().starts_with("signed");
        give(wanted.compression, code | flags);
        give(wanted.id, info.mime_id().unwrap_or(0) as c_int);
        give(wanted.size, if of == ElementType::Complex { 4 } else { of.size() });
        give(wanted.is_signed, is_signed.into());
        give(wanted.is_unsigned, (!is_signed).into());
        give(wanted.count, element_count(&info));
        give(wanted.min, min);
        give(wanted.max, max);
        give(wanted.is_real, is_real(of).into());
        give(wanted.order, c"little_endian".as_ptr());
        give(wanted.fast, if of == ElementType::Complex { 2 * fast } else { fast });
        give(wanted.mid, mid);
        give(wanted.slow, slow);
        give(wanted.padding, binary.padding());
        Ok(())
    }

    /// # Safety
    ///
    /// `elements` is null, or has room for `count` elements of `size` bytes.
    unsafe fn get_array(
        &mut self,
        id: Out<'_, c_int>,
        elements: *mut c_void,
        (size, is_signed): (usize, Option<bool>),
        count: usize,
        done: Out<'_, usize>,
    ) -> Result {
        let binary = self.binary()?;
        give(id, binary.info()?.mime_id().unwrap_or(0) as c_int);
        // SAFETY: the caller vouches for the room, and `checked` for the rest. Any bits are a
        // number, and none is read before it has been written.
        with_type!(size, is_signed, T => binary.decode(unsafe { checked::<T>(elements, count)?.as_mut() }, done))
    }

    /// # Safety
    ///
    /// `elements` is null, or holds `count` elements of `size` bytes.
    unsafe fn set_array(
        &mut self,
        (code, id): (c_uint, c_int),
        elements: *const c_void,
        (size, is_signed): (usize, Option<bool>),
        count: usize,
        given: ([usize; 3], usize),
    ) -> Result {
        // SAFETY: the caller vouches for the elements, and `checked` for the rest.
        let binary = with_type!(size, is_signed, T => Binary::encode(unsafe { checked::<T>(elements, count)?.as_ref() }, code, id, given))?;
        self.set_cell(Cell::Binary(Box::new(binary)))
    }
}

fn check_order(order: Text) -> Result {
    match order.required()?.to_bytes().first() {
        Some(b'l' | b'L') => Ok(()),
        _ => Err(Code::Format.because("only little_endian is written")),
    }
}

macro_rules! parameter_calls {
    ($($name:ident($($place:ident: $type:ty),*);)*) => {
        export! {$(
            #[allow(clippy::needless_update)]
            fn $name(handle, $($place: Out<'_, $type>),*) { handle.tell(Parameters { $($place,)* ..Parameters::default() }) }
        )*}
    };
}

parameter_calls! {
    cbf_get_arrayparameters(compression: c_uint, id: c_int, size: usize, is_signed: c_int, is_unsigned: c_int,
        count: usize, min: c_int, max: c_int, is_real: c_int);
    cbf_get_arrayparameters_wdims(compression: c_uint, id: c_int, size: usize, is_signed: c_int, is_unsigned: c_int,
        count: usize, min: c_int, max: c_int, is_real: c_int,
        order: *const c_char, fast: usize, mid: usize, slow: usize, padding: usize);
    cbf_get_integerarrayparameters(compression: c_uint, id: c_int, size: usize, is_signed: c_int, is_unsigned: c_int,
        count: usize, min: c_int, max: c_int);
    cbf_get_integerarrayparameters_wdims(compression: c_uint, id: c_int, size: usize, is_signed: c_int,
        is_unsigned: c_int, count: usize, min: c_int, max: c_int,
        order: *const c_char, fast: usize, mid: usize, slow: usize, padding: usize);
    cbf_get_realarrayparameters(compression: c_uint, id: c_int, size: usize, count: usize);
    cbf_get_realarrayparameters_wdims(compression: c_uint, id: c_int, size: usize, count: usize,
        order: *const c_char, fast: usize, mid: usize, slow: usize, padding: usize);
}

export! {
    fn cbf_get_integerarray(handle, id: Out<'_, c_int>, elements: *mut c_void, size: usize, is_signed: c_int,
        count: usize, done: Out<'_, usize>) {
        // SAFETY: by the crate's contract.
        unsafe { handle.get_array(id, elements, (size, Some(is_signed != 0)), count, done) }
    }

    fn cbf_get_realarray(handle, id: Out<'_, c_int>, elements: *mut c_void, size: usize, count: usize,
        done: Out<'_, usize>) {
        // SAFETY: by the crate's contract.
        unsafe { handle.get_array(id, elements, (size, None), count, done) }
    }

    fn cbf_set_integerarray(handle, code: c_uint, id: c_int, elements: *const c_void, size: usize,
        is_signed: c_int, count: usize) {
        // SAFETY: by the crate's contract.
        unsafe { handle.set_array((code, id), elements, (size, Some(is_signed != 0)), count, ([0; 3], 0)) }
    }

    fn cbf_set_integerarray_wdims(handle, code: c_uint, id: c_int, elements: *const c_void, size: usize,
        is_signed: c_int, count: usize, order: Text, fast: usize, mid: usize, slow: usize, padding: usize) {
        check_order(order)?;
        let given = ([fast, mid, slow], padding);
        // SAFETY: by the crate's contract.
        unsafe { handle.set_array((code, id), elements, (size, Some(is_signed != 0)), count, given) }
    }

    fn cbf_set_realarray(handle, code: c_uint, id: c_int, elements: *const c_void, size: usize, count: usize) {
        // SAFETY: by the crate's contract.
        unsafe { handle.set_array((code, id), elements, (size, None), count, ([0; 3], 0)) }
    }

    fn cbf_set_realarray_wdims(handle, code: c_uint, id: c_int, elements: *const c_void, size: usize,
        count: usize, order: Text, fast: usize, mid: usize, slow: usize, padding: usize) {
        check_order(order)?;
        // SAFETY: by the crate's contract.
        unsafe { handle.set_array((code, id), elements, (size, None), count, ([fast, mid, slow], padding)) }
    }
}
