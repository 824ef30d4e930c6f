//! Tests the limits on what a file may allocate.

use crate::support::*;
use cbf::{ErrorKind, Limits, Reader};
use std::io::Read;

fn within(change: impl FnOnce(&mut Limits), file: &[u8]) -> Result<(), ErrorKind> {
    let mut limits = Limits::default();
    change(&mut limits);
    Reader::new().limits(limits).read_bytes(file).map(drop).map_err(|error| error.kind())
}

#[test]
fn each_limit_admits_just_what_it_says() {
    let file = Sample::new().bytes();
    let (length, twice_wrapped) = (file.len() as u64, gzip(&gzip(&file)));
    for (less, expected) in [(0, Ok(())), (1, Err(ErrorKind::Limit))] {
        assert_eq!(within(|limits| limits.array_bytes = 24 - less, &file), expected);
        assert_eq!(within(|limits| limits.nesting = 2 - less as u32, &twice_wrapped), expected);
        for wrapped in [gzip(&file), bzip2(&file)] {
            assert_eq!(within(|limits| limits.unwrapped_bytes = length - less, &wrapped), expected);
        }
    }
}

#[test]
fn the_header_limit_leaves_the_data_out() {
    let frame = std::fs::read(fixture("frame_0001.cbf")).unwrap();
    assert_eq!(within(|limits| limits.header_bytes = 10_000, &frame), Ok(()));
    let wordy = Sample::new().after(&"# comment\r\n".repeat(1000)).bytes();
    assert_eq!(within(|limits| limits.header_bytes = 10_000, &wordy), Err(ErrorKind::Limit));
}

#[test]
fn a_count_must_be_earned_by_the_data() {
    for compression in ["BYTE_OFFSET", "NONE", "NIBBLE_OFFSET", "PACKED", "PACKED_V2", "CANONICAL"]
    {
        let boast = Sample::new()
            .without("Dimension")
            .with("BYTE_OFFSET", compression)
            .with("Elements: 6", "Elements: 1000000000000000");
        let outcome = within(|limits| limits.array_bytes = u64::MAX, &boast.bytes());
        assert_eq!(outcome, Err(ErrorKind::Malformed), "{compression}");
    }
}

#[test]
fn sizes_that_overflow_are_refused() {
    let huge = u64::MAX.to_string();
    let dimensions =
        Sample::new().without("Number").with("Dimension: 3", &format!("Dimension: {huge}"));
    assert_eq!(refusal(read(dimensions.bytes())), ErrorKind::Limit);
    let size = Sample::new().with("Size: 20", &format!("Size: {huge}"));
    assert!(matches!(refusal(read(size.bytes())), ErrorKind::Incomplete | ErrorKind::Malformed));
}

/// Counts what is read of it.
struct Endless<'a>(&'a mut usize, &'a [u8]);

impl Read for Endless<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = (&self.1[*self.0 % self.1.len()..]).read(buffer)?;
        *self.0 += count;
        Ok(count)
    }
}

#[test]
fn filler_after_a_frame_is_refused_long_before_its_end() {
    let mut limits = Limits::default();
    limits.header_bytes = 100_000;
    let frame = std::fs::read(fixture("frame_0001.cbf")).unwrap();
    let without_trailer = &frame[..frame.len() - 45];
    let wrappers = [<[u8]>::to_vec, gzip, bzip2];
    for (wrap, frame) in
        wrappers.into_iter().flat_map(|wrap| [(wrap, &*frame), (wrap, without_trailer)])
    {
        for filler in [&b"\0"[..], b" ", b"a b\n", b"# comment\n"] {
            let (start, filler, mut read) = (wrap(frame), wrap(&filler.repeat(50_000)), 0);
            let stream = start.chain(Endless(&mut read, &filler));
            let error = Reader::new().threads(1).limits(limits).read_from(stream).unwrap_err();
            assert!(error.message().contains("raise the header limit"), "{error}");
            assert!(read < 2 << 20, "{read}");
        }
    }
}

#[test]
fn filler_between_two_wrappers_counts_toward_the_header_limit() {
    let file = gzip(&[gzip(&Sample::new().bytes()), vec![0; 500_000]].concat());
    assert_eq!(within(|_| {}, &file), Ok(()));
    assert_eq!(within(|limits| limits.header_bytes = 10_000, &file), Err(ErrorKind::Limit));
}

#[test]
fn data_far_beyond_the_header_limit_are_unwrapped() {
    let frame = std::fs::read(fixture("frame_0001.cbf")).unwrap();
    let mut text = Vec::new();
    cbf::Writer::new().text(true).write_to(&mut text, &read(&frame).unwrap()).unwrap();
    for file in [frame.repeat(3), text.repeat(3)] {
        for wrapped in [gzip(&file), bzip2(&file)] {
            assert_eq!(within(|limits| limits.header_bytes = 10_000, &wrapped), Ok(()));
        }
    }
}

#[test]
fn a_size_that_boasts_hides_no_text_from_the_header_limit() {
    let file = Sample::new().with("Size: 20", "Size: 90000000").after(&"_a b\r\n".repeat(9000));
    assert_eq!(within(|limits| limits.header_bytes = 10_000, &file.bytes()), Err(ErrorKind::Limit));
}
