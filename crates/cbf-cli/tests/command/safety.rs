//! What the command says of a data set that looks whole and is not.

use crate::support::Folder;

/// With `data/run_1.cbf` to `data/run_4.cbf`.
fn with_run() -> Folder {
    let folder = Folder::new();
    for number in 1..=4 {
        folder.put(&format!("data/run_{number}.cbf"), folder.get("frame.cbf"));
    }
    folder
}

#[test]
fn info_warns_of_a_run_that_was_edited_in_part() {
    let folder = with_run();
    assert_eq!(folder.cbf(0, "info data").errors, "");
    folder.cbf(0, "header data --frames 3- --set wavelength_angstrom=2");
    folder.cbf(0, "convert data run.nxs");
    let inputs = [
        ("data", "run_3.cbf"),
        ("data --json", "run_3.cbf"),
        ("data/run_2.cbf data/run_3.cbf", "run_3.cbf"),
        ("run.nxs", "run.nxs: frame 3"),
    ];
    for (input, place) in inputs {
        let expected = format!("{place}: wavelength_angstrom: it changes from 0.9795 to 2");
        let run = folder.cbf(0, &format!("info {input}"));
        assert!(run.errors.contains(&expected), "{}", run.errors);
        assert!(folder.cbf(1, &format!("info {input} --strict")).errors.contains(&expected));
    }
}

#[test]
fn verify_warns_of_the_odd_frame_of_a_run_and_not_of_another_run() {
    let folder = with_run();
    folder.cbf(0, "convert frame.cbf data/small_1.cbf --crop 0:9,0:9");
    assert_eq!(folder.cbf(0, "verify data --strict").errors, "");
    for change in ["--crop 0:9,0:9", "--type i64"] {
        folder.cbf(0, &format!("convert frame.cbf data/run_1.cbf {change}"));
        let run = folder.cbf(0, "verify data --json");
        assert!(run.errors.lines().count() == 1 && run.errors.contains("run_1.cbf: the frame has"));
        assert_eq!(run.json()["warnings"][0]["kind"], "mixture");
        folder.cbf(1, "verify data --strict");
    }
}

#[test]
fn verify_warns_of_an_odd_frame_inside_a_file_but_not_of_a_collection() {
    let folder = Folder::new();
    folder.cbf(0, "convert frame.cbf small.cbf --crop 0:9,0:9");
    let [usual, small] = ["frame.cbf", "small.cbf"].map(|name| folder.get(name));
    folder.put("three.cbf", [&usual[..], &small, &usual].concat());
    folder.put("two.cbf", [usual, small].concat());
    assert!(
        folder
            .cbf(0, "verify three.cbf")
            .errors
            .contains("frame 2: the frame has the shape [9, 9]")
    );
    assert!(!folder.cbf(0, "verify two.cbf").errors.contains("the frame has"));
}

#[test]
fn verify_covers_an_hdf5_file_of_any_name_and_depth() {
    let folder = with_run();
    folder.cbf(0, "convert data/run_1.cbf one.h5");
    folder.put("data/x_master.h5", folder.get("one.h5"));
    for name in ["data/x.nxs", "data/deep/er/RUN.HDF5", "data/x_data_000001.h5"] {
        folder.put(name, &folder.get("one.h5")[..3000]);
        assert!(folder.cbf(1, "verify data").errors.contains(name.rsplit('/').next().unwrap()));
        folder.put(name, folder.get("one.h5"));
    }
    assert!(folder.cbf(0, "verify data").out.starts_with("8 files: 8 ok"));
}

/// The copy is looked for among the command's open files, while it waits for its output to be read.
#[cfg(target_os = "linux")]
#[test]
fn the_copy_of_an_archived_hdf5_file_has_no_name_that_ctrl_c_could_leave() {
    use std::io::Read;
    let folder = with_run();
    folder.cbf(0, "convert data run.h5");
    folder.cbf(0, "describe run.h5 all.cif --address all.tar.gz");
    let mut archive = tar::Builder::new(Vec::new());
    archive.append_path_with_name(folder.path("run.h5"), "run.h5").unwrap();
    folder.put("all.tar.gz", archive.into_inner().unwrap());

    let mut command = crate::support::program();
    command.current_dir(folder.path("")).args(["convert", "all.cif", "-", "--to", "npy"]);
    let mut child = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 1000]).unwrap();
    let open = std::fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap();
    let targets = open.filter_map(|entry| std::fs::read_link(entry.ok()?.path()).ok());
    let copies: Vec<_> = targets.filter(|path| path.starts_with("/dev/shm")).collect();
    child.kill().and_then(|()| child.wait()).unwrap();
    // Linux shows a file that never had a name as `#` and the number of its inode.
    assert!(!copies.is_empty() && copies.iter().all(|copy| !copy.exists()));
    assert!(copies.iter().all(|it| it.to_str().unwrap().starts_with("/dev/shm/#")), "{copies:?}");
}
