//! Tests `cbf header`.

use crate::support::Folder;
use serde_json::json;

#[test]
fn json_has_the_experiment() {
    let found = Folder::new().cbf(0, "header frame.cbf --json").json();
    let expected = json!({
        "detector": "PILATUS 300K, S/N 0-0000", "timestamp": "2026-01-01T12:00:00.000",
        "wavelength_angstrom": 0.9795, "exposure_time_s": 0.099, "distance_mm": 90.0,
        "beam_center_px": [246.25, 300.5], "start_angle_deg": 30.0, "angle_increment_deg": 0.5,
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&found[key], value, "{key}");
    }
    let panel = ["origin_mm", "fast_axis", "slow_axis", "size_px", "pixel_size_mm"];
    assert_eq!(
        json!(panel.map(|key| &found["panels"][0][key])),
        json!([
            [-42.355, 51.686, -90.0],
            [1.0, 0.0, 0.0],
            [0.0, -1.0, 0.0],
            [487, 619],
            [0.172, 0.172]
        ])
    );
}

#[test]
fn what_a_file_does_not_say_is_null() {
    let folder = Folder::new();
    folder.put("empty.cif", "data_a\n_tag 1\n");
    let found = folder.cbf(0, "header empty.cif --json").json();
    for key in ["detector", "timestamp", "distance_mm", "beam_center_px", "rotation_axis"] {
        assert!(found.get(key).unwrap().is_null());
    }
    assert_eq!(folder.cbf(0, "header empty.cif --get _TAG").out, "1\n");
    folder.cbf(1, "header empty.cif --get Wavelength");
}

#[test]
fn any_member_of_the_json_can_be_had_alone() {
    let folder = Folder::new();
    let whole = folder.cbf(0, "header frame.cbf --json").json();
    assert_eq!(folder.cbf(0, "header frame.cbf --get panels").json(), whole["panels"]);
}

#[test]
fn an_edit_decodes_no_pixels_and_changes_nothing_else() {
    let folder = Folder::new();
    folder.put("damaged.cbf", folder.damaged());
    folder.cbf(0, "header damaged.cbf --set Wavelength=0.9796 --output copy.cbf");
    let (before, after) = (folder.get("damaged.cbf"), folder.get("copy.cbf"));
    let changed: Vec<_> = before.iter().zip(&after).filter(|(old, new)| old != new).collect();
    assert_eq!((changed, after.len()), (vec![(&b'5', &b'6')], before.len()));

    folder.cbf(0, "header damaged.cbf --set Wavelength=0.9796");
    assert!(folder.get("damaged.cbf") == after);
}

#[test]
fn a_refused_edit_leaves_the_file() {
    let folder = Folder::new();
    let before = folder.get("frame.cbf");
    folder.cbf(1, "header frame.cbf --set Wavelength=1 --set _array_data.data=x");
    assert!(folder.get("frame.cbf") == before);
}

#[test]
fn a_frame_is_chosen_got_and_set_by_its_number() {
    let folder = Folder::new();
    folder.put("scan.cif", "data_a _diffrn_scan.frames 9 _diffrn_scan_axis.axis_id phi _diffrn_scan_axis.angle_increment 2\n");
    assert_eq!(
        folder.cbf(0, "header scan.cif --frame 4 --get start_angle_deg --json").json()["values"],
        json!(["6"])
    );
    assert_eq!(folder.cbf(0, "header scan.cif --json").json()["scans"][0]["frames"][8], 9);
    folder.cbf(0, "header scan.cif --set start_angle_deg=10");
    assert_eq!(folder.cbf(0, "header scan.cif --frame 4 --json").json()["start_angle_deg"], 16.0);
    folder.cbf(1, "header scan.cif --frame 10");
    folder.cbf(2, "header scan.cif --frame 0");
}

#[test]
fn strict_refuses_flags_and_not_notes() {
    let folder = Folder::new();
    folder.cbf(0, "convert --strict frame.cbf real.cbf --type f32");
    folder.cbf(0, "header --strict frame.cbf --set distance_mm=0.09");
    assert_eq!(
        folder.cbf(0, "info frame.cbf --json").json()[0]["warnings"][0]["kind"],
        "experiment"
    );
    folder.cbf(1, "info --strict frame.cbf");
    folder.cbf(1, "header --strict frame.cbf");
}
