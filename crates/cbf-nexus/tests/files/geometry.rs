//! Tests the geometry that is read from a master.

use crate::support::{D, experiments, flags};
use cbf_experiment::Panel;

fn upright() -> Vec<Panel> {
    vec![Panel::facing_beam(100.0, [2.0, 1.0], [0.1; 2], [6, 4])]
}

#[test]
fn a_translation_keeps_the_length_of_its_vector_and_may_move_with_the_frames() {
    let [first, _, last] = experiments(|file| {
        file.module("module", "module_offset");
        file.axis(&format!("{D}/module/module_offset"), &[1.0], "m", [2e-4, 0.0, 0.0], "../z")
            .numbers("offset", &[0.0, 0.01, 0.0])
            .with("offset_units", "cm");
        file.axis(&format!("{D}/z"), &[100.0, 110.0, 120.0], "mm", [0.0, 0.0, 1.0], ".");
    });
    assert_eq!((first.panels, last.distance_mm), (upright(), Some(120.0)));
}

#[test]
fn a_chain_that_was_never_filled_in_yields_to_the_plain_fields() {
    for (values, vector) in
        [(&[0.0][..], [1.0, 0.0, 0.0]), (&[1.0], [0.0; 3]), (&[7.0, 8.0, 9.0], [1.0, 0.0, 0.0])]
    {
        let [found, ..] = experiments(|file| {
            file.plain_fields();
            file.module("module", "module_offset");
            file.axis(
                &format!("{D}/module/module_offset"),
                values,
                "mm",
                vector,
                &format!("/{D}/z"),
            );
            file.axis(&format!("{D}/z"), &[100.0], "mm", [0.0, 0.0, -1.0], ".");
        });
        assert!(found.panels == upright() && flags(&found).contains("not filled in"), "{found:?}");
    }
}

#[test]
fn a_broken_chain_gives_no_panel() {
    for (depends_on, reason) in [("z", "circle"), ("two_theta", "not there")] {
        let [found, ..] = experiments(|file| {
            file.plain_fields();
            file.module("module", "z");
            file.axis(&format!("{D}/module/z"), &[100.0], "mm", [0.0, 0.0, 1.0], depends_on);
        });
        assert_eq!((found.panels.len(), found.distance_mm), (0, Some(100.0)));
        assert!(found.geometry_error.unwrap().to_string().contains(reason));
    }
}

#[test]
fn the_old_geometry_outranks_the_plain_fields_unless_it_is_zero() {
    let old = |distances: [f64; 3]| {
        let [found, ..] = experiments(|file| {
            file.plain_fields();
            file.put(&format!("{D}/geometry/translation/distances"), &distances);
            file.put(&format!("{D}/geometry/orientation/value"), &[-1, 0, 0, 0, -1, 0]);
        });
        (flags(&found), found.panels)
    };
    assert_eq!(old([2e-4, 1e-4, -0.1]), (String::new(), upright()));
    assert_eq!(old([0.0; 3]).1, upright());
    let (said, panels) = old([2e-4, 1e-4, -0.2]);
    assert!(panels[0].distance_mm() == 200.0 && said.contains("100 contradicts"));
}

#[test]
fn each_module_is_a_panel_with_its_own_pixels() {
    let [found, ..] = experiments(|file| {
        for (name, row) in [("top", 0), ("under", 2)] {
            file.module(name, "corner");
            file.axis(
                &format!("{D}/{name}/corner"),
                &[1.0],
                "mm",
                [0.0, -f64::from(row), 50.0],
                ".",
            );
            file.put(&format!("{D}/{name}/data_origin"), &[row, 1]);
            file.put(&format!("{D}/{name}/data_size"), &[2, 3]);
        }
    });
    let under = &found.panels[1];
    assert_eq!((found.panels.len(), under.origin_mm), (2, [0.0, -2.0, -50.0]));
    assert_eq!(under.indices(&[4, 6]).unwrap(), [13, 14, 15, 19, 20, 21]);
}

#[test]
fn a_stated_spindle_counts_without_a_chain() {
    let angles = [10.0, 10.5, 11.0];
    for group in ["goniometer", "transformations"] {
        let [.., last] = experiments(|file| {
            file.axis(&format!("entry/sample/{group}/omega"), &angles, "deg", [0.0, 1.0, 0.0], ".");
        });
        assert_eq!((last.rotation_axis, last.start_angle_deg), (Some([0.0, 1.0, 0.0]), Some(11.0)));
    }
}

#[test]
fn a_beamlines_spindle_yields_to_a_chain_unless_that_is_known_to_be_false() {
    let cases = [
        ("E-32-0114", false, [-1.0, 0.0, 0.0]),
        ("E-32-0114", true, [1.0, 0.0, 0.0]),
        ("E-18-0133", true, [0.0, 1.0, 0.0]),
    ];
    for (serial, has_chain, expected) in cases {
        let [first, ..] = experiments(|file| {
            file.text(&format!("{D}/detector_number"), serial);
            file.axis(
                "entry/sample/goniometer/omega",
                &[1.0, 2.0, 3.0],
                "deg",
                [-1.0, 0.0, 0.0],
                ".",
            );
            if has_chain {
                file.text("entry/sample/depends_on", "goniometer/omega");
            }
        });
        assert_eq!(first.rotation_axis, Some(expected), "{serial}");
    }
}
