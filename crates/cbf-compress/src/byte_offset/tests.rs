//! Tests each back end of byte_offset against a plain version.

use super::stream::ESCAPE;
use super::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Steps at the edges of each form, and steps whose bytes look like escapes.
const EDGES: [i64; 17] = [
    127,
    -127,
    128,
    -128,
    0x180,
    -0x7f80,
    -0x7fff,
    0x7fff,
    0x8000,
    -0x8000,
    0x80_8080,
    0x7fff_ffff,
    -0x7fff_ffff,
    -0x8000_0000,
    0x8000_0000,
    i64::MAX,
    i64::MIN,
];

fn plain_stream<T: Integer>(elements: &[T]) -> Vec<u8> {
    let mut stream = vec![0; elements.len() * plain::LONGEST];
    let length = plain::encode(&[&[T::wrap(0)], elements].concat(), &mut stream);
    stream.truncate(length);
    stream
}

fn assert_decodes_as_plain<T: Integer>(stream: &[u8], count: usize) {
    let mut expected = vec![T::wrap(0); count];
    let done = plain::decode(stream, &mut expected, &mut 0, &mut Forms::default());
    for backend in Backend::available() {
        let mut elements = vec![T::wrap(1); count];
        assert_eq!(Decoder::new(backend).decode(stream, &mut elements), done, "{backend:?}");
        assert_eq!(elements[..done.written], expected[..done.written], "{backend:?}");
    }
}

fn assert_codes_as_plain<T: Integer>(steps: &[i64]) {
    let values = steps.iter().scan(0i64, |value, &step| {
        *value = value.wrapping_add(step);
        Some(T::wrap(*value))
    });
    let elements: Vec<T> = values.collect();
    let expected = plain_stream(&elements);
    for backend in Backend::available() {
        let mut stream = Vec::new();
        encode(backend, &elements, &mut stream).unwrap();
        assert_eq!(stream, expected, "{backend:?}");
        let (mut encoder, mut by_pieces) = (Encoder::new(backend), Vec::new());
        elements.chunks(37).for_each(|piece| encoder.encode(piece, &mut by_pieces).unwrap());
        assert_eq!(by_pieces, expected, "{backend:?}");
        let mut decoded = vec![T::wrap(1); elements.len()];
        assert_eq!(decode(backend, &stream, &mut decoded).unwrap().used, stream.len());
        assert_eq!(decoded, elements, "{backend:?}");
    }
}

fn assert_every_type_codes_as_plain(steps: &[i64]) {
    assert_codes_as_plain::<i8>(steps);
    assert_codes_as_plain::<u8>(steps);
    assert_codes_as_plain::<i16>(steps);
    assert_codes_as_plain::<u16>(steps);
    assert_codes_as_plain::<i32>(steps);
    assert_codes_as_plain::<u32>(steps);
    assert_codes_as_plain::<i64>(steps);
    assert_codes_as_plain::<u64>(steps);
}

#[test]
fn worked_example() {
    let stream = b"\x0a\x02\xfd\x80\x23\x01\x80\xcf\xfe\x80\x00\x80\x75\x11\x01\x00";
    assert_eq!(plain_stream(&[10, 12, 9, 300, -5, 70000]), stream);
    assert_eq!(count(stream, 32), Some(6));
}

#[test]
fn exact_and_wrapped_steps_read_alike() {
    for stream in [&b"\x00\xff"[..], b"\x00\x80\x00\x80\xff\xff\x00\x00"] {
        let mut elements = [1u16; 2];
        decode(Backend::best(), stream, &mut elements).unwrap();
        assert_eq!(elements, [0, 65535]);
    }
}

#[test]
fn the_bare_minimum_step_is_recovered() {
    for following in 0..20 {
        for unused in [0, 30] {
            let bare = b"\xff\x80\x00\x80\x00\x00\x00\x80";
            let stream = [&bare[..], &vec![0xff; following], &vec![0; unused]].concat();
            let expected: Vec<i32> =
                [-1].into_iter().chain((0..=following as i32).map(|n| i32::MAX - n)).collect();
            let mut elements = vec![0; expected.len()];
            let decoded = decode(Backend::best(), &stream, &mut elements).unwrap();
            // Four such steps and four NULs are a plausible longest form.
            if (following, unused) != (4, 30) {
                assert!(decoded.bare_minimum_step, "{following} {unused}");
                assert_eq!(elements, expected);
            }
        }
    }
}

#[test]
fn a_longer_form_than_needed_is_read() {
    let mut elements = [0; 2];
    let stream = b"\x80\x00\x80\x00\x00\x00\x80\x05\0\0\0\0\0\0\0\x01";
    assert!(!decode(Backend::best(), stream, &mut elements).unwrap().bare_minimum_step);
    assert_eq!(elements, [5, 6]);
}

#[test]
fn escapes_at_every_lane_offset() {
    for offset in 0..140 {
        for edge in EDGES {
            for gap in [1, 2, 63] {
                let mut steps: Vec<i64> = (0..280).map(|n| n % 7 - 3).collect();
                (steps[offset], steps[offset + gap]) = (edge, edge.wrapping_neg());
                assert_every_type_codes_as_plain(&steps);
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn mixed_steps(steps in prop::collection::vec(prop_oneof![
        40 => -127i64..=127,
        10 => -33000i64..33000,
        1 => prop::sample::select(&EDGES[..]),
    ], 0..2500)) {
        assert_every_type_codes_as_plain(&steps);
    }

    #[test]
    fn a_faint_background_with_spots(
        mut values in prop::collection::vec(-3i64..=124, 0..1500),
        spots in prop::collection::vec((0..1500usize, prop_oneof![
            -6i64..0,
            122i64..132,
            (8..32u32).prop_map(|bit| 2i64.pow(bit) + 5),
            prop::sample::select(&EDGES[..]),
        ]), 0..8),
    ) {
        for (place, spot) in spots {
            values.get_mut(place).into_iter().for_each(|value| *value = spot);
        }
        let before = std::iter::once(&0).chain(&values);
        let steps: Vec<_> = values.iter().zip(before).map(|(to, from)| to.wrapping_sub(*from)).collect();
        assert_every_type_codes_as_plain(&steps);
    }

    #[test]
    fn arbitrary_streams(
        stream in prop::collection::vec(
            prop_oneof![6 => any::<u8>(), 1 => Just(ESCAPE), 1 => Just(0)], 0..600),
        count in 0usize..600,
    ) {
        assert_decodes_as_plain::<i8>(&stream, count);
        assert_decodes_as_plain::<i16>(&stream, count);
        assert_decodes_as_plain::<i32>(&stream, count);
        assert_decodes_as_plain::<i64>(&stream, count);
    }
}
