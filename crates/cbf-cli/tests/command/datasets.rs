//! The fronts of the jobs. What the jobs themselves do is tested in the library.

use crate::support::{Folder, Run};
use serde_json::json;

/// With `data/run_0001.cbf` and so on: small frames that turn from 30 degrees by 0.5.
fn with_run(numbers: &[u64]) -> Folder {
    let folder = Folder::new();
    let header = cbf::read_header(folder.path("frame.cbf")).unwrap();
    std::fs::create_dir(folder.path("data")).unwrap();
    for &number in numbers {
        let image = cbf::Image::from_vec(vec![number as i32; 6], &[2, 3]).unwrap();
        let image = image.with_header(header.advanced(number - 1).unwrap());
        cbf::write(folder.path(&format!("data/run_{number:04}.cbf")), &image).unwrap();
    }
    folder
}

fn rows(run: &Run) -> Vec<Vec<&str>> {
    run.out.lines().map(|line| line.split_whitespace().collect()).collect()
}

#[test]
fn info_ends_with_a_line_for_each_run() {
    let folder = with_run(&[1, 2, 5]);
    folder.put("data/snap_7.cbf", folder.get("frame.cbf"));
    let out = folder.cbf(0, "info data").out.replace('\\', "/");
    let ending = "data/run_####.cbf: 3 frames, 1-5, missing 3-4, 30 to 32.5 deg\n\
        data/snap_#.cbf: 1 frame, 7, no gaps, 30 to 30.5 deg\n";
    assert!(out.ends_with(ending), "{out}");
}

#[test]
fn info_and_header_read_what_convert_reads() {
    let folder = with_run(&[1, 2]);
    folder.cbf(0, "convert data stack.npy");
    folder.cbf(0, "convert data tiffs/ --to tif");
    assert_eq!(folder.cbf(0, "info stack.npy --json").json()[0]["format"], "npy");
    let angles = folder.cbf(0, "header tiffs --get start_angle_deg");
    assert_eq!(rows(&angles).iter().map(|row| row[1]).collect::<Vec<_>>()[1..], ["30", "30.5"]);
}

#[test]
fn many_headers_are_a_table_csv_or_json() {
    let folder = with_run(&[1, 2, 3]);
    folder.cbf(0, "header data/run_0002.cbf --set Comment==1+1,x");
    let chosen = "header data/run_????.cbf --frames 2-3 --get start_angle_deg --get Comment";
    let table = folder.cbf(0, chosen);
    assert_eq!(rows(&table)[2], ["data/run_0003.cbf", "31", "-"]);
    assert!(table.errors.contains("1 of the 2 headers have no Comment"), "{}", table.errors);
    assert_eq!(
        folder.cbf(0, &format!("{chosen} --csv")).out.lines().collect::<Vec<_>>(),
        [
            "file,start_angle_deg,Comment",
            "data/run_0002.cbf,30.5,\"'=1+1,x\"",
            "data/run_0003.cbf,31,"
        ]
    );
    let last = &folder.cbf(0, "header data --json").json()[2];
    assert_eq!(last["start_angle_deg"], json!(31.0));
    assert!(last["file"].as_str().unwrap().ends_with("run_0003.cbf"));
    folder.cbf(1, "header data --get Nonesuch");
}

#[test]
fn a_bad_frame_keeps_its_row_and_stops_an_edit() {
    let folder = with_run(&[1, 3]);
    let table = folder.cbf(1, "header data/run_####.cbf --get distance_mm");
    assert_eq!(rows(&table)[2], ["data/run_0002.cbf", "-"]);
    folder.cbf(1, "header data/run_####.cbf --set distance_mm=200");
    assert_eq!(folder.cbf(0, "header data/run_0001.cbf --get distance_mm").out, "90\n");
    folder.cbf(0, "header data --set distance_mm=200");
    assert_eq!(folder.cbf(0, "header data/run_0003.cbf --get distance_mm").out, "200\n");
}

#[test]
fn merge_takes_its_frames_groups_and_way() {
    let folder = with_run(&[1, 2, 3, 4, 5, 6]);
    let run = folder.cbf(0, "merge data out/mean_##.cbf --frames 2-6 --every 2 --how mean");
    assert!(run.errors.contains("run_0006.cbf"), "{}", run.errors);
    assert_eq!(folder.image("out/mean_02.cbf").as_slice::<f64>().unwrap(), [4.5; 6]);
    folder.cbf(0, "merge data sum.cbf --crop 1:3,0:1");
    assert_eq!(folder.image("sum.cbf").as_slice::<i32>().unwrap(), [21; 2]);
    folder.cbf(2, "merge data sum.cbf --every 0");
}

#[test]
fn two_runs_are_converted_with_a_warning_and_not_merged() {
    let folder = with_run(&[1, 2]);
    folder.put("data/other_1.cbf", folder.get("data/run_0001.cbf"));
    for (status, line) in [(0, "convert data out/"), (1, "merge data sum.cbf")] {
        let errors = folder.cbf(status, line).errors;
        assert!(errors.contains("other_#.cbf") && errors.contains("run_####.cbf"), "{errors}");
    }
    assert!(!folder.path("sum.cbf").exists());
}

#[test]
fn a_slip_of_the_shell_or_no_clobber_replaces_nothing() {
    let folder = with_run(&[1, 2]);
    let before = folder.get("data/run_0002.cbf");
    for (status, line) in [
        (2, "convert data/run_0001.cbf data/run_0002.cbf --to png"),
        (2, "merge data/run_0001.cbf data/run_0002.cbf"),
        (1, "convert frame.cbf data/run_0002.cbf --no-clobber"),
        (1, "header frame.cbf --set Tau=1 --output data/run_0002.cbf --no-clobber"),
    ] {
        assert!(folder.cbf(status, line).errors.contains("run_0002.cbf"), "{line}");
        assert!(folder.get("data/run_0002.cbf") == before, "{line}");
    }
    // Without a terminal nobody can be asked.
    folder.cbf(0, "convert data/run_0001.cbf data/run_0002.cbf");
}

#[test]
fn a_description_is_a_data_set_and_is_of_use_without_its_frames() {
    let folder = Folder::new();
    (1..=3).for_each(|number| folder.put(&format!("data/f_{number}.cbf"), folder.get("frame.cbf")));
    folder.cbf(0, "describe data data/scans.cif");
    folder.cbf(0, "convert data/scans.cif stack.npy");
    assert!(folder.get("stack.npy").len() > 3 * 4 * 619 * 487);
    for (input, output) in [("data/scans.cif", "split/"), ("data", "copies/")] {
        folder.cbf(0, &format!("convert {input} {output}"));
        assert_eq!(std::fs::read_dir(folder.path(output)).unwrap().count(), 3);
    }

    assert_eq!(folder.cbf(0, "convert data/scans.cif data/copy.icf").errors, "");
    assert!(folder.cbf(0, "convert data/scans.cif moved.cif").errors.contains("another folder"));
    std::fs::remove_file(folder.path("data/copy.icf")).unwrap();

    folder.cbf(0, "describe data far.cif --address https://archive.invalid/d.zip --inside data");
    assert!(folder.cbf(0, "info far.cif").out.contains("3 external arrays"));
    assert_eq!(folder.cbf(1, "verify far.cif").errors.lines().count(), 1);
    folder.cbf(0, "verify far.cif --external-root .");
}
