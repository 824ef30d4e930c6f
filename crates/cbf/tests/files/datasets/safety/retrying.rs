//! A file that was missing or half written is read once it is whole, by the same sweep.

use crate::datasets::archives::each_kind;
use crate::datasets::hdf5::{copies, stored};
use crate::datasets::support::*;
use cbf::Sweep;
use cbf::jobs::{Deposit, Target};

/// Spoils a file in each way, opens a sweep, and mends the file again.
fn check(folder: &Folder, source: &str, spoilt: &str, expected: &[Vec<i32>]) {
    let whole = folder.get(spoilt);
    let half = &whole[..whole.len() / 2];
    let allocated = [half, &vec![0; whole.len() - half.len()]].concat();
    for stage in [None, Some(&[][..]), Some(half), Some(&allocated)] {
        match stage {
            Some(bytes) => folder.put(spoilt, bytes),
            None => std::fs::remove_file(folder.path(spoilt)).unwrap(),
        }
        // The clock that dates files may not have moved on by the time that this one is mended.
        _ = filetime::set_file_mtime(folder.path(spoilt), filetime::FileTime::from_unix_time(1, 0));
        let sweep = folder.sweep(source);
        let pixels = |sweep: &Sweep| -> Vec<Option<Vec<i32>>> {
            (0..sweep.len()).map(|index| sweep.read(index).ok()?.to_vec().ok()).collect()
        };
        let expected: Vec<_> = expected.iter().cloned().map(Some).collect();
        let context = format!("{source}, {spoilt} of {:?} bytes", stage.map(<[u8]>::len));
        assert!(pixels(&sweep) != expected || stage == Some(&allocated), "{context}");
        folder.put(spoilt, &whole);
        assert!(pixels(&sweep) == expected, "{context}");
        assert!(sweep.verify().all(|frame| frame.is_ok()), "{context}");
    }
}

#[test]
fn the_data_files_of_masters_are_tried_again() {
    let (folder, expected) = (copies(), (0..5).map(stored).collect::<Vec<_>>());
    let target = Target::file(folder.path("all.cif"));
    folder.sweep("run_master.h5").describe(&Deposit::in_place(), &target, |_| {}).unwrap();
    for number in 1..=3 {
        check(&folder, "run_master.h5", &format!("run_data_00000{number}.h5"), &expected);
    }
    check(&folder, "tilted.nxs", "tilted_000002.h5", &expected);
    check(&folder, "all.cif", "run_data_000002.h5", &expected);
}

#[test]
fn the_files_and_the_archives_of_descriptions_are_tried_again() {
    let (folder, expected) = (Folder::with_run(1..=3), [1, 2, 3].map(|count| vec![count; 6]));
    let describe = |deposit: Deposit| {
        folder
            .sweep("data")
            .describe(&deposit, &Target::file(folder.path("all.cif")), |_| {})
            .unwrap()
    };
    describe(Deposit::in_place());
    let whole = folder.get("data/run_002.cbf");
    // Half of a small frame is its padding, without which it is sound.
    folder.put("data/run_002.cbf", &whole[..whole.len() - 4100]);
    check(&folder, "all.cif", "data/run_002.cbf", &expected);

    describe(Deposit::at("all.zip"));
    let files: Vec<_> = folder.contents("data").into_iter().collect();
    for archive in each_kind(&files) {
        folder.put("all.zip", archive);
        check(&folder, "all.cif", "all.zip", &expected);
    }
}

#[test]
fn a_stack_that_was_not_whole_at_the_opening_never_passes_for_one_frame() {
    let folder = copies();
    let whole = folder.get("lz4.h5");
    folder.put("lz4.h5", &whole[..100]);
    let sweep = folder.sweep("lz4.h5");
    assert_eq!(sweep.len(), 1);
    folder.put("lz4.h5", whole);
    assert_says(sweep.read(0).unwrap_err(), &["open it again"]);
}
