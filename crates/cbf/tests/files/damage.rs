//! Doubtful pixels are never delivered unasked.

use crate::support::*;
use cbf::ErrorKind::{DigestMismatch, Incomplete, Malformed, NoArray, Unsupported};
use cbf::{Compression, Digest, Encoding, Reader, WarningKind, Writer};

fn good_files() -> impl Iterator<Item = Vec<u8>> {
    let compressions = Compression::ALL.iter().map(|&it| Writer::new().compression(it));
    let encodings = Encoding::ALL.iter().map(|&it| Writer::new().encoding(it));
    let mut image = image();
    image.header_mut().set("Wavelength", "1").unwrap();
    compressions.chain(encodings).map(move |writer| written(&writer.padding(3), &image))
}

#[test]
fn a_file_can_be_polled_while_it_is_written() {
    let plain = Sample::new;
    let others = [
        plain().without("MD5").bytes(),
        plain().without("MD5").without("X-Binary-Size:").bytes(),
        gzip(&plain().bytes()),
        bzip2(&plain().bytes()),
    ];
    for file in good_files().chain(others) {
        for digest in [Digest::Verify, Digest::Skip] {
            for end in 0..file.len() {
                match Reader::new().digest(digest).read_bytes(&file[..end]) {
                    Ok(image) => assert_is_sample(&image),
                    Err(error) => assert!(
                        matches!(error.kind(), Incomplete | NoArray),
                        "{error}\n{}",
                        file[..end].escape_ascii()
                    ),
                }
            }
        }
    }
}

#[test]
fn a_frame_cut_short_on_disk_is_named() {
    let (folder, whole) = (tempfile::tempdir().unwrap(), std::fs::read(fixture("frame_0001.cbf")));
    let (path, whole) = (folder.path().join("cut.cbf"), whole.unwrap());
    for end in (2000..whole.len() - 5000).step_by(29_989) {
        std::fs::write(&path, &whole[..end]).unwrap();
        let mut pixels = vec![7; 10];
        let error = Reader::new().digest(Digest::Skip).read_into(&path, &mut pixels).unwrap_err();
        assert_eq!((error.kind(), error.path(), pixels.len()), (Incomplete, Some(&*path), 0));
        assert!(error.place().is_some());
    }
}

#[test]
fn no_changed_bit_gives_other_pixels() {
    for mut file in good_files() {
        let data = memchr::memmem::find(&file, b"Second-Dimension").unwrap();
        for bit in 8 * data..8 * file.len() {
            file[bit / 8] ^= 1 << (bit % 8);
            if let Ok(image) = read(&file) {
                assert_eq!(image.as_slice::<i32>().unwrap(), PIXELS);
            }
            file[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn a_user_may_salvage() {
    let mut sample = Sample::new();
    sample.data[MARKER.len()] = 1;
    let error = read(sample.bytes()).unwrap_err();
    assert_eq!(error.kind(), DigestMismatch);
    assert!(error.to_string().contains("warn"), "{error}");
    for (digest, warnings) in [(Digest::Warn, &[WarningKind::Digest][..]), (Digest::Skip, &[])] {
        let image = Reader::new().digest(digest).read_bytes(sample.bytes()).unwrap();
        assert_eq!(image.as_slice::<i32>().unwrap(), PIXELS.map(|pixel| pixel + 1));
        assert_eq!(kinds(image.warnings()), warnings);
    }
}

#[test]
fn damage_is_refused_by_name_even_with_no_digest() {
    let plain = || Sample::new().without("MD5");
    let seven_bit =
        Sample { data: plain().data.iter().map(|byte| byte & 0x7f).collect(), ..plain() };
    let cases = [
        (plain().with("BYTE_OFFSET", "ZSTD"), Unsupported, "zstd"),
        (plain().with("Encoding: BINARY", "Encoding: UUENCODE"), Unsupported, "uuencode"),
        (plain().with("32-bit integer", "24-bit integer"), Unsupported, "24-bit"),
        (plain().with("Elements: 6", "Elements: 7"), Malformed, "7"),
        (
            plain().with("Elements: 6", "Elements: 9").with("Dimension: 2", "Dimension: 3"),
            Malformed,
            "9",
        ),
        (plain().with("Size: 20", "Size: -20"), Malformed, "x-binary-size"),
        (plain().holding(&[b"\x0d", STREAM].concat()), Malformed, "text"),
        (plain().holding(&STREAM[4..]), Malformed, "text"),
        (seven_bit, Malformed, "7-bit"),
    ];
    for (sample, kind, cause) in cases {
        let error = read(sample.bytes()).unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
        let unkept = open(sample.bytes()).array(0).unwrap().verify().unwrap_err();
        assert_eq!(unkept.to_string(), error.to_string());
        assert!(
            error.message().to_lowercase().contains(cause) && error.place().is_some(),
            "{error}"
        );
    }
}

#[test]
fn other_formats_are_told_by_name() {
    for (file, name) in [(&b"\x89HDF\r\n\x1a\n\0\0"[..], "HDF5"), (b"II*\0\x08\0\0\0", "TIFF")] {
        for file in [file.to_vec(), [file, b"\n", &Sample::new().bytes()].concat()] {
            let error = read(file).unwrap_err();
            assert!(error.kind() == Malformed && error.message().contains(name), "{error}");
        }
    }
}

#[test]
fn a_bad_array_spares_the_others() {
    let good = Sample::new();
    for bad in [
        good.clone().holding(&[0; 20]),
        good.clone().with("BYTE_OFFSET", "ZSTD"),
        good.clone().holding(&STREAM[2..]),
    ] {
        let document = open([good.bytes(), bad.bytes(), good.bytes()].concat());
        let [first, second, third] = &document.decode_all()[..] else { panic!("{document:?}") };
        assert!(second.is_err());
        assert_is_sample(first.as_ref().unwrap());
        assert_is_sample(third.as_ref().unwrap());
    }
}

#[test]
fn damage_is_not_copied_under_a_new_digest() {
    let document = open(Sample::new().holding(&[0; 20]).bytes());
    for writer in [Writer::new(), Writer::new().compression(Compression::Packed)] {
        assert_eq!(refusal(writer.write_document_to(Vec::new(), &document)), DigestMismatch);
    }
}
