//! Tests the command on EIGER masters, and as eiger2cbf.

use crate::support::Folder;

pub fn with_masters() -> Folder {
    let folder = Folder::new();
    folder.copy_fixtures("fixtures/h5py", "fixtures/h5py");
    folder
}

const MASTER: &str = "fixtures/h5py/run_master.h5";

#[test]
fn a_master_is_a_data_set_to_every_command() {
    let folder = with_masters();
    let info = folder.cbf(0, &format!("info {MASTER} --json")).json();
    assert_eq!(
        (&info[0]["format"], &info[0]["arrays"][0]["statistics"]["bad"]),
        (&"nexus".into(), &10.into())
    );
    assert_eq!(
        folder.cbf(0, &format!("header {MASTER} --frame 3 --get start_angle_deg")).out,
        "0.5\n"
    );
    for arguments in
        ["verify {}", "convert {} frames", "merge {} sum.nxs", "convert {} a.png --frames 2"]
    {
        assert_eq!(folder.cbf(0, &arguments.replace("{}", MASTER)).errors, "");
    }
    assert_eq!(folder.image("frames/run_master_0005.cbf").shape(), [9, 11]);
    assert_eq!(folder.cbf(0, "header sum.nxs --get angle_increment_deg").out, "1.25\n");
    assert!(folder.cbf(2, &format!("convert {MASTER} one.cbf")).errors.contains("5 frames go to"));
}

#[test]
fn the_masters_of_a_tree_are_verified_and_never_passed_over_in_silence() {
    let folder = with_masters();
    let faulty = ["no_chunk.h5", "no_storage.h5"];
    let run = folder.cbf(1, "verify fixtures");
    assert!(run.out.starts_with("13 files: 11 ok, 2 bad"), "{}", run.out);
    for name in faulty {
        assert!(run.errors.contains(name), "{}", run.errors);
        std::fs::remove_file(folder.path("fixtures/h5py").join(name)).unwrap();
    }
    for (tree, count) in [("fixtures/h5py", 11), ("fixtures", 11), (".", 12)] {
        assert!(
            folder.cbf(0, &format!("verify {tree}")).out.starts_with(&format!("{count} files"))
        );
    }
    folder.put("fixtures/h5py/snapshot.cbf", folder.get("frame.cbf"));
    let run = folder.cbf(0, "convert fixtures/h5py tiffs --to tif");
    assert!(run.errors.contains("channels.nxs: passed over"), "{}", run.errors);
    // NeXus files of other kinds lie in such trees too.
    folder.put("fixtures/scan.nxs", folder.get("fixtures/h5py/scan.h5"));
    std::fs::remove_file(folder.path("fixtures/h5py/run_data_000002.h5")).unwrap();
    let run = folder.cbf(1, "verify fixtures");
    assert!(run.out.starts_with("12 files: 11 ok") && run.errors.contains("000002.h5: frame 3"));
}

#[test]
fn eiger2cbf_takes_each_form_of_its_arguments() {
    let folder = with_masters();
    assert_eq!(folder.cbf(0, &format!("eiger2cbf {MASTER}")).out, "5\n");
    assert_eq!(folder.cbf(0, &format!("eiger2cbf {MASTER} 2:3 new/a#")).out, "");
    folder.cbf(0, &format!("eiger2cbf {MASTER} 3:3 one.h5.tmp"));
    assert_eq!(folder.get("one.h5.tmp"), folder.get("new/a#000003.cbf"));
    let printed = folder.cbf(0, &format!("eiger2cbf {MASTER} 3")).out;
    let parts = [
        "data_image_1",
        "\"SLS_1.0\"",
        "# Detector: Dectris Eiger 1M, S/N E-02-0001",
        "(8.75, 7.75)",
    ];
    assert!(parts.iter().all(|part| printed.contains(part)), "{printed}");

    let tilted = folder.cbf(0, "eiger2cbf fixtures/h5py/tilted.nxs 1:5 tilted");
    assert_eq!(tilted.errors.matches("tilt of the panel").count(), 1);
    assert!(folder.cbf(255, "eiger2cbf").out.starts_with("Usage"));
}

#[test]
fn a_failure_of_eiger2cbf_leaves_no_output() {
    let folder = with_masters();
    std::fs::remove_file(folder.path("fixtures/h5py/run_data_000002.h5")).unwrap();
    for (status, frames) in [(255, "0"), (255, "6"), (255, "3"), (255, "1:5"), (2, "x")] {
        let run = folder.cbf(status, &format!("eiger2cbf {MASTER} {frames} out"));
        assert!(run.errors.starts_with("error: ") && !folder.path("out").exists());
    }
    assert!(!folder.path("out000001.cbf").exists());
}

#[test]
fn under_the_name_h5toxds_success_is_silent() {
    let folder = with_masters();
    for (name, is_silent) in [("H5ToXds", true), ("eiger2cbf", false)] {
        let path = folder.path(name).with_extension(std::env::consts::EXE_EXTENSION);
        #[cfg(unix)]
        std::os::unix::fs::symlink(crate::support::PROGRAM, &path).unwrap();
        #[cfg(not(unix))]
        std::fs::copy(crate::support::PROGRAM, &path).unwrap();
        let mut command = crate::support::launch(&path);
        let run = folder.expect(0, command.args(["fixtures/h5py/tilted.nxs", "2", "frame.tmp"]));
        assert_eq!((run.out.is_empty(), run.errors.is_empty()), (true, is_silent));
        assert_eq!(folder.image("frame.tmp").statistics().bad, 2);
    }
}
