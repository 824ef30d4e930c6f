//! The standard traits, which let the crate's types fit into other programs.

use crate::support::{fixture, image, read, written};
use cbf::jobs::Combine;
use cbf::{
    Binning, Compression, Digest, ElementType, Encoding, Error, ErrorKind, Field, FileType, Format,
    Image, Markers, Origin, Probe, Reader, Sweep, Timestamp, WordOrder, Wrapping, Writer,
};
use std::io;
use std::str::FromStr;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, UNIX_EPOCH};

#[track_caller]
fn assert_parses<T>(name: &str, expected: T)
where
    T: FromStr<Err: Into<Error>> + PartialEq + std::fmt::Debug,
{
    assert_eq!(name.parse::<T>().ok(), Some(expected));
    let error: Error = "muddle".parse::<T>().expect_err("it is no name").into();
    assert_eq!(error.kind(), ErrorKind::Usage);
    let text = error.to_string().to_lowercase();
    assert!(text.contains("muddle") && text.contains(&name.to_lowercase()), "{text}");
}

#[test]
fn each_option_is_parsed_from_its_name() {
    assert_parses("Packed_v2", Compression::PackedV2);
    assert_parses("BASE64", Encoding::Base64);
    assert_parses("specification", WordOrder::Specification);
    assert_parses("warn", Digest::Warn);
    assert_parses("u16", ElementType::U16);
    assert_parses("eiger", Markers::Eiger);
    assert_parses("electron", Probe::Electron);
    assert_parses("center", Origin::Center);
    assert_parses("distance_mm", Field::Distance);
    assert_parses("max", Combine::Max);
    assert_parses("mean", Binning::Mean);
    assert_parses("nexus", Format::Nexus);
    assert_parses("bz2", Wrapping::Bzip2);
    assert_parses("cbf", FileType::CBF);
    assert_parses("2026-01-31T12:00", Timestamp::parse("2026-01-31 12:00:00").unwrap());
}

#[test]
fn an_error_passes_through_io_and_comes_back_whole() {
    let cut = read(&written(&Writer::new().padding(0), &image())[..200]).unwrap_err();
    let passing = io::Error::from(cut.clone());
    assert_eq!(
        (passing.kind(), passing.to_string()),
        (io::ErrorKind::UnexpectedEof, cut.to_string())
    );
    assert_eq!(Error::from(passing).kind(), ErrorKind::Incomplete);
}

#[test]
fn timestamps_are_ordered_by_their_instants() {
    let texts = ["2026-01-01T12:00:00+02:00", "2026-01-01T10:30:00", "2026-01-01T06:00:00.5-05:00"];
    assert!(texts.map(|text| Timestamp::parse(text).unwrap()).is_sorted());
    let text_of = |time| Timestamp::from(time).to_string();
    assert_eq!(
        text_of(UNIX_EPOCH + Duration::from_secs(1_767_225_600)),
        "2026-01-01T00:00:00+00:00"
    );
    assert_eq!(text_of(UNIX_EPOCH - Duration::from_micros(1)), "1969-12-31T23:59:59.999999+00:00");
    assert!(text_of(UNIX_EPOCH + Duration::from_secs(400_000_000_000)).starts_with("9999-12-31"));
}

#[test]
fn images_are_equal_however_they_were_stored() {
    let frame = cbf::read(fixture("frame_0001.cbf")).unwrap();
    let copy = read(written(&Writer::new().compression(Compression::Packed), &frame)).unwrap();
    assert_eq!(frame, copy);
    assert_eq!(read(written(&Writer::new(), &image())).unwrap(), image());
    let mut moved = copy.clone();
    moved.header_mut().set("distance_mm", "91").unwrap();
    assert_ne!(frame, moved);
    let mut changed = copy;
    changed.as_mut_slice::<i32>().unwrap()[7] += 1;
    assert_ne!(frame, changed);
    let undefined = Image::from_vec(vec![f32::NAN; 2], &[1, 2]).unwrap();
    assert_eq!(undefined, undefined.clone());
    assert_ne!(undefined, Image::from_vec(vec![f32::NAN; 2], &[2, 1]).unwrap());
}

#[test]
fn a_visit_has_a_state_for_each_thread_and_can_end_early() {
    let sweep = Sweep::from_storages(vec![written(&Writer::new(), &image()); 500]);
    let sweep = sweep.reader(Reader::new().threads(3));
    let shares = sweep.try_for_each(Vec::new, |seen, index, frame| frame.map(|_| seen.push(index)));
    let shares = shares.unwrap();
    let mut all = shares.concat();
    all.sort();
    assert_eq!((shares.len(), all), (3, (0..500).collect()));

    let visits = AtomicUsize::new(0);
    let outcome = sweep.reader(Reader::new().threads(1)).try_for_each(
        || (),
        |(), index, _| {
            visits.fetch_add(1, Relaxed);
            if index == 5 { Err(index) } else { Ok(()) }
        },
    );
    assert_eq!((outcome, visits.into_inner()), (Err(5), 6));
}
