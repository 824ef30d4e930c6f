//! The wrappers against the `bzip2` and `flate2` crates.

use cbf_wrapper::{Crew, Ends, Fault, Unwrapper, Wrapper, deflate_noise};
use proptest::collection::vec;
use proptest::prelude::*;
use std::io::{Read, Write};

const BOTH: [Wrapper; 2] = [Wrapper::Gzip, Wrapper::Bzip2];

fn thread_settings() -> [Crew; 2] {
    [Crew::ALONE, Crew::new(3, |tasks| tasks.into_iter().rev().for_each(|task| task()))]
}

fn unwrap(wrapper: Wrapper, file: &[u8], threads: Crew) -> Result<Vec<u8>, Fault> {
    let mut plain = Vec::new();
    let outcome = Unwrapper::new(wrapper, file, threads).read_to_end(&mut plain);
    outcome.map(|_| plain).map_err(|error| Fault::of(&error).unwrap())
}

fn peer_wrap(wrapper: Wrapper, plain: &[u8], level: u32) -> Vec<u8> {
    let mut file = Vec::new();
    match wrapper {
        Wrapper::Gzip => flate2::read::GzEncoder::new(plain, flate2::Compression::new(level))
            .read_to_end(&mut file),
        _ => bzip2::read::BzEncoder::new(plain, bzip2::Compression::new(level.max(1)))
            .read_to_end(&mut file),
    }
    .unwrap();
    file
}

fn peer_unwrap(wrapper: Wrapper, mut file: &[u8]) -> Option<Vec<u8>> {
    let mut plain = Vec::new();
    while Wrapper::of_content(file) == Some(wrapper) {
        match wrapper {
            Wrapper::Gzip => flate2::bufread::GzDecoder::new(&mut file).read_to_end(&mut plain),
            _ => bzip2::bufread::BzDecoder::new(&mut file).read_to_end(&mut plain),
        }
        .ok()?;
    }
    Some(plain)
}

fn wrap(wrapper: Wrapper, plain: &[u8], piece: usize) -> Vec<u8> {
    let mut file = Vec::new();
    let fill = |output: &mut dyn Write| plain.chunks(piece).try_for_each(|it| output.write_all(it));
    wrapper.wrap(&mut file, fill).unwrap();
    file
}

/// Differences of counts, as byte_offset stores them.
fn noise(length: usize, spread: u8, seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..length).map(|_| random.u8(..=spread).wrapping_sub(random.u8(..=spread))).collect()
}

/// Noise, runs of each awkward length, and text that repeats itself.
fn plain(scale: usize) -> impl Strategy<Value = Vec<u8>> {
    let part = prop_oneof![
        (0..scale, any::<u8>(), any::<u64>()).prop_map(|(length, spread, seed)| noise(
            length,
            spread >> (seed % 8),
            seed
        )),
        (0..3u8, prop_oneof![0..20usize, 250..270usize, 0..8 * scale])
            .prop_map(|(byte, length)| vec![byte; length]),
        (vec(any::<u8>(), 1..9), 0..scale / 8).prop_map(|(period, count)| period.repeat(count)),
    ];
    vec(part, 0..8).prop_map(|parts| parts.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, failure_persistence: None, ..Default::default() })]

    #[test]
    fn streams_of_every_level_are_read_one_after_another(streams in vec((plain(70_000), 0..=9u32), 1..4)) {
        let expected: Vec<u8> = streams.iter().flat_map(|(plain, _)| plain).copied().collect();
        for wrapper in BOTH {
            let file: Vec<u8> = streams.iter().flat_map(|(plain, level)| peer_wrap(wrapper, plain, *level)).collect();
            for threads in thread_settings() {
                prop_assert!(unwrap(wrapper, &file, threads).as_ref() == Ok(&expected));
            }
        }
    }

    #[test]
    fn the_last_bytes_are_found_wherever_runs_are_cut(plain in plain(40_000), level in 1..=2u32) {
        let ends = Ends::of(&peer_wrap(Wrapper::Bzip2, &plain, level), 100, Crew::ALONE);
        prop_assert_eq!(ends.is_none(), plain.is_empty());
        prop_assert!(ends.iter().all(|ends| plain.starts_with(&ends.start) && plain.ends_with(&ends.end)));
    }

    #[test]
    fn every_prefix_is_truncated(plain in plain(200), level in 0..=9u32) {
        for wrapper in BOTH {
            let file = peer_wrap(wrapper, &plain, level);
            for length in 1..file.len() {
                prop_assert_eq!(unwrap(wrapper, &file[..length], Crew::ALONE), Err(Fault::Truncated));
            }
        }
    }

    #[test]
    fn damage_is_judged_as_the_peers_judge_it(plain in plain(3000), level in 0..=9u32, bits in vec((any::<usize>(), 0..300usize), 30)) {
        for wrapper in BOTH {
            let sound = peer_wrap(wrapper, &plain, level).repeat(2);
            for (threads, bit) in bits.iter().flat_map(|&(far, near)| thread_settings().into_iter().zip([far, near])) {
                let mut file = sound.clone();
                file[bit / 8 % sound.len()] ^= 1 << (bit % 8);
                prop_assert!(unwrap(wrapper, &file, threads).ok() == peer_unwrap(wrapper, &file), "bit {}", bit);
            }
        }
    }

    #[test]
    fn the_peers_read_what_is_written(plain in plain(300_000), piece in 1000..2_000_000usize) {
        let file = wrap(Wrapper::Gzip, &plain, piece);
        prop_assert!(peer_unwrap(Wrapper::Gzip, &file).as_ref() == Some(&plain));
        prop_assert!(unwrap(Wrapper::Gzip, &file, Crew::ALONE).as_ref() == Ok(&plain));
        prop_assert!(file == wrap(Wrapper::Gzip, &plain, usize::MAX));

        let (mut stream, mut back) = (Vec::new(), Vec::new());
        deflate_noise(&plain, &mut stream).unwrap();
        flate2::read::DeflateDecoder::new(&stream[..]).read_to_end(&mut back).unwrap();
        prop_assert!(back == plain);
    }
}

#[test]
fn a_run_of_each_length_is_deflated() {
    for (start, length) in (0..8).flat_map(|start| (0..530).map(move |length| (start, length))) {
        let (plain, mut stream, mut back) =
            ([vec![1; start], vec![7; length]].concat(), Vec::new(), Vec::new());
        deflate_noise(&plain, &mut stream).unwrap();
        flate2::read::DeflateDecoder::new(&stream[..]).read_to_end(&mut back).unwrap();
        assert_eq!(back, plain);
    }
}

#[test]
fn gzip_is_within_a_hundredth_of_zlib_for_noise_text_and_sparse_frames() {
    let line = |byte: u8| format!("_axis.offset {}\n", f64::from(byte).sqrt()).into_bytes();
    let text = noise(100_000, 255, 1).into_iter().flat_map(line);
    let photon = |&byte: &u8| [vec![0; byte.into()], vec![1, 0xff]].concat();
    let sparse = noise(20_000, 255, 2).iter().flat_map(photon).collect();
    for plain in [noise(2_500_000, 6, 1), noise(1_100_000, 255, 1), text.collect(), sparse] {
        let (ours, theirs) =
            (wrap(Wrapper::Gzip, &plain, 5000), peer_wrap(Wrapper::Gzip, &plain, 6));
        assert!(ours.len() * 100 <= theirs.len() * 101, "{} and {}", ours.len(), theirs.len());
        assert!(peer_unwrap(Wrapper::Gzip, &ours) == Some(plain));
    }
}

#[test]
fn full_blocks_are_read_past_the_first_window() {
    let plain = [noise(3_000_000, 255, 3), vec![0; 50_000_000], b"ab".repeat(300)].concat();
    let file = wrap(Wrapper::Bzip2, &plain, usize::MAX);
    for threads in thread_settings() {
        assert!(unwrap(Wrapper::Bzip2, &file, threads).as_ref() == Ok(&plain));
    }
}

#[test]
fn a_block_must_fit_its_level() {
    let mut file = peer_wrap(Wrapper::Bzip2, &noise(150_000, 255, 4), 2);
    file[3] = b'1';
    assert!(matches!(unwrap(Wrapper::Bzip2, &file, Crew::ALONE), Err(Fault::Damaged(_))));
}

/// A block lists the bytes that it uses, as bits. These spell the marker there.
#[test]
fn a_marker_inside_a_block_is_not_taken_for_one() {
    let is_used = |byte: &u8| 0x3141_5926_5359_u64 >> (47 - byte) & 1 == 1;
    let plain: Vec<u8> = (0..48).filter(is_used).cycle().take(350_000).collect();
    let file = peer_wrap(Wrapper::Bzip2, &plain, 1);
    let bits: String = file.iter().map(|byte| format!("{byte:08b}")).collect();
    assert_eq!(bits.matches(&format!("{:048b}", 0x3141_5926_5359_u64)).count(), 2 * 4);
    for threads in thread_settings() {
        assert!(unwrap(Wrapper::Bzip2, &file, threads).as_ref() == Ok(&plain));
    }
    assert!(Ends::of(&file, 10, Crew::ALONE).is_none());
}

/// Randomising leaves the first 617 bytes of a block as they are.
#[test]
fn a_randomised_block_is_unscrambled() {
    for length in (600..608).chain([700]) {
        let plain = noise(length, 255, 5);
        let mut file = peer_wrap(Wrapper::Bzip2, &plain, 9);
        file[14] |= 0x80;
        assert_eq!(
            unwrap(Wrapper::Bzip2, &file, Crew::ALONE).ok(),
            (length < 617).then_some(plain)
        );
    }
}

#[test]
fn what_follows_the_streams_is_left_unread() {
    for wrapper in BOTH {
        let file = [&wrap(wrapper, b"frame", 9)[..], &wrap(wrapper, b"", 9), b"\0\0rest"].concat();
        let (mut unwrapper, mut text) =
            (Unwrapper::new(wrapper, &file[..], Crew::ALONE), String::new());
        unwrapper.read_to_string(&mut text).unwrap();
        unwrapper.into_rest().read_to_string(&mut text).unwrap();
        assert_eq!(text, "frame\0\0rest");
    }
}

#[test]
fn the_ends_are_those_of_the_whole() {
    let plain = noise(450_000, 255, 6);
    let file = peer_wrap(Wrapper::Bzip2, &plain, 1);
    let ends = Ends::of(&file, 20_000, Crew::ALONE).unwrap();
    assert!(ends.start == plain[..20_000] && ends.end.len() > 8000 && plain.ends_with(&ends.end));
    assert!(ends.likely_length.abs_diff(450_000) < 100);
    assert!(Ends::of(&file[..file.len() - 1], 9, Crew::ALONE).is_none());
    assert!(Ends::of(&[&file[..], &[0]].concat(), 9, Crew::ALONE).is_none());
}

#[test]
fn every_field_of_a_gzip_header_is_passed_over() {
    let builder = flate2::GzBuilder::new().extra([7; 5000]).filename("frame.cbf").comment("a note");
    let mut file = Vec::new();
    builder.read(&b"frame"[..], Default::default()).read_to_end(&mut file).unwrap();
    assert_eq!(unwrap(Wrapper::Gzip, &file, Crew::ALONE).unwrap(), b"frame");

    let (length, mut checksum) = (10 + 5002 + 10 + 7, flate2::Crc::new());
    file[3] |= 2;
    checksum.update(&file[..length]);
    file.splice(length..length, (checksum.sum() as u16).to_le_bytes());
    assert_eq!(unwrap(Wrapper::Gzip, &file, Crew::ALONE).unwrap(), b"frame");
    file[100] ^= 1;
    assert!(matches!(unwrap(Wrapper::Gzip, &file, Crew::ALONE), Err(Fault::Damaged(_))));
}

#[test]
fn reads_of_any_size_give_the_same_bytes_and_a_fault_stays() {
    let plain = [noise(200_000, 5, 7), b"text ".repeat(9000)].concat();
    for (wrapper, size) in BOTH.into_iter().flat_map(|it| [(it, 1), (it, 333)]) {
        let file = peer_wrap(wrapper, &plain, 1);
        let mut unwrapper = Unwrapper::new(wrapper, &file[..file.len() - 1], Crew::ALONE);
        let (mut piece, mut back) = (vec![0; size], Vec::new());
        while let Ok(count @ 1..) = unwrapper.read(&mut piece) {
            back.extend_from_slice(&piece[..count]);
        }
        assert!(back == plain);
        assert_eq!(Fault::of(&unwrapper.read(&mut piece).unwrap_err()), Some(Fault::Truncated));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_peer_reads_the_bzip2_that_is_written(plain in plain(60_000), piece in 1..200_000usize) {
        let file = wrap(Wrapper::Bzip2, &plain, piece);
        prop_assert!(peer_unwrap(Wrapper::Bzip2, &file).as_ref() == Some(&plain));
        prop_assert!(unwrap(Wrapper::Bzip2, &file, Crew::ALONE).as_ref() == Ok(&plain));
        prop_assert!(file == wrap(Wrapper::Bzip2, &plain, usize::MAX));
    }
}

#[test]
fn bzip2_ends_a_block_or_a_file_anywhere_in_a_run() {
    for length in 0..530 {
        let plain = [vec![1; length % 9], vec![7; length]].concat();
        assert_eq!(peer_unwrap(Wrapper::Bzip2, &wrap(Wrapper::Bzip2, &plain, 3)), Some(plain));
    }
    // Runs of four grow by a byte each, so these fill a block before the input has 900,000.
    let runs = noise(200_000, 100, 3).into_iter().flat_map(|byte| [byte; 4]).collect::<Vec<_>>();
    assert!(peer_unwrap(Wrapper::Bzip2, &wrap(Wrapper::Bzip2, &runs, 5000)) == Some(runs));
}

#[test]
fn bzip2_is_within_a_hundredth_of_its_peer_for_noise_text_and_sparse_frames() {
    let line = |byte: u8| format!("_axis.offset {}\n", f64::from(byte).sqrt()).into_bytes();
    let text = noise(20_000, 255, 1).into_iter().flat_map(line);
    let photon = |&byte: &u8| [vec![0; byte.into()], vec![1, 0xff]].concat();
    let sparse = noise(20_000, 255, 2).iter().flat_map(photon).collect();
    for plain in [noise(1_000_000, 6, 1), noise(200_000, 255, 1), text.collect(), sparse] {
        let (ours, theirs) =
            (wrap(Wrapper::Bzip2, &plain, 5000), peer_wrap(Wrapper::Bzip2, &plain, 9));
        assert!(ours.len() * 100 <= theirs.len() * 101, "{} and {}", ours.len(), theirs.len());
        assert!(peer_unwrap(Wrapper::Bzip2, &ours) == Some(plain));
    }
}

#[test]
fn an_empty_bzip2_stream_is_its_header_its_end_and_a_checksum_of_zero() {
    assert_eq!(wrap(Wrapper::Bzip2, &[], 1), b"BZh9\x17\x72\x45\x38\x50\x90\0\0\0\0");
}
