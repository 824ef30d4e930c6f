//! Every compression, flag and type on extreme values, and on streams that mean nothing.

use cbf_compress::{Backend, Codec, Compression, Error, Integer};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn codecs(dimensions: [usize; 3]) -> impl Iterator<Item = Codec> {
    Compression::ALL.iter().flat_map(move |&compression| {
        (0..if compression.is_packed() { 4 } else { 1 }).map(move |flags| {
            let mut codec = Codec::new(compression);
            codec.dimensions = dimensions;
            codec.flat = flags & 1 != 0 || dimensions[0] == 1;
            codec.uncorrelated_sections = flags & 2 != 0;
            codec
        })
    })
}

fn assert_round_trips<T: Integer>(values: &[i64], dimensions: [usize; 3]) {
    let elements: Vec<T> = values.iter().map(|&value| T::wrap(value)).collect();
    for mut codec in codecs(dimensions) {
        let mut first = Vec::new();
        if let Err(error) = codec.encode(&elements, &mut first) {
            assert!(matches!(error, Error::Unrepresentable(_)));
            assert_eq!((codec.compression, T::BITS), (Compression::NibbleOffset, 64));
            continue;
        }
        assert!(codec.capacity(first.len() as u64, T::BITS) >= elements.len() as u64);
        for backend in Backend::available() {
            codec.backend = backend;
            let (mut stream, mut decoded) = (Vec::new(), vec![T::wrap(1); elements.len()]);
            codec.encode(&elements, &mut stream).unwrap();
            assert!(stream == first, "{codec:?}");
            assert_eq!(codec.decode(&stream, &mut decoded).unwrap().used, stream.len());
            assert!(decoded == elements, "{codec:?}");
        }
    }
}

fn assert_every_type_round_trips(values: &[i64], dimensions: [usize; 3]) {
    assert_round_trips::<i8>(values, dimensions);
    assert_round_trips::<u8>(values, dimensions);
    assert_round_trips::<i16>(values, dimensions);
    assert_round_trips::<u16>(values, dimensions);
    assert_round_trips::<i32>(values, dimensions);
    assert_round_trips::<u32>(values, dimensions);
    assert_round_trips::<i64>(values, dimensions);
    assert_round_trips::<u64>(values, dimensions);
}

fn extreme() -> impl Strategy<Value = i64> {
    let edge = (0u32..64, -1i64..=1).prop_map(|(bit, by)| (1i64 << bit).wrapping_add(by));
    prop_oneof![4 => -3i64..40, 2 => Just(0), 2 => edge, 1 => any::<i64>()]
}

#[test]
fn no_elements() {
    assert_every_type_round_trips(&[], [0; 3]);
}

#[test]
fn arrays_longer_than_any_batch_or_table() {
    let pixel = |n: i64| match n.wrapping_mul(0x2545_f491_4f6c_dd1d) >> 40 & 0xffff {
        _ if n / 9000 == 2 => 0,
        noise if noise % 997 == 0 => noise * noise,
        noise => noise % (2 + n / 5000 * 9),
    };
    let values: Vec<i64> = (0..211 * 130 * 2).map(pixel).collect();
    assert_every_type_round_trips(&values, [211, 130, 2]);
    assert_every_type_round_trips(&values, [values.len() / 2, 2, 0]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2), cases: 64, failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn extreme_values((dimensions, values) in [1usize..24, 1..7, 1..4].prop_flat_map(|size| {
        (Just(size), prop::collection::vec(extreme(), size.iter().product::<usize>()))
    })) {
        assert_every_type_round_trips(&values, dimensions);
    }

    #[test]
    fn a_cut_stream_is_an_error_or_loses_only_the_stop_code(
        values in prop::collection::vec(-70000i32..70000, 12),
    ) {
        for codec in codecs([4, 3, 0]) {
            let (mut stream, mut decoded) = (Vec::new(), [0; 12]);
            codec.encode(&values, &mut stream).unwrap();
            for length in 0..stream.len() {
                match codec.decode(&stream[..length], &mut decoded) {
                    Ok(_) => prop_assert_eq!(&decoded[..], &values[..]),
                    Err(error) => prop_assert_eq!(error, Error::TooShort { expected: 12 }),
                }
            }
        }
    }
}
