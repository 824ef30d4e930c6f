//! What packing may replace, and what it must take.

use crate::datasets::hdf5::{copies, stored};
use crate::datasets::support::*;
use crate::support::{fixture, gzip, written};
use cbf::jobs::{Conversion, Deposit, Packing, Target};
use cbf::{Compression, FileType, Reader, Sweep, Wrapping, Writer};
use filetime::FileTime;

/// Frames whose pixels are these counts, as one file of the name's format.
fn file_of(name: &str, counts: &[i32]) -> Vec<u8> {
    let folder = Folder::new();
    for (number, &count) in (1..).zip(counts) {
        folder.write(&format!("data/{number}.cbf"), &frame(number, &[count; 6]));
    }
    let conversion = Conversion::to(FileType::of_path(name).unwrap());
    let target = Target::file(folder.path(name));
    assert_eq!(folder.sweep("data").convert(&conversion, &target, |_| {}).unwrap().failed, 0);
    folder.get(name)
}

/// Whether the `new` file takes the place of the `old` one, when it is later by so many seconds.
/// Packing and unpacking must agree, and a file that is kept must be named in a failure.
#[track_caller]
fn replaces(name: &str, old: &[u8], new: &[u8], later_by: i64) -> bool {
    let is_wrapped = FileType::of_path(name).is_some_and(|it| it.format().is_cif());
    let packed = |bytes: &[u8]| if is_wrapped { gzip(bytes) } else { bytes.to_vec() };
    let packed_name = if is_wrapped { format!("{name}.gz") } else { name.to_owned() };
    let directions = [
        (Packing::wrap(Wrapping::Gzip), (name, new.to_vec()), (&*packed_name, packed(old))),
        (Packing::unwrap(), (&*packed_name, packed(new)), (name, old.to_vec())),
    ];
    let outcomes = directions.map(|(packing, (source, new), (output, old))| {
        let (folder, log) = (Folder::new(), Log::default());
        let (source, output) = (format!("in/{source}"), format!("out/{output}"));
        for (name, bytes, second) in [(&source, &new, 1000 + later_by), (&output, &old, 1000)] {
            folder.put(name, bytes);
            filetime::set_file_mtime(folder.path(name), FileTime::from_unix_time(second, 0))
                .unwrap();
        }
        let outcome = packing.tree(folder.path("in"), folder.path("out"), log.listener());
        let is_replaced = folder.get(&output) != old;
        let text =
            log.text() + &outcome.as_ref().err().map(ToString::to_string).unwrap_or_default();
        assert_eq!(outcome.is_ok_and(|summary| summary.failed == 0), is_replaced, "{name}: {text}");
        assert_says(text, &[name, if is_replaced { "is replaced" } else { "is not replaced" }]);
        is_replaced
    });
    assert_eq!(outcomes[0], outcomes[1], "{name}");
    outcomes[0]
}

#[test]
fn frames_of_any_format_give_way_only_to_themselves() {
    for name in ["f.cbf", "f.cif", "f.tif", "f.npy", "f.h5"] {
        let (one, other) = (file_of(name, &[1]), file_of(name, &[2]));
        let half = &one[..one.len() / 8];
        for later_by in [-5, 0, 5] {
            for new in [&other[..], half, &one[..one.len() - 1], b"", b"not a frame"] {
                assert!(!replaces(name, &one, new, later_by), "{name}, {} bytes", new.len());
            }
            assert!(replaces(name, half, &one, later_by) && replaces(name, b"", &one, later_by));
        }
    }
}

#[test]
fn the_same_frames_replace_only_an_older_file() {
    let image = frame(1, &[1; 6]);
    let old = written(&Writer::new(), &image);
    let recoded = written(&Writer::new().compression(Compression::Packed), &image);
    assert!(replaces("f.cbf", &old, &recoded, 5) && !replaces("f.cbf", &old, &recoded, -5));
    for name in ["f.npy", "f.h5"] {
        let (two, three) = (file_of(name, &[1, 2]), file_of(name, &[1, 2, 3]));
        assert!(replaces(name, &two, &three, 5), "{name}");
        assert!(!replaces(name, &three, &two, 5), "{name}");
        assert!(!replaces(name, &two, &file_of(name, &[1, 9, 3]), 5), "{name}");
    }
}

#[test]
fn frames_that_cannot_be_read_are_never_replaced() {
    let tiffs = [1, 2].map(|count| file_of("f.tif", &[count]));
    let pairs = [
        ("f.img", [b"one".to_vec(), b"two".to_vec()]),
        ("f.0001", [b"FORMAT :100 one".to_vec(), b"FORMAT :100 two".to_vec()]),
        ("f.tgz", [gzip(b"one"), gzip(b"two")]),
        ("f.tif.gz", tiffs.clone().map(|it| gzip(&it))),
        ("f.dat", tiffs),
        (
            "f.h5",
            ["facilities/filters.h5", "h5py/bitshuffle.h5"]
                .map(|it| std::fs::read(fixture(it)).unwrap()),
        ),
    ];
    for (name, [old, new]) in pairs {
        assert!(!replaces(name, &old, &new, 5), "{name}");
    }
}

#[test]
fn any_other_file_gives_way_only_to_a_newer_one() {
    for name in ["XDS.INP", "model.cif", "crystal.jpg", "notes.xlsx"] {
        for (old, new) in [
            ("data_a\n", "data_b\n"),
            ("data_a\n", "data_a\n_b 1\n"),
            ("data_a\n_b 1\n", "data_a\n"),
        ] {
            let outcomes = [-5, 0, 5].map(|it| replaces(name, old.as_bytes(), new.as_bytes(), it));
            assert_eq!(outcomes, [false, false, true], "{name}");
        }
    }
}

fn pack(sweep: &Sweep, folder: &Folder, log: &Log) -> usize {
    sweep.pack(&Packing::wrap(Wrapping::Gzip), folder.path("out"), log.listener()).unwrap().failed
}

fn assert_has_stored_frames(sweep: &Sweep) {
    let frames = sweep.iter().map(|frame| frame.unwrap().to_vec::<i32>().unwrap());
    assert!(frames.eq((0..5).map(stored)));
}

#[test]
fn a_master_is_packed_with_its_data_files_and_fails_without_them() {
    for (master, last, count) in
        [("run_master.h5", "run_data_000003.h5", 4), ("tilted.nxs", "tilted_000002.h5", 3)]
    {
        let (visit, archive, log) = (copies(), Folder::new(), Log::default());
        assert_eq!(pack(&visit.sweep(master), &archive, &log), 0);
        assert_eq!((archive.names("out").len(), log.text()), (count, String::new()));
        assert_has_stored_frames(&archive.sweep(&format!("out/{master}")));

        std::fs::remove_file(visit.path(last)).unwrap();
        assert_eq!(pack(&visit.sweep(master), &Folder::new(), &log), 1);
        assert_says(log.text(), &[last]);
    }
}

#[test]
fn data_files_below_the_external_root_are_packed_beside_their_master() {
    let (raw, own, log) = (copies(), Folder::new(), Log::default());
    own.put("run_master.h5", raw.get("run_master.h5"));
    let sweep = own.sweep("run_master.h5").reader(Reader::new().external_root(raw.path("")));
    assert_eq!(pack(&sweep, &own, &log), 0);
    assert_has_stored_frames(&own.sweep("out/run_master.h5"));
}

#[test]
fn a_description_is_packed_with_its_frames_in_their_folders() {
    let (folder, log) = (Folder::with_run(1..=3), Log::default());
    let target = Target::file(folder.path("all.cif"));
    folder.sweep("data").describe(&Deposit::in_place(), &target, |_| {}).unwrap();
    assert_eq!(pack(&folder.sweep("all.cif"), &folder, &log), 0);
    assert_eq!(firsts(&folder.sweep("out/all.cif.gz")), [1, 2, 3]);
    let archived = folder.sweep("out/all.cif.gz");
    assert_eq!(
        archived.pack(&Packing::unwrap(), folder.path("back"), log.listener()).unwrap().done,
        4
    );
    assert!(folder.contents("back/data") == folder.contents("data") && log.text().is_empty());

    // This one points to a master, whose data files it does not name.
    let visit = copies();
    let rows = "_array_data.external_data_id 1 _array_data_external_data.id 1";
    visit.put("one.cif", format!("data_a {rows} _array_data_external_data.uri tilted.nxs\n"));
    assert_eq!(pack(&visit.sweep("one.cif"), &visit, &log), 0);
    assert_has_stored_frames(&visit.sweep("out/tilted.nxs"));
}

#[test]
fn a_description_of_a_deposit_is_packed_in_its_tree_and_fails_alone() {
    let (folder, log) = (Folder::with_run(1..=2), Log::default());
    let deposit = Deposit::at("https://archive.invalid/7/");
    folder
        .sweep("data")
        .describe(&deposit, &Target::file(folder.path("data/all.cif")), |_| {})
        .unwrap();
    let packing = Packing::wrap(Wrapping::Gzip);
    let summary = packing.tree(folder.path("data"), folder.path("tree"), log.listener()).unwrap();
    assert_eq!((summary.done, log.text()), (3, String::new()));
    assert_eq!(pack(&folder.sweep("data/all.cif"), &folder, &log), 1);
    assert_says(log.text(), &["which is never fetched"]);
}

#[test]
fn a_damaged_frame_is_packed_with_a_warning() {
    let (folder, log) = (Folder::with_run(1..=4), Log::default());
    folder.damage("data/run_002.cbf");
    folder.put("data/run_003.cbf", &folder.get("data/run_003.cbf")[..300]);
    for name in ["a.tif", "b.npy", "c.h5"] {
        let whole = file_of(name, &[1]);
        folder.put(&format!("data/sound_{name}"), &whole);
        folder.put(&format!("data/{name}"), &whole[..whole.len() - 20]);
    }
    folder.put("data/empty.h5", "");
    folder.put("data/model.cif", "data_model _cell.length_a 79\n");
    let run = |packing: Packing, from, to| {
        packing.tree(folder.path(from), folder.path(to), log.listener()).unwrap()
    };
    assert_eq!(run(Packing::wrap(Wrapping::Gzip), "data", "archive").failed, 0);
    assert_eq!(log.text().lines().count(), 6, "{}", log.text());
    for name in ["run_002.cbf", "run_003.cbf", "a.tif", "b.npy", "c.h5", "empty.h5"] {
        assert_says(log.text(), &[&format!("{name}: the file is copied, but it is damaged")]);
    }
    assert_eq!(
        run(Packing::unwrap().reader(Reader::new().strict(true)), "archive", "back").failed,
        6
    );
    assert!(folder.contents("back") == folder.contents("data"));
}

#[cfg(target_os = "linux")]
#[test]
fn extended_attributes_of_files_and_folders_come_back() {
    let folder = Folder::with_run(1..=1);
    folder.put("data/xds/XDS.INP", "");
    let names = ["run_001.cbf", "xds", "xds/XDS.INP"];
    if names.iter().any(|it| xattr::set(folder.path("data").join(it), "user.a", b"1").is_err()) {
        assert!(std::env::var_os("CBF_REQUIRE_SHARED").is_none());
        return eprintln!("skipped: this file system has no extended attributes");
    }
    _ = Packing::wrap(Wrapping::Gzip)
        .tree(folder.path("data"), folder.path("out"), |_| {})
        .unwrap();
    _ = Packing::unwrap().tree(folder.path("out"), folder.path("back"), |_| {}).unwrap();
    for name in names {
        assert_eq!(
            xattr::get(folder.path("back").join(name), "user.a").unwrap(),
            Some(b"1".into())
        );
    }
}
