//! Tests the public interface for single files.

use crate::support::*;
use cbf::{Backend, Digest, DigestState, ElementType, ErrorKind, Image, Reader, View};

#[test]
fn a_frame_is_read_and_written() -> Result<(), Box<dyn std::error::Error>> {
    let (frame, folder) = (fixture("frame_0001.cbf"), tempfile::tempdir()?);
    let image: cbf::Image = cbf::read(&frame)?;
    let shape: &[usize] = image.shape();
    let stored: &[i32] = image.as_slice::<i32>()?;
    let wide: Vec<f64> = image.to_vec::<f64>()?;
    assert_eq!(shape, [619, 487]);
    assert!(stored.iter().map(|&pixel| f64::from(pixel)).eq(wide));
    assert_eq!(image.header().array().unwrap().digest(), DigestState::Verified);

    let mut reader = cbf::Reader::new().digest(cbf::Digest::Skip).threads(1);
    let mut pixels: Vec<i32> = Vec::new();
    reader.read_into(&frame, &mut pixels)?;
    let copy = cbf::Image::from_vec(pixels, &[619, 487])?;
    cbf::write(folder.path().join("out.cbf"), &copy)?;
    assert_eq!(cbf::read(folder.path().join("out.cbf"))?.pixels(), image.pixels());
    Ok(())
}

#[test]
fn every_way_of_reading_gives_the_same_pixels() {
    let path = fixture("frame_0001.cbf");
    let (bytes, expected) = (std::fs::read(&path).unwrap(), cbf::read(&path).unwrap());
    let as_reals = expected.to_vec::<f32>().unwrap();
    for backend in Backend::available() {
        for (digest, threads) in [(Digest::Verify, 1), (Digest::Verify, 2), (Digest::Skip, 1)] {
            let mut reader = Reader::new().backend(backend).digest(digest).threads(threads);
            let opened = reader.open(&path).unwrap().array(0).unwrap().decode();
            for image in [reader.read_bytes(&bytes), reader.read_from(&bytes[..]), opened] {
                assert!(image.unwrap().pixels() == expected.pixels());
            }
            let mut reals = vec![9.0; 5];
            reader.read_into(&path, &mut reals).unwrap();
            assert!(reals == as_reals);
        }
    }
}

#[test]
fn the_default_layout_is_the_detectors() {
    let padded = HEAD.replace("2\r\n\r\n", "2\r\nX-Binary-Size-Padding: 4095\r\n\r\n");
    let section = &padded[padded.find("_array_data").unwrap()..];
    let expected = [section.as_bytes(), MARKER, STREAM, &[0; 4095], TRAILER.as_bytes()].concat();
    let file = written(&cbf::Writer::new(), &image());
    assert!(file.starts_with(b"###CBF: VERSION 1.5") && holds(&file, expected));
}

#[test]
fn a_header_comes_without_its_pixels() {
    let (folder, whole) = (tempfile::tempdir().unwrap(), std::fs::read(fixture("frame_0001.cbf")));
    let whole = whole.unwrap();
    let mut wrapped = gzip(&whole);
    wrapped[40_000..50_000].fill(0);
    for (name, head) in [("a.cbf", &whole[..20_000]), ("a.cbf.gz", &wrapped[..])] {
        std::fs::write(folder.path().join(name), head).unwrap();
        let header = cbf::read_header(folder.path().join(name)).unwrap();
        assert_eq!(header.shape(), [619, 487]);
        assert_eq!(header.experiment().beam_center_px, Some([246.25, 300.5]));
    }
}

#[test]
fn a_conversion_is_exact_or_an_error() {
    fn one<T: cbf::Element>(value: T) -> Image {
        Image::from_vec(vec![value], &[1]).unwrap()
    }
    assert_eq!(one(1 << 24).to_vec::<f32>().unwrap(), [16_777_216.0]);
    assert_eq!(one(-3.0f64).to_vec::<i8>().unwrap(), [-3]);
    let inexact = [
        one((1 << 24) + 1).convert(ElementType::F32),
        one(i64::MAX).convert(ElementType::F64),
        one(u64::MAX).convert(ElementType::I64),
        one(-1).convert(ElementType::U32),
        one(0.5f32).convert(ElementType::I32),
        one(f32::NAN).convert(ElementType::I32),
        one(0.1f64).convert(ElementType::F32),
        one(2u8).convert(ElementType::Bit),
        one([1f32, 1.0]).convert(ElementType::F32),
    ];
    assert_eq!(inexact.map(refusal), [ErrorKind::Usage; 9]);
    assert_eq!(image().to_vec_clamped::<u16>().unwrap(), [0, 3, 0, 300, 65_535, 1]);
}

#[test]
fn the_callers_mistakes_are_told_from_the_files() {
    let (mut reader, frame) = (Reader::new(), fixture("frame_0001.cbf"));
    assert_eq!(refusal(View::new(&PIXELS, &[4, 2])), ErrorKind::Usage);
    assert_eq!(refusal(View::new(&PIXELS, &[usize::MAX, 2])), ErrorKind::Usage);
    assert_eq!(refusal(image().as_slice::<u32>()), ErrorKind::Usage);
    assert_eq!(refusal(reader.read_into_slice(&frame, &mut [0; 7])), ErrorKind::Usage);

    let mut bytes = vec![1u8];
    assert_eq!(refusal(reader.read_into(&frame, &mut bytes)), ErrorKind::Usage);
    assert_eq!(bytes, []);

    let missing = cbf::read("no such frame.cbf").unwrap_err();
    assert_eq!(missing.io_error().unwrap().kind(), std::io::ErrorKind::NotFound);
    assert!(missing.to_string().starts_with("no such frame.cbf: "));
}

#[test]
fn an_arrays_statistics_are_those_of_its_pixels() {
    // The last step takes the longest form, so the pieces before it are followed by a whole decoding.
    let pixels = (0..10_000).map(|at| if at == 9000 { 1i64 << 40 } else { at % 300 - 2 }).collect();
    let late = written(&cbf::Writer::new(), &cbf::Image::from_vec(pixels, &[100, 100]).unwrap());
    for file in [late, std::fs::read(fixture("written-1/types.cbf")).unwrap()] {
        for array in open(file).arrays() {
            let ((statistics, header), image) =
                (array.statistics().unwrap(), array.decode().unwrap());
            assert_eq!(statistics, image.statistics());
            assert_eq!(header.array(), image.header().array());
        }
    }
}
