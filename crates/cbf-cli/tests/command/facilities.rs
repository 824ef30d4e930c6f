//! Tests the command on HDF5 files that have several stacks of frames.

use crate::support::Folder;

fn with_files() -> Folder {
    let folder = Folder::new();
    folder.copy_fixtures("fixtures/facilities", ".");
    folder
}

#[test]
fn the_other_stacks_can_be_pasted_back() {
    let folder = with_files();
    for (file, shape) in [("saxs.nxs", [6, 6, 8]), ("thresholds.nxs", [3, 6, 8])] {
        let info = folder.cbf(0, &format!("info {file} --json")).json();
        let name = info[0]["other_stacks"][0]["name"].as_str().unwrap();
        assert!(folder.cbf(0, &format!("info {file}")).out.contains(name));
        let other = folder.cbf(0, &format!("info {name} --strict --json")).json();
        assert_eq!(other[0]["arrays"][0]["shape"], serde_json::json!(shape));
        assert_ne!(other[0]["arrays"][0]["statistics"], info[0]["arrays"][0]["statistics"]);
    }
}

#[test]
fn a_stack_is_chosen_in_each_file_of_a_template_or_a_list() {
    let folder = with_files();
    for inputs in ["tile_#.h5::/data", "tile_0.h5::/data tile_1.h5::/data"] {
        let output = format!("{}.npy", inputs.len());
        folder.cbf(0, &format!("convert {inputs} {output}"));
        let info = folder.cbf(0, &format!("info {output} --json")).json();
        assert_eq!(info[0]["arrays"][0]["shape"], serde_json::json!([6, 3, 8]));
    }
}

#[test]
fn a_file_is_not_replaced_by_one_of_its_stacks() {
    let folder = with_files();
    let before = folder.get("saxs.nxs");
    let mut command = crate::support::program();
    command.current_dir(folder.path("")).args(["convert", "saxs.nxs::/entry/waxs", "saxs.nxs"]);
    let errors = command.output().unwrap().stderr;
    assert!(String::from_utf8_lossy(&errors).contains("is an input"));
    assert!(folder.get("saxs.nxs") == before);
}

#[test]
fn markers_and_channels_reach_the_output() {
    let folder = with_files();
    folder.cbf(0, "convert saxs.nxs::/entry/waxs plain.cbf --frames 1");
    folder.cbf(0, "convert plain.cbf marked.cbf --markers pilatus");
    let gaps = |name| folder.image(name).statistics().gaps;
    assert_eq!([gaps("plain.cbf"), gaps("marked.cbf")], [0, 1]);
    folder.cbf(0, "convert thresholds.nxs upper.cbf --frames 1 --channel threshold_2");
    assert_eq!(folder.image("upper.cbf").to_vec::<i32>().unwrap()[0], 48);
    assert!(folder.cbf(1, "info plain.cbf --channel threshold_2").errors.contains("no channel"));
}

#[test]
fn a_monitor_that_is_absent_is_a_failure() {
    let folder = with_files();
    let get = "header saxs.nxs::/entry/saxs --frame 2 --get";
    assert_eq!(folder.cbf(0, &format!("{get} /entry/i0/data")).out, "1010\n");
    assert!(folder.cbf(1, &format!("{get} /entry/i1")).errors.contains("/entry/i1"));
}
