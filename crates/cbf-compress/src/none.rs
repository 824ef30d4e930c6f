//! The `none` compression, which stores the elements as they are.

use crate::{Error, Integer};
use bytemuck::cast_slice_mut;
use byteorder::{BigEndian, ByteOrder, LittleEndian};

pub(crate) fn encode<T: Integer>(elements: &[T], output: &mut Vec<u8>) {
    let start = output.len();
    output.extend_from_slice(bytemuck::cast_slice(elements));
    if cfg!(target_endian = "big") {
        output[start..].chunks_exact_mut(size_of::<T>()).for_each(<[u8]>::reverse);
    }
}

pub(crate) fn decode<T: Integer>(
    stream: &[u8],
    big_endian: bool,
    output: &mut [T],
) -> Result<usize, Error> {
    let too_short = Error::TooShort { expected: output.len() };
    let bytes = stream.get(..size_of_val(output)).ok_or(too_short)?;
    if big_endian {
        read::<BigEndian, T>(bytes, output);
    } else {
        read::<LittleEndian, T>(bytes, output);
    }
    Ok(bytes.len())
}

fn read<Order: ByteOrder, T: Integer>(bytes: &[u8], output: &mut [T]) {
    match T::BITS {
        8 => cast_slice_mut(output).copy_from_slice(bytes),
        16 => Order::read_u16_into(bytes, cast_slice_mut(output)),
        32 => Order::read_u32_into(bytes, cast_slice_mut(output)),
        _ => Order::read_u64_into(bytes, cast_slice_mut(output)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_byte_orders_are_read() {
        let mut elements = [0i16; 2];
        assert_eq!(decode(&[0x0a, 0x00, 0x2c, 0x01], false, &mut elements), Ok(4));
        assert_eq!(elements, [10, 300]);
        assert_eq!(decode(&[0x00, 0x0a, 0x01, 0x2c], true, &mut elements), Ok(4));
        assert_eq!(elements, [10, 300]);
    }
}
