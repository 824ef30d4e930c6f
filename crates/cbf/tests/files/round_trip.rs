//! Tests that written files read back.

use crate::support::*;
use cbf::{
    Compression, Element, Encoding, ErrorKind, Image, Pixels, Reader, WordOrder, Wrapping, Writer,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn methods() -> impl Iterator<Item = (Compression, Writer)> {
    let flags = [(false, false), (true, false), (false, true), (true, true)];
    Compression::ALL.iter().flat_map(move |&compression| {
        let is_packed = matches!(compression, Compression::Packed | Compression::PackedV2);
        flags.into_iter().take(if is_packed { 4 } else { 1 }).map(move |(flat, uncorrelated)| {
            let writer = Writer::new().compression(compression).padding(0);
            (compression, writer.flat(flat).uncorrelated_sections(uncorrelated))
        })
    })
}

/// Bytes from which any type makes its extremes, and a real its NaNs and infinities.
fn extreme_bytes() -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![4 => Just(0), 4 => Just(0xff), 1 => Just(0x80), 1 => Just(0x7f), 1 => any::<u8>()];
    prop::collection::vec(byte, 8 * 3 * 5 * 9)
}

fn shapes() -> impl Strategy<Value = Vec<usize>> {
    (1..=3usize, 2..=3usize, 1..=5usize, 1..=9usize)
        .prop_map(|(axes, third, second, fast)| [third, second, fast][3 - axes..].to_vec())
}

fn survives<T: Element + bytemuck::Pod>(bytes: &[u8], shape: &[usize]) {
    let bytes = &bytes[..shape.iter().product::<usize>() * size_of::<T>()];
    let image = Image::from_vec::<T>(bytemuck::pod_collect_to_vec(bytes), shape).unwrap();
    for (compression, writer) in methods() {
        for &encoding in Encoding::ALL {
            let mut file = Vec::new();
            if let Err(error) = writer.clone().encoding(encoding).write_to(&mut file, &image) {
                assert_eq!((error.kind(), size_of::<T>()), (ErrorKind::Unsupported, 8), "{error}");
                assert_eq!(compression, Compression::NibbleOffset);
                continue;
            }
            let copy = Reader::new().strict(true).read_bytes(&file).unwrap();
            assert_eq!(copy.shape(), shape);
            assert_eq!(bytemuck::cast_slice::<T, u8>(copy.as_slice().unwrap()), bytes);
            assert!(file.is_ascii() || [Encoding::Binary, Encoding::Base32k].contains(&encoding));
            assert_complies(&file);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_combination_keeps_every_bit(bytes in extreme_bytes(), shape in shapes()) {
        let checks = [
            survives::<i8>, survives::<u8>, survives::<i16>, survives::<u16>,
            survives::<i32>, survives::<u32>, survives::<i64>, survives::<u64>,
            survives::<f32>, survives::<f64>, survives::<[f32; 2]>,
        ];
        checks.iter().for_each(|check| check(&bytes, &shape));
    }

    #[test]
    fn masks_keep_every_bit(bytes in extreme_bytes(), shape in shapes()) {
        let bits = bytes.iter().take(shape.iter().product()).map(|byte| byte & 1).collect();
        let mask = Image::from_pixels(Pixels::Bit(bits), &shape).unwrap();
        for &encoding in Encoding::ALL {
            let copy = read(written(&Writer::new().encoding(encoding), &mask)).unwrap();
            prop_assert_eq!((copy.pixels(), copy.shape()), (mask.pixels(), mask.shape()));
        }
    }
}

#[test]
fn words_come_back_in_either_order() {
    for encoding in [Encoding::Base8, Encoding::Base10, Encoding::Base16] {
        let writer = Writer::new().encoding(encoding).digest(false);
        for writer in [writer.clone(), writer.word_order(WordOrder::Specification)] {
            assert_is_sample(
                &Reader::new().strict(true).read_bytes(written(&writer, &image())).unwrap(),
            );
        }
    }
}

#[test]
fn a_name_chooses_text_and_wrapping() {
    let folder = tempfile::tempdir().unwrap();
    let names = [
        ("a.cbf", Encoding::Binary, &b"###CBF"[..]),
        ("a.ICF", Encoding::Base64, b"###CBF"),
        ("a.cif.gz", Encoding::Base64, b"\x1f\x8b"),
        ("a.cbf.bz2", Encoding::Binary, b"BZh"),
    ];
    for (name, encoding, magic) in names {
        let path = folder.path().join(name);
        cbf::write(&path, &image()).unwrap();
        assert!(std::fs::read(&path).unwrap().starts_with(magic));
        let copy = cbf::read(&path).unwrap();
        assert_eq!(copy.header().array().unwrap().encoding(), encoding);
        assert_is_sample(&copy);
    }
    assert!(written(&Writer::new().wrapping(Wrapping::Gzip), &image()).starts_with(b"\x1f\x8b"));
}

#[test]
fn a_frame_comes_back_from_imgcif_byte_for_byte() {
    let original = std::fs::read(fixture("frame_0001.cbf")).unwrap();
    let text = rewritten(&Writer::new().text(true), &open(original.clone()));
    assert!(text.is_ascii() && text.split(|&byte| byte == b'\n').all(|line| line.len() <= 80));
    assert!(rewritten(&Writer::new().text(false), &open(text)) == original);
}
