//! Inputs that are known by their content, pages of stacks, and long scans.

use crate::support::{Folder, program, workspace};
use serde_json::{Value, json};
use std::fs::File;

/// With `run.h5`, whose frames are of 9 x 11 pixels, and the same frames as `run.npy` and `run.tif`.
fn with_stacks() -> Folder {
    let folder = Folder::new();
    folder.put("run.h5", std::fs::read(workspace().join("fixtures/h5py/lz4.h5")).unwrap());
    folder.cbf(0, "convert run.h5 run.npy");
    folder.cbf(0, "convert run.npy run.tif");
    folder
}

#[test]
fn every_command_knows_a_file_by_its_content() {
    let folder = with_stacks();
    for (name, format) in [("run.h5", "nexus"), ("run.npy", "npy"), ("run.tif", "tiff")] {
        folder.put("unknown.png", folder.get(name));
        for input in ["unknown.png", "-"] {
            let run = |arguments: String| {
                let stdin = File::open(folder.path(name)).unwrap();
                folder.expect(0, program().args(arguments.split(' ')).stdin(stdin))
            };
            assert_eq!(run(format!("info {input} --json")).json()[0]["format"], format);
            assert_eq!(run(format!("verify {input} --json")).json()["good"], 1);
            assert!(run(format!("header {input} --json")).json().is_object());
            run(format!("merge {input} sum.cbf"));
            assert_eq!(folder.image("sum.cbf").shape(), [9, 11]);
            run(format!("convert {input} again.npy"));
            assert!(folder.get("again.npy") == folder.get("run.npy"), "{name} as {input}");
        }
    }
}

#[test]
fn hdf5_under_any_name_is_a_data_set() {
    let folder = with_stacks();
    folder.put("run.hdf", folder.get("run.h5"));
    folder.cbf(0, "convert run.hdf frames");
    assert_eq!(folder.image("frames/run_0002.cbf").shape(), [9, 11]);
}

#[test]
fn array_picks_a_page_of_any_stack() {
    let folder = with_stacks();
    folder.cbf(0, "convert run.h5 second_#.npy --frames 2");
    for name in ["run.h5", "run.npy", "run.tif"] {
        folder.cbf(0, &format!("convert {name} page.npy --array 1"));
        assert!(folder.get("page.npy") == folder.get("second_2.npy"), "{name}");
        folder.cbf(0, &format!("header {name} --array 1"));
        for command in [format!("convert {name} none.npy"), format!("header {name}")] {
            let errors = folder.cbf(1, &format!("{command} --array 99")).errors;
            assert!(errors.contains(name) && errors.contains("there is no array 99"), "{errors}");
        }
    }
}

/// The `scans` of each frame of a description, whose scans each have so many frames.
fn listed_scans(scans: usize, frames: usize) -> Vec<Value> {
    let mut text = String::from("data_a\n");
    let mut add_loop = |tags: &str, row: &dyn Fn(usize) -> String, count: usize| {
        text += &format!("loop_ {tags}\n");
        text.extend((0..count).map(|index| row(index) + "\n"));
    };
    let total = scans * frames;
    add_loop("_diffrn_scan.id", &|it| format!("S{it}"), scans);
    let tags =
        "_diffrn_scan_frame.frame_id _diffrn_scan_frame.scan_id _diffrn_scan_frame.frame_number";
    add_loop(tags, &|it| format!("F{it} S{} {}", it / frames, it % frames + 1), total);
    let tags = "_diffrn_data_frame.id _diffrn_data_frame.array_id _diffrn_data_frame.binary_id";
    add_loop(tags, &|it| format!("F{it} A {}", it + 1), total);
    let tags = "_array_data.array_id _array_data.binary_id _array_data.external_data_id";
    add_loop(tags, &|it| format!("A {} 1", it + 1), total);
    text += "_array_data_external_data.id 1 _array_data_external_data.uri frame.cbf\n";

    let folder = Folder::new();
    folder.put("scan.cif", text);
    let rows = folder.cbf(0, "header scan.cif --json --frames 1-").json();
    rows.as_array().unwrap().iter().map(|row| row["scans"].clone()).collect()
}

#[test]
fn a_long_scan_lists_its_frames_once() {
    let frames_of = |scans: &Value| scans[0]["frames"].as_array().map(Vec::len);
    assert_eq!(listed_scans(1, 20).iter().map(frames_of).collect::<Vec<_>>(), [Some(20); 20]);

    let rows = listed_scans(1, 1001);
    assert_eq!((frames_of(&rows[0]), rows.len()), (Some(1001), 1001));
    assert!(rows[1..].iter().all(|scans| scans[0]["id"] == "S0" && frames_of(scans).is_none()));

    let rows = listed_scans(1001, 1);
    assert_eq!(rows[0].as_array().unwrap().len(), 1001);
    assert_eq!((rows[7].as_array().unwrap().len(), &rows[7][0]["id"]), (1, &json!("S7")));
}
