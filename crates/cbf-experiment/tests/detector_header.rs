//! The spellings of detector headers, and edits to them.

use cbf_experiment::Reading::{self, Number, Pair, Text};
use cbf_experiment::{DetectorHeader, Experiment};

#[test]
fn each_spelling_gives_its_value_in_the_usual_unit() {
    let text = |text: &str| Some(Text(text.to_owned()));
    let cases: [(&str, &str, Option<Reading>); 21] = [
        ("# Pixel_size 172e-6 m x 172e-6 m", "Pixel_size", Some(Pair([172e-6; 2]))),
        ("# Pixel size 0.075 mm x 0.15 mm", "Pixel_size", Some(Pair([75e-6, 150e-6]))),
        ("# CdTe sensor, thickness 0.001000 m", "sensor", Some(Number(0.001))),
        ("# Tau = 199.1e-09 s", "Tau", Some(Number(199.1e-9))),
        ("# Count_cutoff 1048500", "Count_cutoff", Some(Number(1048500.0))),
        ("# Threshold_setting 6.35 keV", "Threshold_setting", Some(Number(6350.0))),
        ("# N_excluded_pixels: = 12", "N_excluded_pixels", Some(Number(12.0))),
        ("# Gain: low gain (vrf = -0.300)", "Gain_setting", text("low gain (vrf = -0.300)")),
        ("# Image_path: C:\\data\\run (2)\\", "Image_path", text("C:\\data\\run (2)\\")),
        ("# Flat_field: (nil)", "Flat_field", None),
        ("# Energy_range 1.0 2.5 eV", "Energy_range", Some(Pair([1.0, 2.5]))),
        ("# Detector distance 250mm", "Detector_distance", Some(Number(0.25))),
        ("# Beam_xy ( 244,308) pixels", "Beam_xy", Some(Pair([244.0, 308.0]))),
        ("# Beam_xy (1, 3) mm\n# Pixel_size 1e-4 m x 1e-4 m", "Beam_xy", Some(Pair([10.0, 30.0]))),
        ("# Flux 1e+11 ph/s", "Flux", Some(Number(1e11))),
        ("# Flux", "Flux", None),
        ("# Transmission 0.5", "Filter_transmission", Some(Number(0.5))),
        ("#Start_angle -12.5 degree", "Start_angle", Some(Number(-12.5))),
        ("# Polarization None", "Polarization", None),
        ("# Oscillation_axis X, CW", "Oscillation_axis", text("X, CW")),
        ("# Sam_x_increment 0.25 deg.", "sam_x_increment", Some(Number(0.25))),
    ];
    for (line, keyword, expected) in cases {
        let header = DetectorHeader::parse(line);
        assert_eq!((header.get(keyword), header.flags()), (expected, vec![]), "{line}");
    }
}

#[test]
fn odd_values_are_flagged_and_never_corrected() {
    for (line, keyword, value, reason) in [
        ("# Wavelength -1 A", "Wavelength", Some(-1.0), "implausible"),
        ("# Silicon sensor, thickness 1000 m", "Sensor", Some(1000.0), "implausible"),
        ("# Detector_distance 500 m", "Detector_distance", Some(500.0), "implausible"),
        ("# Phi -9999 deg.", "Phi", Some(-9999.0), "implausible"),
        ("# Detector_2theta 20 deg.", "Detector_2theta", Some(20.0), "not applied"),
        ("# Wavelength 0,979 A", "Wavelength", None, "decimal comma"),
        ("# Detector_distance 3 furlongs", "Detector_distance", None, "unit"),
        ("# Exposure_time nan s", "Exposure_time", None, "not a number"),
        ("# Detector_distance 1e308 m", "Detector_distance", None, "too large"),
    ] {
        let header = DetectorHeader::parse(line);
        assert_eq!(header.number(keyword), value, "{line}");
        assert!(header.flags()[0].reason.contains(reason), "{line}");
    }
}

#[test]
fn serial_numbers_are_found() {
    for (name, serial) in [
        ("PILATUS 6M SN01", Some("01")),
        ("PILATUS 6M SN: 60-0001", Some("60-0001")),
        ("PILATUS 6M, S/N 60-0106, Soleil", Some("60-0106")),
        ("PILATUS 300K 3-0101", Some("3-0101")),
        ("Pilatus100K", None),
    ] {
        assert_eq!(DetectorHeader::parse(&format!("# Detector: {name}")).serial_number(), serial);
    }
}

#[test]
fn an_edit_changes_one_line() {
    let text = "#  what is this?\n# 2007/Jun/13 13:13:16\n# CdTe sensor, thickness 1 mm\n# Mine:  4 \n# Phi 1 deg.";
    let mut header = DetectorHeader::parse(text);
    header.set("sensor", "750 um").unwrap();
    header.set("Wavelength", 0.9795123).unwrap();
    header.set("mine", 5).unwrap();
    let expected =
        text.replace("1 mm", "0.000750 m\n# Wavelength 0.9795123 A").replace("4 \n", "5\n");
    assert_eq!(header.to_string(), expected);
    for (keyword, value) in [
        ("Comment", "a\n# Wavelength 2 A"),
        ("Wavelength", "long"),
        ("a b", "c"),
        ("Timestamp", "now"),
    ] {
        assert!(header.set(keyword, value).is_err(), "{keyword}");
    }
    assert_eq!(header.to_string(), expected);
}

#[test]
fn a_header_comes_back_from_its_experiment() {
    let text = "# Detector: PILATUS 100K, S/N 1-0001\n# 2024-03-05T10:11:12.345\n# Pixel_size 172e-6 m x 172e-6 m\n\
                # CdTe sensor, thickness 0.000450 m\n# Exposure_time 0.0990000 s\n# Exposure_period 0.1000000 s\n\
                # Count_cutoff 1048500 counts\n# Wavelength 0.97950 A\n# Detector_distance 0.25000 m\n\
                # Beam_xy (10.50, 7.25) pixels\n# Start_angle 12.0000 deg.\n# Angle_increment 0.1000 deg.";
    let mut experiment =
        Experiment::from_detector_header(&DetectorHeader::parse(text), &[195, 487]);
    assert_eq!(experiment.panels[0].origin_mm, [-1.806, 1.247, -250.0]);
    assert_eq!(experiment.to_detector_header().unwrap().to_string(), text);
    experiment.rotation_axis = Some([0.0, 1.0, 0.0]);
    assert!(experiment.to_detector_header().is_err());
}

#[test]
fn a_text_keeps_a_sign_that_it_begins_with() {
    let lines =
        "# Comment: =1+1\n# Note = :-)\n# Site: = 4\n# Flat_field =a\n# N_excluded_pixels: =3";
    let header = DetectorHeader::parse(lines);
    let texts: Vec<_> = header.entries().map(|(_, text)| text).collect();
    assert_eq!(texts, ["=1+1", ":-)", "4", "a", "3"]);
}

#[test]
fn a_known_beamline_gives_the_spindle() {
    let (reversed, vertical) = (Some([-1.0, 0.0, 0.0]), Some([0.0, 1.0, 0.0]));
    // DIALS 3.26 gives the same axis for each of these.
    let cases = [
        ("PILATUS3 6M, S/N 60-0123", "", reversed),
        ("PILATUS3 6M, S/N 60-01234", "", None),
        ("PILATUS 6M-F, S/N 60-0115-F", "", vertical),
        ("PILATUS 6M, S/N 60-0114", "# 2016-12-31T23:00:00", None),
        ("PILATUS 6M, S/N 60-0114", "# 2017-01-01T01:00:00", vertical),
        (
            "PILATUS 6M, S/N 60-0119",
            "# 2018-01-01T01:00:00\n# Oscillation_axis X.CW +SLOW",
            vertical,
        ),
        (
            "PILATUS 6M, S/N 60-0119",
            "# 2018-01-01T01:00:00\n# Oscillation_axis X.CW +FAST",
            reversed,
        ),
        ("Eiger 16M, S/N E-32-0107", "# 2021-05-21T23:00:00", vertical),
        ("Eiger 16M, S/N E-32-0107", "# 2021-05-22T12:00:00", None),
        ("Eiger 16M, S/N E-32-0129", "# 2021-05-22T12:00:00", vertical),
    ];
    for (name, lines, expected) in cases {
        let header = DetectorHeader::parse(&format!("# Detector: {name}\n{lines}"));
        let experiment = Experiment::from_detector_header(&header, &[]);
        assert_eq!(experiment.rotation_axis, expected, "{name} {lines}");
        assert_eq!(experiment.flags.iter().any(|flag| flag.is_note()), expected.is_some());
    }
}

#[test]
fn a_curved_detector_has_no_flat_panel() {
    let lines = "# Detector: PILATUS 12M, S/N 120-0100\n# Pixel_size 172e-6 m x 172e-6 m\n\
        # Detector_distance 0.25 m\n# Beam_xy (1, 2) pixels";
    let experiment = Experiment::from_detector_header(&DetectorHeader::parse(lines), &[5071, 2463]);
    assert!(experiment.panels.is_empty());
    assert!(experiment.geometry_error.unwrap().to_string().contains("curved"));
}

#[test]
fn an_unknown_probe_is_absent_with_a_flag() {
    let experiment = Experiment::from_detector_header(&DetectorHeader::parse("# Probe: muon"), &[]);
    assert_eq!(experiment.probe, None);
    assert!(experiment.flags[0].to_string().contains("is not x-ray, electron or neutron"));
}
