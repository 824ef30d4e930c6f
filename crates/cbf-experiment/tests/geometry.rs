//! Axis chains, on a description whose answers can be worked out on paper.

use cbf_experiment::{DetectorHeader, Error, Experiment, Selection, Vector};

/// The detector is swung by 90 degrees about X, and the scan is about phi, on kappa at 90 degrees.
const CIF: &str = "data_a
loop_ _axis.id _axis.type _axis.equipment _axis.depends_on
_axis.vector[1] _axis.vector[2] _axis.vector[3] _axis.offset[1] _axis.offset[2] _axis.offset[3]
kappa rotation goniometer . 0 0 2 . . .
phi rotation goniometer kappa 1 0 0 . . .
arm rotation detector . 1 0 0 . . .
z translation detector arm 0 0 -1 . . .
x translation detector z 1 0 0 -5 3 0
y translation detector X 0 1 0 . . .
loop_ _diffrn_data_frame.id _diffrn_data_frame.array_id _diffrn_data_frame.binary_id f1 a 1 f2 a 2
loop_ _diffrn_scan_frame.frame_id _diffrn_scan_frame.frame_number _diffrn_scan_frame.integration_time f1 1 0.5 f2 2 0.7
loop_ _diffrn_scan_axis.axis_id _diffrn_scan_axis.angle_start _diffrn_scan_axis.angle_increment
_diffrn_scan_axis.displacement_start kappa 90 0 . phi 10 0.5 . z . . 100
loop_ _diffrn_scan_frame_axis.frame_id _diffrn_scan_frame_axis.axis_id _diffrn_scan_frame_axis.angle f2 arm 90
loop_ _array_structure_list.array_id _array_structure_list.array_section_id _array_structure_list.index
_array_structure_list.dimension _array_structure_list.precedence _array_structure_list.axis_set_id
a . 1 4 1 . a . 2 2 2 . a . 3 2 3 . a s 1 2 1 x a s 2 2 2 y
loop_ _array_structure_list_section.id _array_structure_list_section.index
_array_structure_list_section.start _array_structure_list_section.end s 1 3 4 s 2 1 2 s 3 2 2
loop_ _array_structure_list_axis.axis_set_id _array_structure_list_axis.axis_id
_array_structure_list_axis.displacement _array_structure_list_axis.displacement_increment x x 1 0.5 y y -1 -0.5
";

fn read(cif: &str, binary_id: u64) -> Experiment {
    let mut selection = Selection::default();
    selection.binary_id = Some(binary_id);
    let header = DetectorHeader::parse("# Wavelength 1.5 A\n# Detector_distance 9 m");
    Experiment::read(&cbf_cif::parse(cif.as_bytes()).document.blocks()[0], &header, &selection)
}

#[track_caller]
fn assert_close(found: Vector, expected: Vector) {
    assert!((0..3).all(|axis| (found[axis] - expected[axis]).abs() < 1e-9), "{found:?}");
}

#[test]
fn the_first_frame_faces_the_beam() {
    let experiment = read(CIF, 1);
    assert_close(experiment.panels[0].origin_mm, [-4.0, 2.0, -100.0]);
    assert_close(experiment.rotation_axis.unwrap(), [0.0, 1.0, 0.0]);
    assert_eq!(
        (experiment.distance_mm, experiment.beam_center_px),
        (Some(100.0), Some([8.0, 4.0]))
    );
    assert_eq!(experiment.wavelength_angstrom, Some(1.5));
}

#[test]
fn the_second_frame_has_its_own_settings() {
    let experiment = read(CIF, 2);
    assert_close(experiment.panels[0].origin_mm, [-4.0, 100.0, 2.0]);
    assert_close(experiment.panels[0].slow_axis, [0.0, 0.0, -1.0]);
    assert_eq!((experiment.start_angle_deg, experiment.exposure_time_s), (Some(10.5), Some(0.7)));
    assert_eq!(experiment.beam_center_px, None);
}

#[test]
fn a_section_gives_its_own_pixels() {
    let elements: Vec<u8> = (0..16).collect();
    let inline = CIF.replace("a s ", "a a(4:3,1:2,1) ");
    assert_eq!(read(CIF, 1).panels[0].pixels(&elements, &[2, 2, 4]), Some(vec![10, 11, 14, 15]));
    assert_eq!(read(&inline, 1).panels[0].pixels(&elements, &[2, 2, 4]), Some(vec![3, 2, 7, 6]));
    assert_eq!(read(CIF, 1).panels[0].pixels(&elements, &[4, 4]), None);
}

#[test]
fn broken_axes_cost_only_the_geometry() {
    for (parent, expected) in
        [("y", Error::CyclicAxis("x".into())), ("lost", Error::DanglingAxis("lost".into()))]
    {
        let experiment = read(
            &CIF.replace("arm rotation detector .", &format!("arm rotation detector {parent}")),
            1,
        );
        assert_eq!((experiment.geometry_error, experiment.panels), (Some(expected), vec![]));
        assert_eq!(experiment.start_angle_deg, Some(10.0));
    }
}

#[test]
fn a_tilted_panel_is_described_and_can_be_moved() {
    let mut given = read(&CIF.replace("f2 arm 90", "f2 arm 20"), 2);
    for distance in [given.distance_mm, Some(150.0)] {
        given.distance_mm = distance;
        let mut document = cbf_cif::Document::new();
        given.describe(document.add_block("b").unwrap(), &[2, 2]).unwrap();
        let back = read(&String::from_utf8(document.to_bytes()).unwrap(), 1);
        let summary = |of: &Experiment| {
            [of.distance_mm.unwrap(), of.beam_center_px.unwrap()[1], of.start_angle_deg.unwrap()]
        };
        assert_close(summary(&back), summary(&given));
        assert_close(back.panels[0].slow_axis, given.panels[0].slow_axis);
        assert_close(back.rotation_axis.unwrap(), given.rotation_axis.unwrap());
    }
}
