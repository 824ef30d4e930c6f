//! Tests the header values that are read from a master.

use crate::support::{D, experiments, flags};

#[test]
fn units_are_honoured_and_single_precision_leaves_no_noise() {
    let [first, _, last] = experiments(|file| {
        file.put("entry/sample/beam/incident_wavelength", &[0.09763f32]).with("units", "nm");
        file.put(&format!("{D}/count_time"), &[20u8]).with("units", "ms");
        file.put(&format!("{D}/frame_time"), &[0.5]);
        // In DECTRIS's old dialect, a length with no unit is in metres.
        file.put(&format!("{D}/detectorSpecific/ntrigger"), &[1]);
        file.put(&format!("{D}/sensor_thickness"), &[0.00045f32]);
        file.text("entry/start_time", "2020-01-01 00:00:00");
    });
    assert_eq!((first.wavelength_angstrom, first.sensor_thickness_mm), (Some(0.9763), Some(0.45)));
    assert_eq!((first.exposure_time_s, flags(&first)), (Some(0.02), String::new()));
    assert_eq!(
        (last.timestamp.unwrap().to_string(), last.frame_number),
        ("2020-01-01T00:00:01".into(), Some(3))
    );
}

#[test]
fn a_value_that_cannot_be_read_is_absent_with_its_reason() {
    let [found, ..] = experiments(|file| {
        file.text("entry/definition", "NXmx");
        file.put("entry/instrument/beam/incident_wavelength", &[12.7]).with("units", "keV");
        file.put(&format!("{D}/detectorSpecific/photon_energy"), &[12_700]);
        file.put(&format!("{D}/distance"), &[150.0]);
        file.put(&format!("{D}/count_time"), &[f64::NAN]);
        file.put(&format!("{D}/frame_time"), &[0.1, 0.2]);
        file.put(&format!("{D}/sensor_thickness"), &[0.0]);
        file.group(D).create_external_link("saturation_value", "x_meta.h5", "/cutoff").unwrap();
    });
    let values = [
        found.wavelength_angstrom,
        found.distance_mm,
        found.exposure_time_s,
        found.exposure_period_s,
    ];
    assert_eq!((values, found.overload, found.sensor_thickness_mm), ([None; 4], None, None));
    let reasons =
        ["unit keV", "length with no unit", "not a number", "2 values for 3 frames", "x_meta.h5"];
    assert!(reasons.iter().all(|reason| flags(&found).contains(reason)), "{}", flags(&found));
    assert_eq!(found.flags.len(), reasons.len());
}

#[test]
fn a_dead_link_yields_to_the_next_place_and_a_soft_one_is_followed() {
    let [found, ..] = experiments(|file| {
        file.group(D).create_soft_link("saturation_value", "/nowhere").unwrap();
        file.put(
            &format!("{D}/detectorSpecific/detectorModule_000/countrate_correction_count_cutoff"),
            &[77u32],
        );
        file.put("entry/time", &[0.25]);
        file.group(D).create_soft_link("count_time", "/entry/time").unwrap();
    });
    assert_eq!(
        (found.overload, found.exposure_time_s, found.flags.len()),
        (Some(77.0), Some(0.25), 0)
    );
}

#[test]
fn the_old_dialect_scans_whichever_axis_moves() {
    let [_, second, last] = experiments(|file| {
        file.put("entry/sample/goniometer/omega", &[0f32; 3]);
        file.put("entry/sample/goniometer/kappa", &[30f32; 3]);
        file.put("entry/sample/goniometer/phi", &[359.7f32, 359.80002]);
        file.put("entry/sample/goniometer/phi_end", &[359.80002f32, 359.9]);
        file.put("entry/sample/goniometer/phi_range_average", &[0.1f32]);
        file.put(&format!("{D}/goniometer/two_theta"), &[15f32]);
    });
    assert_eq!((second.start_angle_deg, second.angle_increment_deg), (Some(359.80002), Some(0.1)));
    assert!(
        ["kappa: it is not 0", "two_theta: it is not 0"]
            .iter()
            .all(|it| flags(&second).contains(it))
    );
    assert!(last.start_angle_deg.is_none() && flags(&last).contains("phi: it has no angle"));
}

#[test]
fn the_step_comes_from_an_end_or_from_a_neighbour() {
    let steps = |starts: &[f64], ends: &[f64]| {
        let found = experiments(|file| {
            file.text("entry/sample/depends_on", "axes/omega");
            file.axis("entry/sample/axes/omega", starts, "deg", [-1.0, 0.0, 0.0], ".");
            (!ends.is_empty()).then(|| file.put("entry/sample/axes/omega_end", ends));
        });
        found.map(|it| (it.angle_increment_deg.unwrap(), it.goniometer[0].is_scanned))
    };
    assert_eq!(steps(&[100.1, 100.0, 99.9], &[]), [(-0.1, true); 3]);
    assert_eq!(steps(&[0.0, 45.0, 90.0], &[1.0, 46.0, 91.0]), [(1.0, true); 3]);
    assert_eq!(steps(&[0.0, 1.0, 2.0], &[3.0]), [(1.0, true); 3]);
    assert_eq!(steps(&[5.0], &[]), [(0.0, false); 3]);
}
