use crate::support::*;
use cbf::{ErrorKind, Limits, Reader};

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
