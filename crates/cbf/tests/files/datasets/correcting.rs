//! Tests the values that a conversion, a merge or an edit sets in a whole sweep.

use super::support::{Folder, Log, assert_says, frame, start_angles};
use cbf::jobs::{Combine, Conversion, Edit, Merge, Target};
use cbf::{Experiment, FileType, Header, Origin, Sweep};

fn setting(values: &[(&str, &str)]) -> Conversion {
    values.iter().fold(Conversion::to(FileType::CBF), |it, &(key, value)| it.set(key, value))
}

fn converted(folder: &Folder, sweep: &Sweep, conversion: &Conversion) -> Sweep {
    let summary = sweep.convert(conversion, &Target::folder(folder.path("out")), |_| {}).unwrap();
    assert_eq!(summary.failed, 0);
    folder.sweep("out")
}

#[test]
fn new_angles_move_the_whole_scan_and_count_missing_frames() {
    let cases = [
        (&[("start_angle_deg", "100")][..], [100.0, 100.5, 102.0]),
        (&[("angle_increment_deg", "-0.1")], [10.0, 9.9, 9.6]),
        (&[("Start_angle", "0 rad"), ("Angle_increment", "2")], [0.0, 2.0, 8.0]),
        (&[("distance_mm", "80")], [10.0, 10.5, 12.0]),
    ];
    for (values, expected) in cases {
        let folder = Folder::with_run([1, 2, 5]);
        let sweep = folder.sweep("data");
        assert_eq!(start_angles(&converted(&folder, &sweep, &setting(values))), expected);
        let edit = values.iter().fold(Edit::new(), |it, &(key, value)| it.set(key, value));
        assert_eq!(sweep.edit(&edit, None, |_| {}).unwrap().done, 3);
        assert_eq!(start_angles(&folder.sweep("data")), expected);
    }
}

#[test]
fn each_run_of_a_folder_is_a_scan_of_its_own() {
    let folder = Folder::with_run(1..=2);
    for number in 7..=8 {
        folder.write(&format!("data/second_{number}.cbf"), &frame(number, &[0; 6]));
    }
    let edit = Edit::new().set("angle_increment_deg", "1");
    assert_eq!(folder.sweep("data").edit(&edit, None, |_| {}).unwrap().done, 4);
    assert_eq!(start_angles(&folder.sweep("data")), [10.0, 11.0, 13.0, 14.0]);
}

#[test]
fn the_line_of_the_scanned_axis_follows_the_start_angle() {
    let folder = Folder::new();
    for number in 1..=2 {
        let mut image = frame(number, &[0; 6]);
        image.header_mut().set("Oscillation_axis", "OMEGA").unwrap();
        image.header_mut().set("Omega", "3").unwrap();
        folder.write(&format!("data/run_{number}.cbf"), &image);
    }
    let outputs = converted(&folder, &folder.sweep("data"), &setting(&[("start_angle_deg", "90")]));
    assert_eq!(outputs.header(1).unwrap().reading("Omega"), Some(90.5.into()));
}

#[test]
fn a_merge_corrects_its_outputs() {
    let folder = Folder::with_run(1..=4);
    let conversion = setting(&[("start_angle_deg", "0"), ("wavelength_angstrom", "2")]);
    let target = Target::folder(folder.path("out"));
    folder
        .sweep("data")
        .merge_to(&Merge::new(Combine::Sum).every(2), &conversion, &target, |_| {})
        .unwrap();
    assert_eq!(start_angles(&folder.sweep("out")), [0.0, 1.0]);
    assert_eq!(folder.sweep("out").header(1).unwrap().experiment().wavelength_angstrom, Some(2.0));
}

#[test]
fn another_rotation_axis_makes_a_full_header_that_keeps_the_rest() {
    let folder = Folder::new();
    let mut image = frame(2, &[-1, -2, 3, 4, 5, 6]);
    image.header_mut().set("Ion_chamber", "8").unwrap();
    image.header_mut().set("_site.note", "kept").unwrap();
    folder.write("data/run_1.cbf", &image);
    let sweep = folder.sweep("data");
    let output =
        converted(&folder, &sweep, &setting(&[("rotation_axis", "0, 2, 0")])).read(0).unwrap();
    let header = output.header();
    assert_eq!(header.experiment().rotation_axis, Some([0.0, 1.0, 0.0]));
    assert_eq!(header.experiment().start_angle_deg, Some(10.5));
    assert_eq!(header.get("Ion_chamber").as_deref(), Some("8"));
    assert_eq!(header.get("_site.note").as_deref(), Some("kept"));
    assert_eq!(output.mask(), image.mask());
    assert!(cbf::validate(folder.path("out/run_1.cbf")).unwrap().complies());

    let log = Log::default();
    _ = sweep.edit(&Edit::new().set("rotation_axis", "0,1,0"), None, log.listener());
    assert_says(log.text(), &["set it in a conversion"]);
    assert_says(Header::new().edit("rotation_axis", "0,0,0").unwrap_err(), &["no direction"]);
}

#[test]
fn the_rotation_axis_of_a_carried_axis_is_set_in_the_laboratory() {
    let mut header = cbf::read_header(crate::support::fixture("written-2/kappa.cbf")).unwrap();
    let before = header.experiment().goniometer;
    header.set("rotation_axis", "0,1,0").unwrap();
    let after = header.experiment();
    let found = after.rotation_axis.unwrap();
    assert!(found.iter().zip([0.0, 1.0, 0.0]).all(|(found, wanted)| (found - wanted).abs() < 1e-9));
    assert_eq!(after.goniometer[..2], before[..2]);
}

#[test]
fn a_description_can_count_from_the_centre_and_names_its_radiation() {
    let folder = Folder::with_run(1..=2);
    let deposit = cbf::jobs::Deposit::in_place().origin(Origin::Center);
    folder
        .sweep("data")
        .describe(&deposit, &Target::file(folder.path("scans.cif")), |_| {})
        .unwrap();
    let described = folder.sweep("scans.cif").header(1).unwrap();
    let center = |it: Experiment| it.panels[0].pixel_center_mm([1, 1]);
    let original = center(folder.sweep("data").header(1).unwrap().experiment());
    assert!(center(described.experiment()).iter().zip(original).all(|(a, b)| (a - b).abs() < 1e-9));
    assert_eq!(described.get("_diffrn_radiation.type").as_deref(), Some("x-ray"));
}

#[test]
fn a_transmission_may_be_set_in_per_cent() {
    for (text, expected) in [("0.5", 0.5), ("50%", 0.5), ("0.5 %", 0.005)] {
        let mut header = cbf::Header::new();
        header.set("transmission", text).unwrap();
        assert_eq!(header.experiment().transmission, Some(expected), "{text}");
    }
}
