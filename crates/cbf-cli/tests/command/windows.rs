//! What Windows and its shells do differently.

use crate::support::{Folder, program};
use std::fs::{self, File, OpenOptions};
use std::io::Write;
use std::os::windows::fs::OpenOptionsExt;
use std::process::Stdio;

const FILE_SHARE_READ: u32 = 1;
const FILE_SHARE_WRITE: u32 = 2;

fn with_run() -> Folder {
    let folder = Folder::new();
    for number in [1, 2, 3] {
        folder.put(&format!("Größe/结晶_{number:02}.cbf"), folder.get("frame.cbf"));
    }
    folder
}

fn names(folder: &Folder, inner: &str) -> Vec<String> {
    let entries = fs::read_dir(folder.path(inner)).unwrap();
    let mut names: Vec<_> =
        entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn wildcards_are_expanded_in_inputs_alone() {
    let folder = with_run();
    for command in ["info", "verify", "validate", "header"] {
        for pattern in [r"Größe\*.cbf", "g*/*_0?.CBF", r"Größe\结晶_??.cbf"] {
            let said = folder.cbf(0, &format!("{command} {pattern} --json")).out;
            let plain = folder.cbf(0, &format!("{command} Größe --json")).out;
            assert_eq!(said.lines().count(), plain.lines().count(), "{command} {pattern}");
        }
    }
    // The second time, the output would match files.
    for _ in 0..2 {
        folder.cbf(0, r"convert Größe\*.cbf out\new_??.cbf");
        assert_eq!(names(&folder, "out"), ["new_01.cbf", "new_02.cbf", "new_03.cbf"]);
    }
    folder.cbf(0, r"merge out\* sum.cbf");
    assert_eq!(
        folder.image("sum.cbf").statistics().sum,
        3.0 * folder.image("frame.cbf").statistics().sum
    );
    folder.cbf(0, "describe out/* scans.cif");
    folder.cbf(0, "pack G* packed");
    assert!(folder.cbf(2, "pack out/* packed").errors.contains("matches 3 names"));
    assert!(folder.cbf(1, "info none*.cbf").errors.contains("none*.cbf: no file matches"));
}

#[test]
fn both_separators_lead_to_one_file() {
    let folder = with_run();
    folder.cbf(0, r"convert Größe/结晶_##.cbf a\b/c\");
    assert_eq!(names(&folder, "a/b/c"), names(&folder, "Größe"));
    folder.cbf(0, r"describe a/b\c .\a\scans.cif");
    assert!(String::from_utf8(folder.get("a/scans.cif")).unwrap().contains("b/c/%E7%BB%93"));
    folder.cbf(0, "verify a/scans.cif");
    let before = folder.get("Größe/结晶_02.cbf");
    folder.cbf(2, r"merge Größe/结晶_##.cbf .\größe\结晶_02.CBF");
    assert!(folder.get("Größe/结晶_02.cbf") == before);
}

#[test]
fn pipes_are_binary() {
    let folder = Folder::new();
    // Line ends, and the end of a text file.
    let pixels = [0x0d, 0x0a, 0x0a, 0x1a, 0x0d, 0xff];
    let mut array = Vec::new();
    cbf::formats::npy::write(&mut array, cbf::View::new::<u8>(&pixels, &[2, 3]).unwrap()).unwrap();
    let through = |format: &str, input: &[u8]| {
        let mut command = program();
        command.args(["convert", "-", "-", "--to", format]).stdin(Stdio::piped());
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        child.wait_with_output().unwrap().stdout
    };
    assert_eq!(through("npy", &through("cbf", &array)), array);
    folder.cbf(0, "convert frame.cbf NUL --to cbf");
}

#[test]
fn a_file_that_is_held_open_is_named_and_left_whole() {
    let folder = Folder::new();
    let hold = |sharing| -> File {
        OpenOptions::new().read(true).share_mode(sharing).open(folder.path("held.cbf")).unwrap()
    };
    folder.put("held.cbf", "old");
    for sharing in [0, FILE_SHARE_READ, FILE_SHARE_READ | FILE_SHARE_WRITE] {
        let held = hold(sharing);
        let errors = folder.cbf(1, "convert frame.cbf held.cbf").errors;
        assert!(
            errors.contains("held.cbf: ") && errors.contains("another program has it open"),
            "{errors}"
        );
        drop(held);
        assert_eq!(folder.get("held.cbf"), b"old");
        assert_eq!(names(&folder, ""), ["frame.cbf", "held.cbf"]);
    }
    let held = hold(0);
    assert!(folder.cbf(1, "info held.cbf").errors.contains("another program has it open"));
    drop(held);
    folder.cbf(0, "convert frame.cbf held.cbf");
    assert!(folder.image("held.cbf").pixels() == folder.image("frame.cbf").pixels());
}

#[test]
fn a_description_leads_to_no_other_machine() {
    let folder = with_run();
    folder.cbf(0, "describe Größe scans.cif --address file:////localhost/share/");
    assert!(folder.cbf(1, "convert scans.cif out.cbf").errors.contains("never fetched"));
}
