//! The `packed` and `packed_v2` compressions. Each element is predicted from its neighbours, and
//! the offsets from the predictions are stored in blocks of one bit width.

mod block;
mod pack;
mod plan;
mod predict;
mod unpack;

use crate::{Codec, Error, Integer, preamble};
use block::Widths;
use pack::Packer;
use predict::Grid;
use unpack::Unpacker;

pub(crate) fn decode<T: Integer>(
    codec: &Codec,
    stream: &[u8],
    output: &mut [T],
) -> Result<usize, Error> {
    let body = preamble::strip(stream, output.len())?;
    let grid = Grid::new(codec, output.len()).map_err(Error::Invalid)?;
    let mut unpacker = Unpacker::new(body, Widths::new::<T>(codec));
    codec.backend.run(
        #[inline(always)]
        || {
            // A row is restored as soon as it is unpacked, while it is still in the cache.
            let mut pools = Vec::new();
            pools.try_reserve_exact(grid.row_length)?;
            pools.resize(grid.row_length, T::wrap(0));
            for row in grid.rows() {
                unpacker.fill(output, row.end)?;
                grid.restore(output, row, &mut pools);
            }
            Ok(preamble::LENGTH + unpacker.bytes_used())
        },
    )
}

pub(crate) fn encode<T: Integer>(
    codec: &Codec,
    elements: &[T],
    output: &mut Vec<u8>,
) -> Result<(), Error> {
    let grid = Grid::new(codec, elements.len()).map_err(Error::Unrepresentable)?;
    preamble::write(elements.len(), 0, 0, output);
    codec.backend.run(
        #[inline(always)]
        || {
            let mut packer = Packer::new(Widths::new::<T>(codec), output);
            let mut rows = grid.rows().peekable();
            while let Some(row) = rows.next() {
                grid.offsets(elements, row.clone(), packer.room(row.len())?);
                packer.pack(rows.peek().is_none());
            }
            packer.finish()
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Compression;

    fn codec(compression: Compression, dimensions: [usize; 3]) -> Codec {
        Codec { dimensions, ..Codec::new(compression) }
    }

    fn assert_example<T: Integer>(codec: Codec, expected: &[T], body: &[u8]) {
        let mut stream = Vec::new();
        preamble::write(expected.len(), 0, 0, &mut stream);
        stream.extend(body);
        let mut elements = vec![T::wrap(0); expected.len()];
        assert_eq!(codec.decode(&stream, &mut elements).unwrap().used, stream.len());
        assert_eq!(elements, expected);

        let mut written = Vec::new();
        codec.encode(expected, &mut written).unwrap();
        assert!(written.len() <= stream.len());
    }

    #[test]
    fn worked_examples() {
        let v1 = |dimensions| codec(Compression::Packed, dimensions);
        let v2 = codec(Compression::PackedV2, [3, 2, 0]);
        let flat = |codec| Codec { flat: true, ..codec };
        let six = [10, 12, 9, 11, 13, 300];
        assert_example(v1([3, 2, 0]), &six, b"\x92\x12\x1d\x20\x02\x87\x04\x00");
        assert_example(v2, &six, b"\x1a\x25\x3a\x08\x0a\x10\x12");
        assert_example(flat(v1([3, 2, 0])), &six, b"\x92\x12\x5d\x20\x02\x7f\x04\x00");
        assert_example(flat(v2), &six, b"\x1a\x25\xba\x08\x0a\xf0\x11");
        assert_example(v1([2, 0, 0]), &[0, -100000], b"\x00\x0e\x96\xe7\xff\x0f");
        assert_example(flat(v1([2, 0, 0])), &[0, -100000], b"\x00\x0e\x96\xe7\xff\x0f\0\0\0\0");
        assert_example(v1([2, 2, 0]), &[100u8; 4], b"\x28\x19\x90\x03\x02\x02");

        let cube = [10u16, 12, 14, 16, 50, 52, 54, 56];
        let uncorrelated = Codec { uncorrelated_sections: true, ..v1([2; 3]) };
        assert_example(v1([2; 3]), &cube, b"\x92\x12\x63\x88\x28\xc1\xc5\x02");
        assert_example(uncorrelated, &cube, b"\x92\x12\x63\x88\x28\xc1\x60\x00");
    }

    #[test]
    fn one_column_needs_the_flat_flag() {
        let column = codec(Compression::Packed, [1, 2, 0]);
        let mut stream = Vec::new();
        assert!(matches!(column.encode(&[10, 20], &mut stream), Err(Error::Unrepresentable(_))));
        Codec { flat: true, ..column }.encode(&[10, 20], &mut stream).unwrap();
        assert!(matches!(column.decode(&stream, &mut [0; 2]), Err(Error::Invalid(_))));
    }
}
