//! What `cif_img.dic` defines, on a description whose answers can be worked out on paper.

use cbf_experiment::{DetectorHeader, Error, Experiment, Flag, Scan, Selection, edit};

/// A panel of 4 by 3 pixels of 0.5 mm, 100 mm away, with the beam on its pixel (40, 20).
const CIF: &str = "data_a
loop_ _axis.id _axis.type _axis.equipment _axis.depends_on
_axis.vector[1] _axis.vector[2] _axis.vector[3] _axis.offset[1] _axis.offset[2] _axis.offset[3]
omega rotation goniometer . 1 0 0 . . .
z translation detector . 0 0 -1 . . .
x translation detector z 1 0 0 -20 10 0
y translation detector x 0 -1 0 . . .
loop_ _diffrn_data_frame.id _diffrn_data_frame.array_id _diffrn_data_frame.binary_id f1 a 1 f2 a 2
loop_ _diffrn_scan_frame.frame_id _diffrn_scan_frame.frame_number f1 1 f2 2
loop_ _diffrn_scan_axis.axis_id _diffrn_scan_axis.angle_start _diffrn_scan_axis.angle_increment
_diffrn_scan_axis.displacement_start omega 10 1 . z . . 100
loop_ _array_structure_list.array_id _array_structure_list.index _array_structure_list.dimension
_array_structure_list.precedence _array_structure_list.axis_set_id a 1 4 1 x a 2 3 2 y
loop_ _array_structure_list_axis.axis_id _array_structure_list_axis.displacement
_array_structure_list_axis.displacement_increment x 0 0.5 y 0 0.5
loop_ _array_data.array_id _array_data.binary_id a 1 a 2 a 3
";

fn binary(id: u64) -> Selection {
    let mut selection = Selection::default();
    (selection.array_id, selection.binary_id, selection.shape) =
        (Some("a".into()), Some(id), vec![3, 4]);
    selection
}

fn read_binary(cif: &str, id: u64) -> Experiment {
    Experiment::read(
        &cbf_cif::parse(cif.as_bytes()).document.blocks()[0],
        &DetectorHeader::new(),
        &binary(id),
    )
}

fn read(cif: &str) -> Experiment {
    read_binary(cif, 1)
}

#[track_caller]
fn changed(old: &str, new: &str) -> String {
    assert!(CIF.contains(old), "{old}");
    CIF.replace(old, new)
}

/// With a further column of `_axis`, for omega, z, x and y.
fn with_column(cif: &str, name: &str, values: [&str; 4]) -> String {
    let mut document = cbf_cif::parse(cif.as_bytes()).document;
    document.blocks_mut()[0]
        .set_rows(&format!("_axis.{name}"), values.into_iter().enumerate())
        .unwrap();
    String::from_utf8(document.to_bytes()).unwrap()
}

fn names(flags: &[Flag]) -> Vec<&str> {
    flags.iter().map(|flag| &*flag.name).collect()
}

#[test]
fn the_plain_description_is_quiet() {
    let found = read(CIF);
    assert_eq!((found.distance_mm, found.beam_center_px), (Some(100.0), Some([40.0, 20.0])));
    assert_eq!((found.flags, found.geometry_error, found.source_direction), (vec![], None, None));
}

#[test]
fn every_number_of_the_chain_is_needed() {
    for (old, new) in [
        ("-20 10 0", "-20 X 0"),
        ("z 1 0 0", "z 1 X 0"),
        ("z . . 100", "z . . X"),
        ("x 0 0.5", "x X 0.5"),
    ] {
        let (unknown, unreadable) = (
            read(&changed(old, &new.replace('X', "?"))),
            read(&changed(old, &new.replace('X', "1,5"))),
        );
        assert!(
            matches!(unknown.geometry_error, Some(Error::Unknown(_))) && unknown.flags.is_empty(),
            "{new}"
        );
        assert!(matches!(unreadable.geometry_error, Some(Error::Unreadable(_))), "{new}");
        assert_eq!(unreadable.flags[0].reason, "\"1,5\" is not a number");
        for found in [unknown, unreadable] {
            assert_eq!(
                (found.panels, found.distance_mm, found.start_angle_deg),
                (vec![], None, Some(10.0))
            );
        }
    }
}

#[test]
fn a_later_angle_needs_the_increment_and_the_number() {
    for cif in [
        changed("omega 10 1", "omega 10 ?"),
        changed("omega 10 1", "omega 10 1x"),
        changed("f2 2", "f2 two"),
    ] {
        assert_eq!(
            [1, 2].map(|id| read_binary(&cif, id).start_angle_deg),
            [Some(10.0), None],
            "{cif}"
        );
    }
}

#[test]
fn frames_are_numbered_from_anywhere() {
    for numbers in ["f1 0 f2 1", "f1 ? f2 ?", "f1 101 f2 102 _diffrn_scan.frames 2"] {
        assert_eq!(
            read_binary(&changed("f1 1 f2 2", numbers), 2).start_angle_deg,
            Some(11.0),
            "{numbers}"
        );
    }
}

#[test]
fn an_array_of_no_frame_has_no_angle() {
    let found = read_binary(CIF, 3);
    assert_eq!((found.start_angle_deg, found.distance_mm), (None, Some(100.0)));
    assert_eq!(names(&found.flags), ["_diffrn_data_frame.id"]);
}

#[test]
fn each_scan_has_its_frames() {
    let cif = format!(
        "{CIF} loop_ _diffrn_scan.id _diffrn_scan.frame_id_start _diffrn_scan.frame_id_end s f1 f1 t f2 f2"
    );
    let scans = Scan::read_all(&cbf_cif::parse(cif.as_bytes()).document.blocks()[0]);
    assert_eq!(
        scans.iter().map(|scan| (scan.id.as_deref(), &scan.frames[..])).collect::<Vec<_>>(),
        [(Some("s"), &[0][..]), (Some("t"), &[1])]
    );
}

#[test]
fn the_best_variant_counts_and_a_tie_gives_nothing() {
    let rows = "loop_ _diffrn_radiation_wavelength.wavelength _diffrn_radiation_wavelength.variant 1 old 2 new";
    let roles = |old: &str, new: &str| {
        read(&format!("{CIF} {rows} loop_ _variant.variant _variant.role old {old} new {new}"))
    };
    assert_eq!(roles(".", "preferred").wavelength_angstrom, Some(2.0));
    assert_eq!(roles("'raw data'", "'unsuccessful trial'").wavelength_angstrom, Some(1.0));
    let tie = roles(".", ".");
    assert_eq!(
        (tie.wavelength_angstrom, names(&tie.flags)),
        (None, vec!["_diffrn_radiation_wavelength.wavelength"])
    );
}

#[test]
fn other_systems_are_converted_or_refused() {
    let mcstas = with_column(
        &changed("z 1 0 0 -20 10 0", "z -1 0 0 20 10 0"),
        "system",
        [".", ".", "McStas", "."],
    );
    assert_eq!(read(&mcstas).panels, read(CIF).panels);
    let found = read(&with_column(CIF, "system", [".", ".", "fractional", "."]));
    assert!(
        found.panels.is_empty() && found.geometry_error.unwrap().to_string().contains("fractional")
    );
}

#[test]
fn an_axis_is_turned_about_its_rotation_axis() {
    let turned = with_column(CIF, "rotation", [".", ".", "90", "."]);
    assert_eq!(names(&read(&turned).flags), ["_axis.rotation"]);
    let panel = &read(&with_column(&turned, "rotation_axis", [".", ".", "z", "."])).panels[0];
    assert_eq!(
        [panel.fast_axis, panel.slow_axis, panel.origin_mm],
        [[0.0, -1.0, 0.0], [-1.0, 0.0, 0.0], [10.0, 20.0, -100.0]]
    );
}

#[test]
fn a_section_follows_its_stride_and_its_arrays_direction() {
    let first_row = |direction: &str, range: &str| {
        let columns = "_array_structure_list.axis_set_id _array_structure_list.direction _array_structure_list.array_section_id";
        let rows = format!(
            "a 1 4 1 . {direction} . a 2 3 2 . . . a 1 ? 1 x . a({range},1) a 2 ? 2 y . a({range},1)"
        );
        let found = read(&changed(
            "_array_structure_list.axis_set_id a 1 4 1 x a 2 3 2 y",
            &format!("{columns} {rows}"),
        ));
        found.panels.first()?.indices(&[3, 4])
    };
    assert_eq!(first_row("increasing", "2:4:2"), Some(vec![1, 3]));
    assert_eq!(first_row("increasing", "4:1:-2"), Some(vec![1, 3]));
    assert_eq!(first_row("decreasing", "1:2"), Some(vec![2, 3]));
    assert_eq!(first_row("increasing", "3:5"), None);
}

#[test]
fn what_is_not_applied_is_flagged() {
    for (item, name) in [
        ("_array_intensities.linearity sqrt_scaled", "_array_intensities.linearity"),
        ("_diffrn_radiation.polarizn_Stokes_Q 0.9", "_diffrn_radiation.polarizn_Stokes_Q"),
        (
            "_array_structure_list_axis.fract_displacement 0.5",
            "_array_structure_list_axis.fract_displacement",
        ),
    ] {
        assert_eq!(names(&read(&format!("{CIF} {item}")).flags), [name]);
    }
    assert_eq!(names(&read(&changed("z . . 100", "z . . -100")).flags), ["distance_mm"]);
}

fn edited(cif: &str, id: u64, key: &str, value: &str) -> Result<String, Error> {
    let (mut document, mut header) =
        (cbf_cif::parse(cif.as_bytes()).document, DetectorHeader::new());
    edit(&mut document.blocks_mut()[0], &mut header, &binary(id), key, value)?;
    assert_eq!(header, DetectorHeader::new());
    Ok(String::from_utf8(document.to_bytes()).unwrap())
}

#[test]
fn an_edit_changes_only_the_numbers_that_hold_the_value() {
    for (key, value, old, new) in [
        ("Detector_distance", "0.08", "z . . 100", "z . . 80"),
        ("beam_center_px", "10, 20", "-20 10 0", "-5 10 0"),
        ("Omega", "5", "omega 10", "omega 5"),
    ] {
        assert_eq!(edited(CIF, 1, key, value), Ok(changed(old, new)));
    }
    assert_eq!(
        edited(&changed("z . . 100", "z . . ?"), 1, "distance_mm", "10 cm").as_deref(),
        Ok(CIF)
    );
}

#[test]
fn an_edit_of_a_later_frame_leaves_the_first() {
    let cif = edited(CIF, 2, "start_angle_deg", "45").unwrap();
    assert_eq!([1, 2].map(|id| read_binary(&cif, id).start_angle_deg), [Some(10.0), Some(45.0)]);
}

#[test]
fn an_edit_that_cannot_hold_is_refused() {
    for (key, value) in [
        ("distance_mm", "-5"),
        ("distance_mm", "far"),
        ("frame_number", "3"),
        ("beam_center_px", "1"),
    ] {
        assert!(matches!(edited(CIF, 1, key, value), Err(Error::BadValue { .. })), "{key}");
    }
}

#[test]
fn the_pixel_size_outlives_an_unknown_distance() {
    let found = read(&changed("z . . 100", "z . . ?"));
    assert_eq!((found.distance_mm, found.pixel_size_mm), (None, Some([0.5; 2])));
}

#[test]
fn the_core_dictionarys_wavelength_is_audited() {
    let document = cbf_cif::parse(b"data_a _diffrn_radiation_wavelength 0,97").document;
    let flags: Vec<_> = Flag::unreadable_numbers(&document.blocks()[0]).collect();
    assert_eq!(names(&flags), ["_diffrn_radiation_wavelength"]);
}

#[test]
fn an_array_takes_only_its_own_detector() {
    let cif = "data_a loop_ _diffrn_detector.id near far
        loop_ _diffrn_detector_axis.detector_id _diffrn_detector_axis.axis_id near z1 far z2
        loop_ _diffrn_detector_element.id _diffrn_detector_element.detector_id e1 near e2 far
        loop_ _diffrn_data_frame.id _diffrn_data_frame.detector_element_id
        _diffrn_data_frame.array_id _diffrn_data_frame.binary_id f1 e1 a 1 f2 e2 a 2";
    let part = binary(2).extract(&cbf_cif::parse(cif.as_bytes()).document, &[]).unwrap();
    for (tag, own) in [
        ("_diffrn_detector.id", "far"),
        ("_diffrn_detector_axis.axis_id", "z2"),
        ("_diffrn_detector_element.id", "e2"),
    ] {
        let values = part.blocks()[0].column(tag).unwrap().values();
        assert_eq!(values.map(|value| value.text()).collect::<Vec<_>>(), [own], "{tag}");
    }
}
