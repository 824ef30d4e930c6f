//! Tests the ways in which HDF5 files store frames.

use crate::support::{Builder, D, open};
use cbf_nexus::{DataSet, ErrorKind};
use std::path::Path;

/// A data file whose frames are one pixel each, with these values. It may state its first number.
fn data_file(path: &Path, values: &[u8], first_number: Option<f64>) {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    Builder::create(path, |file| {
        let frames = file.array("entry/data/data", &[values.len() as u64, 1, 1], values);
        first_number.map(|number| frames.numbers("image_nr_low", &[number]));
    });
}

fn master(folder: &Path, group: &str, files: &[&str], count: u64) -> std::path::PathBuf {
    let path = folder.join("x_master.h5");
    Builder::create(&path, |file| {
        file.put(&format!("{D}/detectorSpecific/nimages"), &[count]);
        for (number, name) in files.iter().enumerate() {
            file.group(group)
                .create_external_link(&format!("data_{number:06}"), name, "entry/data/data")
                .unwrap();
        }
    });
    path
}

/// Each frame's pixel, or the name of the file that its error blames.
fn frames(data_set: &DataSet) -> String {
    let describe = |frame| {
        let mut pixel = [0];
        match data_set.plane(frame).and_then(|plane| plane.decode(&mut pixel)) {
            Ok(()) => pixel[0].to_string(),
            Err(error) => error.path.unwrap().file_name().unwrap().to_str().unwrap().to_owned(),
        }
    };
    (0..data_set.frame_count()).map(describe).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_frame_is_in_its_place_or_blames_the_file_that_should_have_it() {
    let folder = tempfile::tempdir().unwrap();
    let files: [(&str, &[u8], Option<f64>); 7] = [
        ("a", &[1, 2], Some(1.0)),
        ("b", &[3, 4], Some(3.0)),
        ("c", &[5], Some(5.0)),
        ("d", &[7, 8], Some(7.0)),
        ("short", &[3], Some(3.0)),
        ("mute", &[3, 4], None),
        ("anew", &[3, 4], Some(1.0)),
    ];
    files
        .iter()
        .for_each(|(name, values, first)| data_file(&folder.path().join(name), values, *first));
    let cases: [(&[&str], u64, &str); 10] = [
        (&["a", "b", "c"], 5, "1 2 3 4 5"),
        (&["a", "b", "c"], 2, "1 2 3 4 5"),
        (&["a", "b", "x", "y"], 4, "1 2 3 4"),
        (&["a", "b", "c"], 6, "1 2 3 4 5 c"),
        (&["a", "x", "y", "d"], 8, "1 2 x x y y 7 8"),
        (&["x", "b", "y"], 5, "x x 3 4 y"),
        (&["a", "short", "c"], 5, "1 2 3 short 5"),
        (&["a", "mute", "c"], 5, "1 2 3 4 5"),
        (&["x", "mute", "c"], 5, "x x x x 5"),
        (&["a", "anew"], 2, "1 2 3 4"),
    ];
    for (names, count, expected) in cases {
        for group in ["entry/data", "entry"] {
            let data_set = open(&master(folder.path(), group, names, count), None).unwrap();
            assert_eq!(frames(&data_set), expected, "{names:?}");
        }
    }
}

/// The files of five frames and some odd ones, in a new folder. `a` has the frames 1 and 2, and so on.
fn numbered_files() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let files: [(&str, &[u8], Option<f64>); 15] = [
        ("a", &[1, 2], Some(1.0)),
        ("b", &[3, 4], Some(3.0)),
        ("c", &[5, 6], Some(5.0)),
        ("d", &[7], Some(7.0)),
        ("a2", &[1, 2], Some(1.0)),
        ("b2", &[3, 4], Some(3.0)),
        ("mute_a", &[1, 2], None),
        ("mute_short", &[3], None),
        ("mute_c", &[5, 6], None),
        ("zero_a", &[1, 2], Some(0.0)),
        ("zero_b", &[3, 4], Some(2.0)),
        ("zero_c", &[5, 6], Some(4.0)),
        ("late_a", &[1, 2], Some(101.0)),
        ("late_b", &[3, 4], Some(103.0)),
        ("late_c", &[5, 6], Some(105.0)),
    ];
    for (name, values, first) in files {
        data_file(&folder.path().join(name), values, first);
    }
    folder
}

#[test]
fn no_frame_ever_has_anothers_number() {
    let folder = numbered_files();
    // An empty name stands for a link that the master lacks.
    let cases: [(&[&str], u64, &str); 19] = [
        (&["b", "a", "c"], 6, "b b a a 5 6"),
        (&["a", "c", "b"], 6, "1 2 c c b b"),
        (&["c", "b", "a"], 6, "c c 3 4 a a"),
        (&["a", "a2", "c"], 6, "1 2 a2 a2 5 6"),
        (&["b2", "b", "c"], 6, "b2 b2 3 4 5 6"),
        (&["a", "b", "b2"], 6, "1 2 3 4 b2 b2"),
        (&["a", "b", "b2"], 2, "1 2 3 4 b2 b2"),
        (&["a", "a2"], 4, "1 2 a2 a2"),
        (&["b", "c", "x"], 6, "b b 3 4 5 6"),
        (&["", "b", "c"], 6, "x_master.h5 x_master.h5 3 4 5 6"),
        (&["a", "", "", "d"], 7, "1 2 x_master.h5 x_master.h5 x_master.h5 x_master.h5 7"),
        (&["", "mute_c"], 4, "x_master.h5 x_master.h5 x_master.h5 x_master.h5"),
        (&["mute_a", "mute_short", "mute_c"], 6, "1 2 3 mute_short 5 6"),
        (
            &["mute_a", "mute_short", "mute_c"],
            7,
            "1 2 3 mute_short mute_short mute_short mute_short",
        ),
        (&["mute_a", "mute_short", "mute_c"], 5, "1 2 3 5 6"),
        (&["zero_a", "zero_b", "zero_c"], 6, "1 2 3 4 5 6"),
        (&["x", "zero_b", "zero_c"], 6, "x x 3 4 5 6"),
        (&["late_a", "late_b", "late_c"], 6, "1 2 3 4 5 6"),
        (&["x", "late_b", "late_c"], 6, "x x 3 4 5 6"),
    ];
    for (names, count, expected) in cases {
        let path = folder.path().join("x_master.h5");
        Builder::create(&path, |file| {
            file.put(&format!("{D}/detectorSpecific/nimages"), &[count]);
            for (number, name) in (1..).zip(names).filter(|(_, name)| !name.is_empty()) {
                let (group, link) = (file.group("entry/data"), format!("data_{number:06}"));
                group.create_external_link(&link, name, "entry/data/data").unwrap();
            }
        });
        assert_eq!(frames(&open(&path, None).unwrap()), expected, "{names:?}");
    }
}

#[test]
fn files_that_all_begin_with_frame_1_are_flagged() {
    let folder = numbered_files();
    data_file(&folder.path().join("anew"), &[3, 4], Some(1.0));
    let data_set = open(&master(folder.path(), "entry/data", &["a", "anew"], 4), None).unwrap();
    assert!(data_set.experiment(0).flags.iter().any(|flag| flag.name == "image_nr_low"));
}

#[test]
fn a_link_leaves_the_masters_folder_only_for_the_external_root() {
    let visit = tempfile::tempdir().unwrap();
    let [home, away] = ["home", "away"].map(|name| visit.path().join(name));
    for (path, value) in
        [(home.join("below/a"), 1), (home.join("b"), 2), (away.join("b"), 9), (away.join("c"), 3)]
    {
        data_file(&path, &[value], None);
    }
    let far = |name| away.join(name).to_str().unwrap().to_owned();
    for last in [&far("c"), "../away/c"] {
        let path = master(&home, "entry/data", &["below/a", &far("b"), last], 3);
        assert_eq!(frames(&open(&path, None).unwrap()), "1 2 c");
        assert_eq!(frames(&open(&path, Some(visit.path().into())).unwrap()), "1 2 3");
    }
}

#[cfg(unix)]
#[test]
fn a_symbolic_link_is_judged_by_where_it_leads() {
    let visit = tempfile::tempdir().unwrap();
    let [home, away] = ["home", "away"].map(|name| visit.path().join(name));
    data_file(&away.join("a"), &[1], None);
    std::fs::create_dir(&home).unwrap();
    std::os::unix::fs::symlink(away.join("a"), home.join("a")).unwrap();
    let own = master(&home, "entry/data", &["a"], 1);
    let error = open(&own, None).unwrap().layout(0).unwrap_err();
    assert_eq!(error.remedy(), Some(cbf_nexus::Remedy::NameExternalRoot));
    std::os::unix::fs::symlink(master(&away, "entry/data", &["a"], 1), home.join("linked.h5"))
        .unwrap();
    assert_eq!(frames(&open(&home.join("linked.h5"), None).unwrap()), "1");
}

#[test]
fn what_no_file_could_hold_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let endless = master(folder.path(), "entry/data", &["a"], 1 << 40);
    assert_eq!(open(&endless, None).err().unwrap().kind, ErrorKind::Limit);
    Builder::create(&endless, |file| {
        file.group("entry/data")
            .create_external_link("data", "x_master.h5", "entry/data/data")
            .unwrap()
    });
    assert!(open(&endless, None).err().unwrap().cause.contains("circle"));
}
