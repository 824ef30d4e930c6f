//! Tests files in gzip and bzip2.

use crate::support::*;
use cbf::{ErrorKind, Reader};

/// The header of a bzip2 file of several blocks, which has these bytes after the fixture's.
fn header_with(after: &[u8], change: impl FnOnce(&mut Vec<u8>)) -> cbf::Result<cbf::Header> {
    let frame = std::fs::read(fixture("frame_0001.cbf")).unwrap();
    let mut file = bzip2(&[&frame, after].concat());
    change(&mut file);
    let path = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&path, file).unwrap();
    cbf::read_header(&path)
}

fn damage_middle(file: &mut [u8]) {
    let middle = file.len() / 2;
    file[middle] ^= 1;
}

#[test]
fn a_bzip2_frame_gives_its_header_from_its_ends() {
    let header = header_with(b"", |file| damage_middle(file)).unwrap();
    assert_eq!(
        header.experiment(),
        cbf::read_header(fixture("frame_0001.cbf")).unwrap().experiment()
    );
    assert_eq!(header.shape(), [619, 487]);
}

#[test]
fn a_bzip2_file_with_more_than_a_frame_is_read_whole_for_its_header() {
    let text = b"\r\n_diffrn.id late\r\n";
    assert_eq!(header_with(text, |_| {}).unwrap().get("_diffrn.id").unwrap(), "late");
    let more = [&text[..], &std::fs::read(fixture("frame_0001.cbf")).unwrap()].concat();
    assert_eq!(header_with(&more, |_| {}).unwrap().get("_diffrn.id").unwrap(), "late");
    let cut_short = header_with(b"", |file| file.truncate(file.len() - 1));
    assert_eq!(cut_short.unwrap_err().kind(), ErrorKind::Incomplete);
}

#[test]
fn bzip2_gives_the_same_pixels_and_errors_on_any_number_of_threads() {
    let frame = std::fs::read(fixture("frame_0001.cbf")).unwrap();
    let (sound, mut damaged) = (bzip2(&frame), bzip2(&frame));
    damage_middle(&mut damaged);
    let message = read(&damaged).unwrap_err().to_string();
    assert!(message.contains("its bzip2 stream is damaged"), "{message}");
    for mut reader in [1, 2, 5].map(|threads| Reader::new().threads(threads)) {
        assert_eq!(reader.read_bytes(&sound).unwrap().pixels(), read(&frame).unwrap().pixels());
        assert_eq!(reader.read_bytes(&damaged).unwrap_err().to_string(), message);
    }
}
