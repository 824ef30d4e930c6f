//! Several files of many frames each are one data set.

use super::stacks::{npy, tiff};
use super::support::*;
use crate::support::{fixture, gzip, refusal};
use cbf::jobs::{Combine, Conversion, Deposit, Edit, Target};
use cbf::{ErrorKind, FileType, Reader, Sweep, WarningKind};
use std::ops::Range;

/// The frames of each file, by their numbers. The last file is short, as it is in a real scan.
const FILES: [Range<u16>; 3] = [1..4, 4..7, 7..8];
const EXTENSIONS: [&str; 6] = ["npy", "tif", "tif.gz", "h5", "cbf", "cif"];

/// `scan/part_0` and so on. Each frame's pixels are its number.
fn scan(extension: &str) -> Folder {
    let folder = Folder::new();
    for (index, numbers) in FILES.into_iter().enumerate() {
        let (name, count) = (format!("scan/part_{index}.{extension}"), numbers.len());
        let pixels: Vec<_> = numbers.clone().flat_map(|number| [number; 4]).collect();
        for number in numbers {
            let name = format!("scan/frames_{index}/f_{number}.cbf");
            folder.write(&name, &frame(number.into(), &[i32::from(number); 4]));
        }
        let frames = folder.sweep(&format!("scan/frames_{index}"));
        let convert = |sweep: &Sweep| {
            let conversion = Conversion::to(FileType::of_path(&name).unwrap());
            let summary = sweep.convert(&conversion, &Target::file(folder.path(&name)), |_| {});
            assert_eq!(summary.unwrap().failed, 0);
        };
        let describe = |name: &str| {
            frames
                .describe(&Deposit::in_place(), &Target::file(folder.path(name)), |_| {})
                .unwrap();
        };
        match extension {
            "npy" => folder.put(&name, npy("False", &format!("({count}, 2, 2)"), &pixels)),
            "tif" => folder.put(&name, tiff(&pixels, count as u32, "")),
            "tif.gz" => folder.put(&name, gzip(&tiff(&pixels, count as u32, ""))),
            "h5" => convert(&frames),
            "cif" => describe(&name),
            _ => {
                describe("all.cif");
                convert(&folder.sweep("all.cif").whole_files());
            }
        }
    }
    folder
}

fn template(folder: &Folder, extension: &str) -> Sweep {
    folder.sweep(&format!("scan/part_#.{extension}"))
}

#[test]
fn a_template_or_a_list_of_any_format_has_all_the_frames() {
    for extension in EXTENSIONS {
        let folder = scan(extension);
        let names = [2, 0, 1].map(|index| folder.path(&format!("scan/part_{index}.{extension}")));
        for sweep in [template(&folder, extension), Sweep::from_paths(&names)] {
            for threads in [1, 3] {
                let sweep = sweep.clone().reader(Reader::new().threads(threads));
                assert_eq!(firsts(&sweep), [1, 2, 3, 4, 5, 6, 7], "{extension}");
            }
            assert!(sweep.is_stack() && sweep.warnings().is_empty());
            assert_eq!((sweep.number(3), sweep.path(3).unwrap()), (Some(4), names[2].clone()));
            assert_eq!(sweep.read(4).unwrap().to_vec::<i32>().unwrap(), [5; 4]);
            assert_eq!(sweep.merge(Combine::Sum).unwrap().to_vec::<i32>().unwrap(), [28; 4]);
            let picked = sweep.select(3..=5).unwrap();
            assert_eq!((firsts(&picked), picked.whole_files().len()), (vec![3, 4, 5], 2));
            assert_eq!(firsts(&picked.select(5..).unwrap()), [5]);
            assert_eq!(sweep.whole_files().len(), 3);
        }
    }
}

#[test]
fn a_folder_is_joined_only_if_it_is_one_run() {
    let folder = scan("tif");
    assert_eq!(folder.sweep("scan").len(), 7);
    folder.put("scan/dark.tif", folder.get("scan/part_0.tif"));
    assert_eq!(folder.sweep("scan").len(), 4);
}

#[test]
fn the_outputs_are_one_run_with_the_frames_own_headers() {
    let folder = scan("h5");
    let target = Target::folder(folder.path("out"));
    let summary = template(&folder, "h5").convert(&Conversion::to(FileType::CBF), &target, |_| {});
    assert_eq!(summary.unwrap().done, 7);
    let out = folder.sweep("out");
    assert!(out.warnings().is_empty());
    assert_eq!(start_angles(&out), [10.0, 10.5, 11.0, 11.5, 12.0, 12.5, 13.0]);
}

#[test]
fn a_description_of_it_points_into_each_file() {
    for extension in ["h5", "cbf"] {
        let folder = scan(extension);
        let target = Target::file(folder.path("joined.cif"));
        template(&folder, extension).describe(&Deposit::in_place(), &target, |_| {}).unwrap();
        assert_eq!(firsts(&folder.sweep("joined.cif")), [1, 2, 3, 4, 5, 6, 7]);
    }
}

#[test]
fn a_missing_file_keeps_its_place_and_is_read_when_it_arrives() {
    let folder = scan("npy");
    let late = folder.get("scan/part_1.npy");
    std::fs::remove_file(folder.path("scan/part_1.npy")).unwrap();
    let sweep = template(&folder, "npy");
    let are_read: Vec<_> = sweep.iter().map(|frame| frame.is_ok()).collect();
    assert_eq!(are_read, [true, true, true, false, false, false, true]);
    let warning = sweep.warnings().remove(0);
    assert_eq!(warning.kind(), WarningKind::Numbering);
    assert_says(warning, &["part_1.npy", "the place of 3"]);
    assert!(sweep.merge(Combine::Sum).is_err());
    assert!(sweep.select(1..=3).unwrap().merge(Combine::Sum).is_ok());

    // With another number of frames, all the later ones would have false numbers.
    folder.put("scan/part_1.npy", npy("False", "(2, 2, 2)", &[4; 8]));
    assert_eq!(refusal(sweep.read(3)), ErrorKind::Incomplete);
    folder.put("scan/part_1.npy", late);
    assert_eq!(firsts(&sweep), [1, 2, 3, 4, 5, 6, 7]);
}

#[test]
fn a_frame_that_is_unlike_the_others_is_named_in_its_file() {
    let folder = scan("npy");
    folder.put("scan/part_2.npy", npy("False", "(2, 1, 4)", &[7; 8]));
    assert_says(template(&folder, "npy").read(7).unwrap_err(), &["part_2.npy: frame 2", "[1, 4]"]);
}

#[test]
fn cbf_files_are_edited_by_frame_and_copied_whole() {
    let folder = scan("cbf");
    let sweep = template(&folder, "cbf");
    let copied =
        sweep.convert(&Conversion::to(FileType::CBF), &Target::folder(folder.path("out")), |_| {});
    assert_eq!((copied.unwrap().done, folder.names("out").len()), (3, 3));

    let edit = Edit::new().set("start_angle_deg", "90");
    assert_eq!(sweep.select(3..=4).unwrap().edit(&edit, None, |_| {}).unwrap().done, 2);
    assert_eq!(start_angles(&template(&folder, "cbf")), [10.0, 10.5, 90.0, 90.5, 12.0, 12.5, 13.0]);
}

#[test]
fn the_data_files_of_a_master_are_its_frames() {
    let stored = |name: &str| -> Vec<Vec<u16>> {
        let sweep = Sweep::open(fixture("h5py").join(name)).unwrap();
        sweep.iter().map(|frame| frame.unwrap().to_vec().unwrap()).collect()
    };
    assert_eq!(stored("run_data_######.h5"), stored("run_master.h5"));
}

#[test]
fn an_array_is_a_page_of_each_file() {
    for extension in ["npy", "tif", "h5", "cbf"] {
        let folder = scan(extension);
        let conversion = Conversion::to(FileType::from_extension("npy").unwrap()).array(2);
        let page_of = |sweep: Sweep| {
            let summary =
                sweep.convert(&conversion, &Target::file(folder.path("page.npy")), |_| {});
            assert_eq!(summary.unwrap().failed, 0, "{extension}");
            firsts(&folder.sweep("page.npy"))
        };
        let path = |index: usize| folder.path(&format!("scan/part_{index}.{extension}"));
        assert_eq!(page_of(Sweep::open(path(1)).unwrap()), [6]);
        assert_eq!(page_of(Sweep::from_paths([path(0), path(1)])), [3, 6]);

        let (log, target) = (Log::default(), Target::file(folder.path("none.npy")));
        _ = Sweep::open(path(2)).unwrap().convert(&conversion, &target, log.listener());
        assert_says(log.text(), &["there is no array 2", "holds 1"]);
    }
}

#[test]
fn the_last_file_of_a_scan_is_not_taken_for_the_output() {
    let folder = scan("h5");
    let (before, path) =
        (folder.contents(""), |index| folder.path(&format!("scan/part_{index}.h5")));
    let conversion = Conversion::to(FileType::from_extension("h5").unwrap());
    let outcome =
        Sweep::from_paths([0, 1].map(path)).convert(&conversion, &Target::file(path(2)), |_| {});
    assert_eq!(refusal(outcome), ErrorKind::Usage);
    assert!(folder.contents("") == before);
}

#[test]
fn a_run_of_whole_files_has_all_their_frames_and_angles() {
    let folder = scan("h5");
    let run = template(&folder, "h5").whole_files().runs().remove(0);
    assert_eq!(
        (run.numbers(), run.sweep().len(), run.angles_deg()),
        (0..=2, 7, Some([10.0, 13.5]))
    );
}

#[test]
fn a_page_replaces_neither_its_stack_nor_a_data_file() {
    let to = |extension| Conversion::to(FileType::from_extension(extension).unwrap()).array(0);
    let folder = scan("tif");
    let (before, own) = (folder.contents(""), folder.path("scan/part_0.tif"));
    let summary = Sweep::open(&own).unwrap().convert(&to("tif"), &Target::file(&own), |_| {});
    assert!(summary.unwrap().failed == 1 && folder.contents("") == before);

    let folder = super::hdf5::copies();
    let (before, data) = (folder.contents(""), Target::file(folder.path("run_data_000002.h5")));
    folder.put("master", folder.get("run_master.h5"));
    for sweep in [folder.sweep("master"), folder.sweep("run_master.h5").whole_files()] {
        assert_eq!(refusal(sweep.convert(&to("h5"), &data, |_| {})), ErrorKind::Usage);
    }
    assert!(folder.get("run_data_000002.h5") == before["run_data_000002.h5"]);
}
