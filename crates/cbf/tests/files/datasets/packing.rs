//! Tests the packing and unpacking of trees.

use super::support::*;
use crate::support::{gzip, refusal};
use cbf::jobs::{Packing, Summary};
use cbf::{ErrorKind, Wrapping};
use filetime::FileTime;
use std::fs;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

/// NTFS counts in hundreds of them.
const NANOSECONDS: u32 = if cfg!(windows) { 500 } else { 5 };

/// Each with its permissions and the second of its last change.
const MARKED: [(&str, u32, i64); 4] = [
    ("run_001.cbf", 0o440, 1_000_000_000),
    ("xds/run.sh", 0o750, 1_100_000_000),
    ("xds", 0o710, 1_200_000_000),
    ("empty", 0o755, 1_300_000_000),
];

fn visit() -> Folder {
    let folder = Folder::with_run(1..=3);
    folder.put("data/run_004.cbf.gz", gzip(&folder.get("data/run_003.cbf")));
    folder.put("data/broken.cbf", "not a frame");
    folder.put("data/log.txt.gz", gzip(b"a log"));
    folder.put("data/xds/run.sh", "xds_par");
    fs::create_dir(folder.path("data/empty")).unwrap();
    #[cfg(unix)]
    symlink("xds", folder.path("data/latest")).unwrap();
    for (name, mode, second) in MARKED {
        let path = folder.path("data").join(name);
        filetime::set_file_mtime(&path, FileTime::from_unix_time(second, NANOSECONDS)).unwrap();
        let mut permissions = fs::metadata(&path).unwrap().permissions();
        permissions.set_readonly(mode & 0o200 == 0);
        #[cfg(unix)]
        permissions.set_mode(mode);
        fs::set_permissions(&path, permissions).unwrap();
    }
    folder
}

fn pack(folder: &Folder, output: &str, log: &Log) -> cbf::Result<Summary> {
    Packing::wrap(Wrapping::Gzip).tree(folder.path("data"), folder.path(output), log.listener())
}

#[test]
fn a_tree_comes_back_with_its_bytes_links_times_and_permissions() {
    for wrapping in [Wrapping::Gzip, Wrapping::Bzip2] {
        let folder = visit();
        let before = folder.contents("data");
        let [data, archive, back] = ["data", "archive", "back"].map(|name| folder.path(name));
        assert_eq!(Packing::wrap(wrapping).tree(data, &archive, |_| {}).unwrap().failed, 0);
        assert_eq!(firsts(&folder.sweep("archive").select(1..=4).unwrap()), [1, 2, 3, 3]);
        assert_eq!(Packing::unwrap().tree(archive, &back, |_| {}).unwrap().failed, 0);

        assert!(folder.contents("data") == before && folder.contents("back") == before);
        #[cfg(unix)]
        assert_eq!(fs::read_link(back.join("latest")).unwrap().to_str(), Some("xds"));
        for (name, mode, second) in MARKED {
            let metadata = fs::metadata(back.join(name)).unwrap();
            let modified = FileTime::from_last_modification_time(&metadata);
            assert_eq!(modified, FileTime::from_unix_time(second, NANOSECONDS));
            assert_eq!(metadata.permissions().readonly(), mode & 0o200 == 0);
            #[cfg(unix)]
            assert_eq!(metadata.mode() & 0o777, mode);
        }
    }
}

#[test]
fn a_second_run_keeps_what_is_sound_and_makes_the_rest() {
    let (folder, log) = (visit(), Log::default());
    assert_eq!(pack(&folder, "archive", &log).unwrap().failed, 0);
    let whole = folder.contents("archive");
    let metadata = || fs::metadata(folder.path("archive/run_001.cbf.gz")).unwrap();
    #[cfg(unix)]
    let inode = || metadata().ino();
    #[cfg(not(unix))]
    let inode = || metadata().created().unwrap();
    let kept = inode();
    fs::remove_file(folder.path("archive/run_002.cbf.gz")).unwrap();
    folder.put("archive/run_003.cbf.gz", &whole["run_003.cbf.gz"][..100]);

    assert_eq!(pack(&folder, "archive", &log).unwrap().failed, 0);
    assert!(folder.contents("archive") == whole && inode() == kept);
    assert_says(log.text(), &["run_003.cbf.gz held something else"]);
}

#[test]
fn neither_the_input_nor_another_data_set_is_replaced() {
    let folder = visit();
    folder.write("other/run_002.cbf.gz", &frame(2, &[77; 6]));
    #[cfg(unix)]
    symlink("data", folder.path("alias")).unwrap();
    let aliased = if cfg!(unix) { "alias/archive" } else { "DATA/archive" };
    let before = folder.contents("");
    for output in ["data", "data/archive", aliased, "other"] {
        assert_eq!(refusal(pack(&folder, output, &Log::default())), ErrorKind::Usage, "{output}");
        assert!(folder.contents("") == before, "{output}");
    }
}

#[test]
fn two_files_never_unpack_to_one() {
    let folder = Folder::with_run(1..=2);
    folder.put("data/run_002.cbf.gz", gzip(b"another"));
    let outcome = Packing::unwrap().tree(folder.path("data"), folder.path("out"), |_| {});
    assert_says(outcome.unwrap_err(), &["run_002.cbf"]);
    assert!(!folder.path("out").exists());
}

#[test]
fn a_damaged_wrapper_gives_no_file_and_the_rest_go_on() {
    let (folder, log) = (Folder::with_run(1..=2), Log::default());
    let wrapped = gzip(&folder.get("data/run_002.cbf"));
    folder.put("data/run_003.cbf.gz", &wrapped[..wrapped.len() - 4]);
    let outcome = Packing::unwrap().tree(folder.path("data"), folder.path("out"), log.listener());
    assert_eq!(outcome.unwrap().failed, 1);
    assert_eq!(folder.names("out"), ["run_001.cbf", "run_002.cbf"]);
    assert_says(log.text(), &["run_003.cbf.gz"]);
}

#[test]
fn a_sweep_packs_its_own_files_alone() {
    let folder = visit();
    let sweep = folder.sweep("data/run_###.cbf").select(2..=3).unwrap();
    let summary = sweep.pack(&Packing::wrap(Wrapping::Bzip2), folder.path("out"), |_| {}).unwrap();
    assert_eq!(summary.done, 2);
    assert_eq!(folder.names("out"), ["run_002.cbf.bz2", "run_003.cbf.bz2"]);
}
