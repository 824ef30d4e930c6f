//! The calls that get and set binary arrays.

use crate::boundary::{Out, Text, fail_after_result, span, store, store_each};
use crate::handle::export_cursor;
use cbf::ElementType;
use cbf::cursor::{
    Cursor, Failure, LITTLE_ENDIAN, NewArray, Result, check_byte_order, element_type,
};
use std::ffi::{c_char, c_int, c_uint, c_void};

/// The caller's output pointers for an array's parameters. Each call has only some of them.
#[derive(Default)]
struct ParameterOutputs<'a> {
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

fn get_parameters(cursor: &Cursor, outputs: ParameterOutputs<'_>) -> Result {
    let binary = cursor.binary()?;
    let stated = binary.parameters()?;
    if outputs.min.is_some() || outputs.max.is_some() {
        store_each([outputs.min, outputs.max], binary.range()?)?;
    }
    store(outputs.compression, stated.compression);
    store(outputs.id, stated.id);
    store(outputs.size, stated.of.size());
    store(outputs.is_signed, stated.is_signed.into());
    store(outputs.is_unsigned, (!stated.is_signed).into());
    store(outputs.count, stated.count);
    store(outputs.is_real, stated.is_real.into());
    store(outputs.order, LITTLE_ENDIAN.as_ptr());
    store(outputs.padding, stated.padding);
    store_each([outputs.fast, outputs.mid, outputs.slow], stated.dimensions)
}

/// # Safety
///
/// `elements` is null, or has room for `count` elements, or for all if there are fewer.
unsafe fn get_array(
    cursor: &Cursor,
    id: Out<'_, c_int>,
    elements: *mut c_void,
    of: Result<ElementType>,
    count: usize,
    done: Out<'_, usize>,
) -> Result {
    let binary = cursor.binary()?;
    let stated = binary.parameters()?;
    // CBFlib returns the id even when it refuses the type.
    store(id, stated.id);
    let of = of?;
    span(elements, of, count)?;
    // SAFETY: The caller guarantees the room, and `span` has checked the pointer and the length. No
    // byte is read before it has been written.
    let overflow =
        binary.read(of, unsafe { span(elements, of, count.min(stated.count))?.as_mut() })?;
    store(done, count.min(stated.count));
    let both = |one: Failure, other: Failure| Failure { status: one.status | other.status, ..one };
    fail_after_result(overflow.into_iter().chain(stated.shortfall(count)).reduce(both))
}

/// # Safety
///
/// `elements` is null, or holds `count` elements.
unsafe fn set_array(
    cursor: &mut Cursor,
    compression: c_uint,
    id: c_int,
    elements: *const c_void,
    of: ElementType,
    count: usize,
    dimensions: [usize; 3],
    padding: usize,
) -> Result {
    // SAFETY: The caller guarantees the elements, and `span` has checked the pointer and the
    // length.
    let bytes = unsafe { span(elements, of, count)?.as_ref() };
    cursor.set_array(NewArray { compression, id, of, bytes, dimensions, padding })
}

macro_rules! parameter_calls {
    ($($name:ident($($place:ident: $type:ty),*);)*) => {
        export_cursor! {$(
            #[allow(clippy::needless_update)]
            fn $name(cursor, $($place: Out<'_, $type>),*) { get_parameters(cursor, ParameterOutputs { $($place,)* ..ParameterOutputs::default() }) }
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

export_cursor! {
    fn cbf_get_integerarray(cursor, id: Out<'_, c_int>, elements: *mut c_void, size: usize, is_signed: c_int,
        count: usize, done: Out<'_, usize>) {
        // SAFETY: By the crate's contract, `elements` is null or has room for `count` elements.
        unsafe { get_array(cursor, id, elements, element_type(size, Some(is_signed != 0)), count, done) }
    }

    fn cbf_get_realarray(cursor, id: Out<'_, c_int>, elements: *mut c_void, size: usize, count: usize,
        done: Out<'_, usize>) {
        // SAFETY: By the crate's contract, `elements` is null or has room for `count` elements.
        unsafe { get_array(cursor, id, elements, element_type(size, None), count, done) }
    }

    fn cbf_set_integerarray(cursor, code: c_uint, id: c_int, elements: *const c_void, size: usize,
        is_signed: c_int, count: usize) {
        let of = element_type(size, Some(is_signed != 0))?;
        // SAFETY: By the crate's contract, `elements` is null or holds `count` elements.
        unsafe { set_array(cursor, code, id, elements, of, count, [0; 3], 0) }
    }

    fn cbf_set_integerarray_wdims(cursor, code: c_uint, id: c_int, elements: *const c_void, size: usize,
        is_signed: c_int, count: usize, order: Text, fast: usize, mid: usize, slow: usize, padding: usize) {
        check_byte_order(order.required()?)?;
        let of = element_type(size, Some(is_signed != 0))?;
        // SAFETY: By the crate's contract, `elements` is null or holds `count` elements.
        unsafe { set_array(cursor, code, id, elements, of, count, [fast, mid, slow], padding) }
    }

    fn cbf_set_realarray(cursor, code: c_uint, id: c_int, elements: *const c_void, size: usize, count: usize) {
        // SAFETY: By the crate's contract, `elements` is null or holds `count` elements.
        unsafe { set_array(cursor, code, id, elements, element_type(size, None)?, count, [0; 3], 0) }
    }

    fn cbf_set_realarray_wdims(cursor, code: c_uint, id: c_int, elements: *const c_void, size: usize,
        count: usize, order: Text, fast: usize, mid: usize, slow: usize, padding: usize) {
        check_byte_order(order.required()?)?;
        let of = element_type(size, None)?;
        // SAFETY: By the crate's contract, `elements` is null or holds `count` elements.
        unsafe { set_array(cursor, code, id, elements, of, count, [fast, mid, slow], padding) }
    }
}
