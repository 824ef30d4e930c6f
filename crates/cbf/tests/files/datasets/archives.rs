//! External pixels inside ZIP and tar archives.

use super::external::description;
use super::support::{Folder, assert_says, firsts, frame};
use crate::support::{bzip2, gzip};
use cbf::{ErrorKind, Limits, Reader, Sweep};
use std::io::Write;

type Files = Vec<(String, Vec<u8>)>;

fn frames(numbers: impl Iterator<Item = u64>) -> Files {
    let file = |number| {
        let mut bytes = Vec::new();
        cbf::Writer::new().write_to(&mut bytes, &frame(number, &[number as i32; 6])).unwrap();
        (format!("{}/f{number}.cbf", "long".repeat(30)), bytes)
    };
    numbers.map(file).collect()
}

fn tar(files: &Files) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, &bytes[..]).unwrap();
    }
    archive.into_inner().unwrap()
}

fn zip(files: &Files) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub(super) fn each_kind(files: &Files) -> [Vec<u8>; 4] {
    [zip(files), tar(files), gzip(&tar(files)), bzip2(&tar(files))]
}

/// With a description of the frames from 1 to `count`.
fn deposit(archive: &[u8], count: u64) -> Folder {
    let folder = Folder::new();
    folder.put("archive", archive);
    let rows = frames(1..=count).into_iter().map(|(name, _)| format!("archive {name}"));
    folder.put("d.cif", description("uri archive_path", rows));
    folder
}

fn limited(folder: &Folder, change: impl FnOnce(&mut Limits)) -> Sweep {
    let mut limits = Limits::default();
    change(&mut limits);
    folder.sweep("d.cif").reader(Reader::new().limits(limits).threads(3))
}

fn failures(sweep: &Sweep) -> Vec<(usize, ErrorKind)> {
    sweep.verify().enumerate().filter_map(|(place, it)| Some((place, it.err()?.kind()))).collect()
}

#[test]
fn frames_are_read_in_any_order_from_every_kind() {
    let mut files = frames((0..60).map(|place| place * 37 % 60 + 1));
    files[5].1 = gzip(&files[5].1);
    for archive in each_kind(&files) {
        let folder = deposit(&archive, 60);
        // The second keeps too few files for one pass.
        for sweep in [limited(&folder, |_| {}), limited(&folder, |it| it.unwrapped_bytes = 100_000)]
        {
            assert!(firsts(&sweep).into_iter().eq(1..=60));
            assert_eq!(
                [59, 0, 30].map(|it| sweep.read(it).unwrap().to_vec::<i32>().unwrap()[0]),
                [60, 1, 31]
            );
        }
    }
}

/// Once it has been opened its name leads to other bytes, which a second pass would meet.
#[cfg(unix)]
#[test]
fn a_sweep_reads_a_large_archive_once_whatever_its_order() {
    let mut files = frames((0..200).map(|place| place * 73 % 200 + 1).filter(|&it| it != 50));
    files.insert(100, ("filler".into(), vec![0; 17 << 20]));
    let folder = deposit(&tar(&files), 200);
    let sweep = limited(&folder, |_| {});
    sweep.info().unwrap();
    folder.put("other", "no archive");
    std::fs::rename(folder.path("other"), folder.path("archive")).unwrap();
    assert_eq!(failures(&sweep), [(49, ErrorKind::Io)]);
}

#[test]
fn the_limits_hold_for_each_file_and_not_for_all_together() {
    let mut files = frames(1..=40);
    files[1].1 = vec![b' '; 200_000];
    files[2].1 = gzip(&files[1].1);
    files[3].1 = vec![b' '; 50_000];
    for archive in each_kind(&files) {
        let folder = deposit(&archive, 40);
        let sweep =
            limited(&folder, |it| (it.unwrapped_bytes, it.header_bytes) = (100_000, 20_000));
        assert_eq!(failures(&sweep), [1, 2, 3].map(|place| (place, ErrorKind::Limit)));
    }
    let bomb = [vec![("unnamed".into(), vec![0; 4 << 20])], frames(1..=1)].concat();
    let folder = deposit(&bzip2(&tar(&bomb)), 1);
    assert_eq!(
        failures(&limited(&folder, |it| it.unwrapped_bytes = 100_000)),
        [(0, ErrorKind::Limit)]
    );
}

#[test]
fn damage_is_never_delivered_and_a_cut_spares_the_frames_before_it() {
    let files = frames(1..=3);
    let mut wrong_checksum = gzip(&tar(&files));
    *wrong_checksum.iter_mut().nth_back(6).unwrap() ^= 1;
    let twice = tar(&[files.clone(), frames(2..=2)].concat());
    for archive in
        [wrong_checksum, twice, b"not an archive".repeat(99), zip(&files)[..900].to_vec()]
    {
        assert_eq!(failures(&deposit(&archive, 3).sweep("d.cif")).len(), 3);
    }
    let whole = tar(&files);
    let folder = deposit(&whole[..whole.len() - 3000], 3);
    assert_eq!(failures(&folder.sweep("d.cif")), [(2, ErrorKind::Incomplete)]);

    let mut wrong_checksum = zip(&files);
    let directory = memchr::memmem::find(&wrong_checksum, b"PK\x01\x02").unwrap();
    wrong_checksum[directory + 16] ^= 1;
    assert_eq!(failures(&deposit(&wrong_checksum, 3).sweep("d.cif")), [(0, ErrorKind::Malformed)]);
    assert_says(
        deposit(&zip(&files), 4).sweep("d.cif").read(3).unwrap_err(),
        &["archive/long", "f4.cbf", "no such file"],
    );
}

#[test]
fn a_hard_link_is_followed_and_a_symbolic_one_is_not() {
    let (mut archive, files) = (tar::Builder::new(Vec::new()), frames(1..=2));
    let mut header = tar::Header::new_gnu();
    header.set_size(files[0].1.len() as u64);
    archive.append_data(&mut header, "first", &files[0].1[..]).unwrap();
    for ((name, _), kind) in files.iter().zip([tar::EntryType::Link, tar::EntryType::Symlink]) {
        header.set_size(0);
        header.set_entry_type(kind);
        archive.append_link(&mut header, name, "first").unwrap();
    }
    let folder = deposit(&archive.into_inner().unwrap(), 2);
    assert_eq!(failures(&folder.sweep("d.cif")), [(1, ErrorKind::Unsupported)]);
}

#[cfg(feature = "nexus")]
#[test]
fn a_master_in_an_archive_finds_its_data_files_there() {
    use super::hdf5::{copies, stored};

    let files = copies().contents("").into_iter().map(|(name, bytes)| (format!("x/{name}"), bytes));
    for archive in each_kind(&files.collect()) {
        let folder = deposit(&archive, 0);
        let rows = (1..=5).map(|frame| format!("archive x/run_master.h5 {frame}"));
        folder.put(
            "d.cif",
            description("uri archive_path frame", rows).replace("1 1 3 1 2 2", "1 1 11 1 2 9"),
        );
        let images = folder.sweep("d.cif").iter().map(|it| it.unwrap().to_vec::<i32>().unwrap());
        assert!(images.eq((0..5).map(stored)));
    }
}
