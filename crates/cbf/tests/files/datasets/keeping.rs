//! Tests what a conversion keeps for DIALS. `cargo xtask interop` lets DIALS itself judge.

use super::support::{CUTOFF, Folder, Log, assert_says, experiment, frame, start_angles};
use crate::support::fixture;
use cbf::PixelState::{Bad, Gap, Overloaded, Valid};
use cbf::jobs::{Combine, Conversion, Target};
use cbf::{ElementType, Experiment, FileType, Header, Image, Probe, Reader, Region, Retype, Sweep};

const PILATUS_200K: [usize; 2] = [407, 487];

/// Converts a sweep to the output of this name, and returns that with the warnings.
fn convert(
    folder: &Folder,
    sweep: &Sweep,
    name: &str,
    change: fn(Conversion) -> Conversion,
) -> (Sweep, String) {
    let log = Log::default();
    let conversion = change(Conversion::to(FileType::of_path(name).unwrap()));
    let summary =
        sweep.convert(&conversion, &Target::of_path(folder.path(name), true), log.listener());
    assert_eq!(summary.unwrap().failed, 0, "{}", log.text());
    (folder.sweep(name), log.text())
}

fn complete_experiment() -> Experiment {
    let mut complete = experiment();
    complete.timestamp = cbf::Timestamp::parse("2020-01-01T00:00:00");
    complete.sensor_material = Some("Si".into());
    complete.sensor_thickness_mm = Some(0.45);
    complete
}

fn blank(experiment: &Experiment, shape: [usize; 2]) -> Image {
    let image = Image::from_vec(vec![0; shape[0] * shape[1]], &shape).unwrap();
    image.with_header(Header::describing(experiment, &shape).unwrap())
}

fn convention(header: &Header) -> Option<String> {
    header.get("_array_data.header_convention")
}

#[test]
fn each_frames_lines_and_values_survive_nxmx() {
    let folder = Folder::new();
    let lines = [
        [("Flux", "100"), ("Ion_chamber", "7"), ("Timestamp", "2020-01-01T00:00:00")],
        [("Flux", "101"), ("Ion_chamber", "7"), ("Timestamp", "2020-01-01T00:00:00")],
        [("Flux", "102"), ("Late_line", "a b"), ("Timestamp", "2020-01-01T00:07:00")],
    ];
    let common = [
        ("Transmission", "25"),
        ("probe", "electrons"),
        ("sample_name", "lysozyme"),
        ("instrument_name", "X06"),
    ];
    for (number, own) in (1..).zip(lines) {
        let mut image = frame(number, &[0; 6]);
        for (key, value) in own.into_iter().chain(common) {
            image.header_mut().set(key, value).unwrap();
        }
        folder.write(&format!("data/run_{number}.cbf"), &image);
    }
    let original = folder.sweep("data");
    let (nxmx, _) = convert(&folder, &original, "run.nxs", |it| it);
    let (back, _) = convert(&folder, &nxmx, "back_#.cbf", |it| it);
    let last = nxmx.header(2).unwrap().experiment();
    assert_eq!((last.flux, last.transmission), (Some(102.0), Some(0.25)));
    assert_eq!(
        (last.probe, last.sample_name.as_deref()),
        (Some(Probe::Electron), Some("lysozyme"))
    );
    assert_eq!((last.source_name, last.sensor_thickness_mm, last.underload), (None, None, None));
    for index in 0..3 {
        let [old, new] = [&original, &back].map(|it| it.header(index).unwrap().detector_header());
        for (keyword, text) in old.entries() {
            assert_eq!(new.text(keyword), Some(text), "{keyword} of frame {index}");
        }
        assert_eq!(new.text("Ion_chamber"), old.text("Ion_chamber"));
    }
}

#[test]
fn a_scan_through_360_degrees_goes_on_in_nxmx_and_a_jump_is_reported() {
    for (starts, expected, is_broken) in
        [([359.5, 0.0], [359.5, 360.0], false), ([10.0, 190.0], [10.0, 190.0], true)]
    {
        let folder = Folder::new();
        for (number, start) in (1..).zip(starts) {
            let mut image = frame(number, &[0; 6]);
            image.header_mut().set("start_angle_deg", &start.to_string()).unwrap();
            folder.write(&format!("data/run_{number}.cbf"), &image);
        }
        let (nxmx, warnings) = convert(&folder, &folder.sweep("data"), "run.nxs", |it| it);
        assert_eq!(start_angles(&nxmx), expected);
        assert_eq!(warnings.contains("not one unbroken scan"), is_broken);
    }
}

#[test]
fn merged_overloads_lie_above_the_cutoff() {
    let folder = Folder::new();
    for number in 1..=2 {
        let mut image = frame(number, &[CUTOFF, 1, -1, 2]);
        image.header_mut().set("Ion_chamber", &number.to_string()).unwrap();
        folder.write(&format!("data/run_{number}.cbf"), &image);
    }
    for &how in Combine::ALL {
        let merged = folder.sweep("data").merge(how).unwrap();
        assert_eq!(merged.mask(), [Overloaded, Valid, Gap, Valid]);
        assert!(
            merged.to_vec::<f64>().unwrap()[0] > merged.header().experiment().overload.unwrap()
        );
        assert_says(&merged.warnings()[0], &["differ in Ion_chamber,", "first frame's"]);
    }
}

#[test]
fn an_overload_at_the_limit_of_a_full_header_lies_above_the_cutoff_of_nxmx() {
    let folder = Folder::new();
    let image = Image::from_vec(vec![CUTOFF, 1], &[1, 2]).unwrap();
    folder.write("full_1.cbf", &image.with_header(Header::full(&experiment(), &[1, 2]).unwrap()));
    let (nxmx, _) = convert(&folder, &folder.sweep("full_1.cbf"), "run.nxs", |it| it);
    assert_eq!(nxmx.header(0).unwrap().experiment().overload, Some(f64::from(CUTOFF - 1)));
    assert_eq!(nxmx.read(0).unwrap().as_slice::<i32>().unwrap(), [CUTOFF, 1]);
}

#[test]
fn every_type_keeps_the_states_in_a_file() {
    use ElementType::{F32, F64, I16, I64, U8, U16, U32};
    let folder = Folder::new();
    folder.write("run_1.cbf", &frame(1, &[-1, -2, CUTOFF + 1, 5]));
    for to in [F32, F64, I16, I64, U8, U16, U32] {
        for name in ["out.cbf", "out.nxs"] {
            let conversion =
                Conversion::to(FileType::of_path(name).unwrap()).retype(Retype::to(to).clamp(true));
            let target = Target::file(folder.path(name));
            assert_eq!(
                folder.sweep("run_1.cbf").convert(&conversion, &target, |_| {}).unwrap().done,
                1
            );
            let image = folder.sweep(name).read(0).unwrap();
            assert_eq!(
                (image.element_type(), image.mask()),
                (to, vec![Gap, Bad, Overloaded, Valid]),
                "{name}"
            );
        }
    }
}

#[test]
fn small_unsigned_pixels_get_a_cutoff_that_they_can_reach() {
    let folder = Folder::new();
    let mut unknown_cutoff = experiment();
    unknown_cutoff.overload = None;
    let image = Image::from_vec(vec![7u16, u16::MAX], &[1, 2]).unwrap();
    folder.write("a.cbf", &image.with_header(Header::mini(&unknown_cutoff).unwrap()));
    assert_eq!(folder.read("a.cbf").header().experiment().overload, Some(65_534.0));
    let full = Header::full(&unknown_cutoff, &[1, 2]).unwrap();
    assert_eq!(full.get("_array_intensities.undefined_value"), None);
}

#[test]
fn only_whole_modules_get_the_convention_of_a_pilatus() {
    let whole = blank(&complete_experiment(), PILATUS_200K);
    let crop = |fast, slow| whole.crop(&Region::new(fast, slow)).unwrap().into_parts().1;
    assert_eq!(convention(whole.header()).unwrap(), "PILATUS_1.2");
    assert_eq!(convention(&crop(0..487, 212..407)).unwrap(), "PILATUS_1.2");
    for part in [crop(0..100, 0..100), crop(0..487, 1..196)] {
        assert_eq!(convention(&part).unwrap(), "GENERIC_MINI");
        assert!(part.detector_header().to_string().starts_with("#  Detector: PILATUS 300K"));
        assert_eq!(part.experiment().markers, Some(cbf::Markers::Pilatus));
    }
    let mut other = complete_experiment();
    other.detector = Some("JUNGFRAU".into());
    assert_eq!(convention(blank(&other, PILATUS_200K).header()).unwrap(), "GENERIC_MINI");
}

#[test]
fn a_lost_sensor_is_reported_once_and_a_pilatus_keeps_it() {
    for (shape, warning_count) in [(PILATUS_200K, 0), ([20, 30], 1)] {
        let folder = Folder::new();
        for number in 0..3 {
            folder.write(
                &format!("data/run_{number}.cbf"),
                &blank(&complete_experiment().advanced(number), shape),
            );
        }
        let (turned, warnings) = convert(&folder, &folder.sweep("data"), "out_#.cbf", |it| {
            it.set("rotation_axis", "0,1,0")
        });
        assert_eq!(
            warnings.matches("DIALS ignores the sensor").count(),
            warning_count,
            "{warnings}"
        );
        assert_eq!(turned.header(2).unwrap().detector_header().sensor_material(), Some("Silicon"));
    }
}

#[test]
fn a_known_spindle_is_noted_and_is_no_fault() {
    let folder = Folder::new();
    let mut image = frame(1, &[0; 6]);
    image.header_mut().set("Detector", "PILATUS3 6M, S/N 60-0123").unwrap();
    folder.write("run_1.cbf", &image);
    let read = Reader::new().flags(true).strict(true).read(folder.path("run_1.cbf")).unwrap();
    assert_says(&read.warnings()[0], &["(-1, 0, 0)", "SSRF", "DIALS"]);

    let sweep = folder.sweep("run_1.cbf");
    for name in ["out.nxs", "out.cbf"] {
        let (corrected, _) = convert(&folder, &sweep, name, |it| it.set("rotation_axis", "1,0,0"));
        assert_eq!(corrected.header(0).unwrap().experiment().rotation_axis, Some([1.0, 0.0, 0.0]));
        let (back, _) = convert(&folder, &corrected, "back_#.cbf", |it| it);
        assert_eq!(back.header(0).unwrap().experiment().rotation_axis, Some([1.0, 0.0, 0.0]));
    }
}

#[test]
fn a_crop_of_the_curved_detector_is_reported() {
    let folder = Folder::new();
    let mut image = frame(1, &[0; 6]);
    image.header_mut().set("Detector", "PILATUS 12M, S/N 120-0100").unwrap();
    folder.write("run_1.cbf", &image);
    let crop = |conversion: Conversion| conversion.crop(Region::new(0..1, 0..1));
    let (_, warnings) = convert(&folder, &folder.sweep("run_1.cbf"), "out_#.cbf", crop);
    assert!(warnings.contains("DIALS knows this curved detector only in a whole frame"));
}

#[test]
fn the_forms_for_dials_stay_readable() {
    let read =
        |name: &str| Reader::new().strict(true).read(fixture("written-9").join(name)).unwrap();
    for name in ["generic_1.cbf", "unsigned.cbf", "underload.cbf"] {
        assert_eq!(read(name).mask(), [Gap, Bad, Valid, Valid, Valid, Valid], "{name}");
    }
    let second = Sweep::open(fixture("written-9/backward.nxs")).unwrap().read(1).unwrap();
    let experiment = second.header().experiment();
    assert_eq!(second.as_slice::<i32>().unwrap(), [-1, -2, 0, 1, 2, 3]);
    assert_eq!((experiment.start_angle_deg, experiment.goniometer.len()), (Some(29.5), 1));
    assert_eq!(second.header().get("Ion_chamber").as_deref(), Some("71"));
}
