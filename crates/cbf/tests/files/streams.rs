//! Streams of many files, and bytes that belong to the caller.

use crate::support::{Sample, assert_is_sample, fixture, gzip, image, refusal, written};
use cbf::{Compression, Encoding, ErrorKind, Image, Limits, Reader, Writer};
use std::io::{self, Read};

fn frames_of(stream: impl Read + Send) -> Vec<cbf::Result<Image>> {
    Reader::new().read_frames_from(stream).collect()
}

/// Gives a few bytes at a time, as a slow pipe does.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.by_ref().take(self.1 as u64).read(buffer)
    }
}

/// Stands for a live stream whose next frame has not been taken yet.
struct Waiting;

impl Read for Waiting {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::TimedOut.into())
    }
}

#[test]
fn files_of_every_kind_follow_one_another() {
    // These pixels spell what ends a file and what begins one.
    let signs = b"\r\n--CIF-BINARY-FORMAT-SECTION----\r\n;\r\n###CBF: VERSION 1.5\r\n";
    let signs = Image::from_vec(signs.to_vec(), &[signs.len()]).unwrap();
    let on_disk = |name| std::fs::read(fixture(name)).unwrap();
    let files = [
        Sample::new().bytes(),
        written(&Writer::new().compression(Compression::None), &signs),
        on_disk("written-2/panels.cbf"),
        written(&Writer::new().encoding(Encoding::Base64), &image()),
        [Sample::new().bytes(), vec![0; 300]].concat(),
        [Sample::new().bytes(), b"###_END_OF_CBF\r\n".into()].concat(),
        on_disk("written-1/types.cbf"),
        Sample::new().ending("\r\n--CIF-BINARY-FORMAT-SECTION----\r\n;").bytes(),
        on_disk("written-2/kappa.cbf"),
    ];
    let arrays = |file: &Vec<u8>| Reader::new().open_bytes(file.clone()).unwrap().decode_all();
    let expected: Vec<_> = files.iter().flat_map(arrays).map(Result::unwrap).collect();
    let stream = files.concat();
    let members: Vec<_> = files.iter().flat_map(|file| gzip(file)).collect();
    for (bytes, step) in [(&stream, 1), (&stream, 7), (&stream, 1 << 20), (&members, 100)] {
        let found: Vec<_> =
            frames_of(Trickle(bytes, step)).into_iter().map(Result::unwrap).collect();
        assert_eq!(found, expected, "{step}");
    }
    assert!(frames_of(io::empty()).is_empty());
}

#[test]
fn a_frame_is_yielded_without_waiting_for_the_next() {
    let frame = std::fs::read(fixture("frame_0001.cbf")).unwrap();
    let mut frames = Reader::new().read_frames_from(frame.chain(Waiting));
    assert_eq!(frames.next().unwrap().unwrap().shape(), [619, 487]);
    assert_eq!(refusal(frames.next().unwrap()), ErrorKind::Io);
    assert!(frames.next().is_none());
}

#[test]
fn a_frame_that_is_cut_anywhere_costs_only_itself() {
    let whole = Sample::new().bytes();
    let data_end = whole.len() - crate::support::TRAILER.len();
    let first_line = whole.iter().position(|&byte| byte == b'\n').unwrap();
    for length in first_line + 1..data_end {
        let frames = frames_of(&[&whole, &whole[..length], &whole, &whole].concat()[..]);
        let are_sound: Vec<_> = frames.iter().map(Result::is_ok).collect();
        assert_eq!(are_sound, [true, false, true, true], "{length}");
        frames.iter().flatten().for_each(assert_is_sample);
        assert!(frames[1].as_ref().unwrap_err().to_string().contains("frame 2"));
    }
}

#[test]
fn the_limits_apply_to_each_file_and_end_an_endless_one() {
    let mut limits = Limits::default();
    (limits.unwrapped_bytes, limits.header_bytes) = (200_000, 100_000);
    let reader = Reader::new().limits(limits);
    let long = gzip(&Sample::new().bytes().repeat(1000));
    assert_eq!(reader.read_frames_from(&long[..]).flatten().count(), 1000);
    let open = Sample::new().with("Size: 20", "Size: 99999999999").ending("").bytes();
    for (start, byte) in [(&[][..], 0), (&[][..], b'x'), (&open[..], 1)] {
        let kinds: Vec<_> =
            reader.read_frames_from(start.chain(io::repeat(byte))).map(refusal).collect();
        assert_eq!(kinds, [ErrorKind::Limit]);
    }
}

#[test]
fn borrowed_bytes_decode_into_the_callers_buffer() {
    let mut reader = Reader::new();
    let mut files: Vec<_> = Compression::ALL
        .iter()
        .map(|&it| written(&Writer::new().compression(it), &image()))
        .collect();
    files.push(gzip(&Sample::new().bytes()));
    for file in &files {
        let (mut slice, mut vector) = ([0f64; 6], Vec::<i32>::new());
        assert_eq!(reader.read_bytes_into_slice(file, &mut slice).unwrap().shape(), [2, 3]);
        let header = reader.read_bytes_into(file, &mut vector).unwrap();
        assert_eq!(header.array().unwrap().digest(), cbf::DigestState::Verified);
        assert_eq!(
            (slice, &vector[..]),
            (crate::support::PIXELS.map(f64::from), &crate::support::PIXELS[..])
        );
        assert_eq!(refusal(reader.read_bytes_into_slice(file, &mut [0; 5])), ErrorKind::Usage);
    }
    let (damaged, mut pixels) = (Sample::new().with("cYlT", "dYlT").bytes(), [7; 6]);
    assert_eq!(
        refusal(reader.read_bytes_into_slice(damaged, &mut pixels)),
        ErrorKind::DigestMismatch
    );
    assert_eq!(pixels, [0; 6]);
}
