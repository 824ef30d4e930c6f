//! The `canonical` compression, which stores differences in a Huffman code. A small difference has
//! a word of its own, and a large one has a word for its width, followed by its bits.

mod code;
mod decode;
mod encode;

pub(crate) use decode::decode;
pub(crate) use encode::encode;

#[cfg(test)]
mod tests {
    use crate::{Codec, Compression, Error, preamble};

    fn example(lengths: &[(usize, u8)]) -> Vec<u8> {
        let mut stream = Vec::new();
        preamble::write(6, 9, 300, &mut stream);
        let mut table = [0; 259];
        lengths.iter().for_each(|&(symbol, length)| table[symbol] = length);
        [&stream[..], &[8, 10], &table, &[0xc8, 0xfd, 0x91, 0x00]].concat()
    }

    #[test]
    fn worked_example() {
        let stream = example(&[(2, 1), (10, 3), (253, 3), (256, 3), (258, 3)]);
        let codec = Codec::new(Compression::Canonical);
        let mut elements = [0; 6];
        assert_eq!(codec.decode(&stream, &mut elements).unwrap().used, 297);
        assert_eq!(elements, [10, 12, 9, 11, 13, 300]);

        let mut written = Vec::new();
        codec.encode(&elements, &mut written).unwrap();
        assert_eq!((written.len(), &written[..34]), (297, &stream[..34]));
    }

    #[test]
    fn lengths_that_make_no_prefix_code_are_refused() {
        let stream = example(&[(2, 1), (10, 1), (253, 1)]);
        let result = Codec::new(Compression::Canonical).decode(&stream, &mut [0; 6]);
        assert!(matches!(result, Err(Error::Invalid(_))));
    }
}
