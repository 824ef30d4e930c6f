//! Tests the conversion of sweeps to NXmx and back.

use super::hdf5::{copies, marked};
use super::support::{Folder, Log, assert_says, frame, start_angles};
use crate::support::fixture;
use cbf::jobs::{Conversion, Target};
use cbf::{FileType, Image, Sweep};

fn write(folder: &Folder, sweep: &Sweep, log: &Log) -> cbf::Result<Sweep> {
    let nexus = Conversion::to(FileType::from_extension("nxs").unwrap());
    _ = sweep.convert(&nexus, &Target::file(folder.path("out.nxs")), log.listener())?;
    Ok(folder.sweep("out.nxs"))
}

#[test]
fn a_tilted_data_set_keeps_its_pixels_and_its_experiment() {
    let (folder, log) = (copies(), Log::default());
    let source = folder.sweep("tilted.nxs");
    for sweep in [
        write(&folder, &source, &log).unwrap(),
        Sweep::open(fixture("written-5/tilted.nxs")).unwrap(),
    ] {
        for (place, image) in sweep.iter().map(Result::unwrap).enumerate() {
            assert_eq!(image.as_slice::<i32>().unwrap(), marked(place));
            let (found, expected) =
                (image.header().experiment(), source.header(place).unwrap().experiment());
            assert_eq!(
                (&found.goniometer, found.timestamp, &found.detector),
                (&expected.goniometer, expected.timestamp, &expected.detector)
            );
            let corners = [&found, &expected].map(|it| it.panels[0].pixel_center_mm([10, 8]));
            assert!((0..3).all(|axis| (corners[0][axis] - corners[1][axis]).abs() < 1e-9));
            assert_eq!(image.mask(), source.read(place).unwrap().mask());
        }
    }
    assert_eq!(log.text(), "");
    let kept = cbf::read(fixture("written-5/eiger2cbf.cbf")).unwrap();
    assert_eq!(
        (kept.to_vec().unwrap(), kept.header().experiment().start_angle_deg),
        (marked(1), Some(0.25))
    );
}

#[test]
fn only_what_every_frame_marks_alike_is_masked() {
    let folder = Folder::new();
    let frames = [[-1, -1, -2, -2, 5, -3], [-1, 7, -2, -1, -2, 0]];
    (1..)
        .zip(&frames)
        .for_each(|(number, own)| folder.write(&format!("data/{number}.cbf"), &frame(number, own)));
    let sweep = write(&folder, &folder.sweep("data"), &Log::default()).unwrap();
    for (image, expected) in sweep.iter().zip(frames) {
        assert_eq!(
            image.unwrap().convert(cbf::ElementType::I64).unwrap().to_vec::<i32>().unwrap(),
            expected
        );
    }
}

#[test]
fn counts_that_look_like_markers_stay_counts() {
    let folder = Folder::new();
    let images =
        [Image::from_vec(vec![u16::MAX, 1], &[1, 2]), Image::from_vec(vec![-1i8, -2], &[1, 2])];
    for image in images.map(Result::unwrap) {
        folder.write("plain.cbf", &image);
        let log = Log::default();
        let found = write(&folder, &folder.sweep("plain.cbf"), &log).unwrap().read(0).unwrap();
        assert_eq!(
            (found.statistics(), found.header().experiment().sensor_material),
            (image.statistics(), None)
        );
        assert_says(log.text(), &["no wavelength", "placeholder"]);
    }
}

#[test]
fn what_moves_is_kept_for_each_frame() {
    let (folder, log) = (Folder::with_run([1, 2, 4]), Log::default());
    let mut moved = folder.read("data/run_002.cbf");
    moved.header_mut().set("wavelength_angstrom", "2").unwrap();
    moved.header_mut().set("beam_center_px", "7, 8").unwrap();
    folder.write("data/run_002.cbf", &moved);
    let (source, sweep) =
        (folder.sweep("data"), write(&folder, &folder.sweep("data"), &log).unwrap());
    assert_eq!(start_angles(&sweep), start_angles(&source));
    let moving = |sweep: &Sweep| -> Vec<_> {
        sweep
            .headers()
            .map(|it| it.unwrap().experiment())
            .map(|it| (it.wavelength_angstrom, it.beam_center_px))
            .collect()
    };
    assert_eq!(moving(&sweep), moving(&source));
    assert_says(log.text(), &["wavelength differs", "place differs"]);
}

#[test]
fn a_failure_leaves_the_old_file_and_nothing_else() {
    let folder = Folder::with_run(1..=3);
    folder.damage("data/run_003.cbf");
    folder.put("out.nxs", "old");
    let before = folder.contents("");
    let error = write(&folder, &folder.sweep("data"), &Log::default()).unwrap_err();
    assert_says(error, &["frames are bad"]);
    assert!(folder.contents("") == before);
}
