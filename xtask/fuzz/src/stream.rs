//! Fuzzes the compressions.

use cbf_compress::{Backend, Codec, Compression, Integer, byte_offset};
use std::fmt::Debug;

/// Decodes the input, which is a byte for the type and the flags, three for the dimensions, and
/// then the stream.
pub fn compression(compression: Compression, input: &[u8]) {
    let [choice, fast, second, third, stream @ ..] = input else { return };
    let mut codec = Codec::new(compression);
    codec.dimensions = [*fast, second % 16, third % 4].map(usize::from);
    (codec.flat, codec.uncorrelated_sections) = (choice & 8 != 0, choice & 16 != 0);
    let check = [
        check::<i32>,
        check::<u32>,
        check::<i16>,
        check::<u16>,
        check::<i8>,
        check::<u8>,
        check::<i64>,
        check::<u64>,
    ];
    check[usize::from(choice % 8)](codec, stream);
}

/// Checks that every back end agrees, and that the decoded elements survive a round trip.
fn check<T: Integer + Default + Debug + PartialEq>(mut codec: Codec, stream: &[u8]) {
    let count = codec.dimensions.iter().map(|&length| length.max(1)).product();
    let outcomes = Backend::available().map(|backend| {
        codec.backend = backend;
        let mut elements = vec![T::default(); count];
        let decoded = codec.decode(stream, &mut elements).ok()?;
        assert!(count as u64 <= codec.capacity(stream.len() as u64, 8 * size_of::<T>() as u32));
        if codec.compression == Compression::ByteOffset && !decoded.bare_minimum_step {
            assert_eq!(elements, one_by_one(stream, count));
        }
        let (mut encoded, mut again) = (Vec::new(), vec![T::default(); count]);
        if codec.encode(&elements, &mut encoded).is_ok() {
            codec.decode(&encoded, &mut again).unwrap();
            assert_eq!(again, elements);
        }
        Some((decoded, elements, encoded))
    });
    let outcomes: Vec<_> = outcomes.collect();
    outcomes.windows(2).for_each(|pair| assert_eq!(pair[0], pair[1]));
}

/// Decodes one element at a time. No vector kernel can start then, so only the plain decoder runs.
fn one_by_one<T: Integer + Default>(mut stream: &[u8], count: usize) -> Vec<T> {
    let mut decoder = byte_offset::Decoder::new(Backend::PORTABLE);
    let mut elements = vec![T::default(); count];
    for slot in elements.chunks_mut(1) {
        stream = &stream[decoder.decode(stream, slot).read..];
    }
    elements
}
