//! Tests the editing of every header in a data set.

use super::support::*;
use crate::support::{Sample, bzip2, fixture, written};
use cbf::jobs::{Edit, Target};
use cbf::{Wrapping, Writer};

fn distances(folder: &Folder, name: &str) -> Vec<Option<f64>> {
    folder.sweep(name).headers().map(|header| header.unwrap().experiment().distance_mm).collect()
}

#[test]
fn every_frame_is_edited_and_no_other_byte_changes() {
    let folder = Folder::with_run(1..=3);
    folder.damage("data/run_002.cbf");
    let before = folder.contents("data");
    let edit = Edit::new().set("distance_mm", "200");
    assert_eq!(folder.sweep("data").edit(&edit, None, |_| {}).unwrap().done, 3);
    assert_eq!(distances(&folder, "data"), [Some(200.0); 3]);
    for (old, new) in before.values().zip(folder.contents("data").values()) {
        let changes: Vec<_> = old.iter().zip(new).filter(|(old, new)| old != new).collect();
        assert_eq!((new.len(), changes), (old.len(), vec![(&b'1', &b'2')]));
    }
}

#[test]
fn a_frame_keeps_its_wrapper_and_a_file_of_xds_its_header() {
    let folder = Folder::with_run(1..=2);
    folder.put("data/run_003.cbf.bz2", bzip2(&folder.get("data/run_002.cbf")));
    folder.put("data/GAIN.cbf", Sample::new().bytes());
    let edit = Edit::new().set("distance_mm", "200");
    assert_eq!(folder.sweep("data").edit(&edit, None, |_| {}).unwrap().done, 3);
    let wrapped = cbf::open(folder.path("data/run_003.cbf.bz2")).unwrap();
    assert_eq!(wrapped.wrapping(), Wrapping::Bzip2);
    assert_eq!(wrapped.header().unwrap().experiment().distance_mm, Some(200.0));
    assert_eq!(folder.get("data/GAIN.cbf"), Sample::new().bytes());
}

#[test]
fn nothing_changes_unless_every_edit_applies_to_every_frame() {
    let (folder, log) = (Folder::with_run(1..=3), Log::default());
    let sound = Edit::new().set("distance_mm", "200");
    let before = folder.contents("");
    let unreadable = sound.clone().set("Wavelength", "long");
    assert!(folder.sweep("data").edit(&unreadable, None, |_| {}).is_err());
    assert!(folder.contents("") == before);

    folder.put("data/run_004.cbf", b"\x00\x01 not a frame");
    let before = folder.contents("");
    let error = folder.sweep("data").edit(&sound, None, log.listener()).unwrap_err();
    assert_says(error, &["nothing is changed"]);
    assert_says(log.text(), &["run_004.cbf"]);
    assert!(folder.contents("") == before);
}

#[test]
fn edited_copies_leave_the_input_alone() {
    let folder = Folder::with_run(1..=2);
    let (edit, target) =
        (Edit::new().set("distance_mm", "200"), Target::folder(folder.path("out")));
    assert_eq!(folder.sweep("data").edit(&edit, Some(&target), |_| {}).unwrap().done, 2);
    assert_eq!(distances(&folder, "data"), [Some(100.0); 2]);
    assert_eq!(distances(&folder, "out"), [Some(200.0); 2]);
}

#[test]
fn only_the_selected_frames_of_a_joined_file_are_edited() {
    let folder = Folder::new();
    let block = |number| written(&Writer::new(), &frame(number, &[0; 6]));
    folder.put("joined.cbf", [1, 2, 3].map(block).concat());
    let edit = Edit::new().set("distance_mm", "200");
    let later = folder.sweep("joined.cbf").select(2..).unwrap();
    assert_eq!(later.edit(&edit, None, |_| {}).unwrap().failed, 0);
    assert_eq!(distances(&folder, "joined.cbf"), [100.0, 200.0, 200.0].map(Some));
}

#[test]
fn editing_all_arrays_withholds_only_the_notes_that_one_alone_is_set() {
    let mut panels = cbf::open(fixture("written-2/panels.cbf")).unwrap();
    let tag = Edit::new().set("_array_intensities.gain", "2");
    assert_says(&tag.clone().array(0).apply(&mut panels).unwrap()[0], &["only row"]);
    assert_eq!(tag.apply(&mut panels).unwrap(), []);

    let notes = Edit::new().set("frame_rate", "5").apply(&mut panels).unwrap();
    assert_says(format!("{notes:?}"), &["frame_rate: no category holds it"]);
}
