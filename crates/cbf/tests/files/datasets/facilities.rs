//! HDF5 files of other detectors and facilities, which `facility_fixtures.py` has written.

use super::support::{Folder, assert_says};
use crate::support::fixture;
use cbf::PixelState::{Bad, Gap, Valid};
use cbf::experiment::Reading;
use cbf::jobs::{Combine, Conversion, Target};
use cbf::{ErrorKind, FileType, Image, Markers, Reader, Remedy, Sweep};

fn open(name: &str) -> Sweep {
    Sweep::open(fixture("facilities").join(name)).unwrap()
}

fn refusal(name: &str) -> cbf::Error {
    Sweep::open(fixture("facilities").join(name)).and_then(|sweep| sweep.read(0)).unwrap_err()
}

fn pixels(sweep: &Sweep, frame: usize) -> Vec<i32> {
    sweep.read(frame).unwrap().to_vec().unwrap()
}

fn counts(first: i32, count: i32) -> Vec<i32> {
    (first..first + count).collect()
}

fn convert(sweep: &Sweep, folder: &Folder, output: &str) -> Sweep {
    let path = folder.path(output);
    let conversion = Conversion::to(FileType::of_path(&path).unwrap());
    assert_eq!(
        sweep.convert(&conversion, &Target::of_path(&path, true), |_| {}).unwrap().failed,
        0
    );
    folder.sweep(output)
}

/// Each pixel's count, or `None` if it is not valid.
fn valid_counts(image: &Image) -> Vec<Option<i32>> {
    let pairs = image.to_vec::<i32>().unwrap().into_iter().zip(image.mask());
    pairs.map(|(count, state)| (state == Valid).then_some(count)).collect()
}

#[test]
fn the_largest_image_is_read_and_the_others_are_named() {
    let sweep = open("saxs.nxs");
    assert_eq!((sweep.len(), pixels(&sweep, 4)), (6, counts(4 * 240 - 1, 240)));
    let header = sweep.header(0).unwrap();
    assert_eq!(header.experiment().detector.as_deref(), Some("Pilatus 2M"));
    assert_says(&header.warnings()[0], &["/entry/waxs/data"]);
}

#[test]
fn a_path_names_a_dataset_or_its_group_and_brings_its_own_detector() {
    for path in ["/entry/waxs", "/entry/waxs/data", "/entry/instrument/waxs/data"] {
        let sweep = open(&format!("saxs.nxs::{path}")).reader(Reader::new().strict(true));
        assert_eq!((sweep.len(), pixels(&sweep, 5)), (6, counts(5 * 48 - 2, 48)), "{path}");
        assert_eq!(sweep.header(0).unwrap().experiment().detector.as_deref(), Some("flat panel"));
    }
}

#[test]
fn a_guess_is_refused_with_the_choices() {
    let error = refusal("filters.h5");
    assert_says(&error, &["filters.h5::/lzf", "filters.h5::/zstandard"]);
    assert_eq!(error.remedy(), Some(Remedy::NameStack));
    let error = refusal("saxs.nxs::/entry/other");
    assert_says(error, &["no /entry/other", "/entry/saxs/data"]);
}

#[test]
fn a_channel_has_its_own_pixels_and_threshold() {
    let chosen = open("thresholds.nxs").reader(Reader::new().channel("threshold_2"));
    let named = open("thresholds.nxs::/entry/data/data/threshold_2");
    for (sweep, first, threshold) in
        [(open("thresholds.nxs"), 96, 4500.0), (chosen, 144, 9000.0), (named, 144, 9000.0)]
    {
        assert_eq!((sweep.len(), pixels(&sweep, 1)), (3, counts(first, 48)));
        assert_eq!(sweep.header(1).unwrap().experiment().threshold_ev, Some(threshold));
    }
}

#[test]
fn only_dectris_has_markers_unless_the_user_says_otherwise() {
    let start = |sweep: Sweep| sweep.read(0).unwrap().mask()[..2].to_vec();
    let with = |markers| Reader::new().markers(markers);
    assert_eq!(start(open("saxs.nxs")), [Gap, Valid]);
    assert_eq!(start(open("saxs.nxs").reader(with(Markers::None))), [Valid, Valid]);
    let flat_panel = || open("saxs.nxs::/entry/waxs");
    assert_eq!(start(flat_panel()), [Valid, Valid]);
    assert_eq!(start(flat_panel().reader(with(Markers::Pilatus))), [Bad, Gap]);
    let sum = flat_panel().merge(Combine::Sum).unwrap();
    assert_eq!(valid_counts(&sum)[..2], [Some(708), Some(714)]);
}

#[test]
fn modules_keep_their_counts_masks_and_places_through_cbf_and_nxmx() {
    let folder = Folder::new();
    let source = open("modules.nxs");
    let mut expected =
        [counts(-2, 96), counts(94, 96)].map(|it| Vec::from_iter(it.into_iter().map(Some)));
    expected[0][8] = None;
    expected[1][95] = None;
    let as_cbf = convert(&source, &folder, "frame_#.cbf");
    assert_eq!(cbf::open(folder.path("frame_1.cbf")).unwrap().arrays().len(), 2);
    let released = Sweep::open(fixture("written-10/modules.nxs")).unwrap();
    for sweep in [convert(&as_cbf, &folder, "back.nxs"), released, source] {
        for (image, expected) in sweep.iter().zip(&expected) {
            let image = image.unwrap();
            assert_eq!((image.shape(), &valid_counts(&image)), (&[2, 6, 8][..], expected));
            let panels = image.header().experiment().panels;
            let corners = Vec::from_iter(panels.iter().map(|panel| panel.position_mm([8.0, 6.0])));
            for (found, wanted) in corners.iter().zip([[0.4, 0.1, -100.0], [-0.4, -0.1, -100.0]]) {
                assert!((0..3).all(|axis| (found[axis] - wanted[axis]).abs() < 1e-9), "{found:?}");
            }
        }
    }
}

#[test]
fn frames_of_several_modules_are_merged() {
    let folder = Folder::new();
    let source = open("modules.nxs");
    for sweep in [convert(&source, &folder, "frame_#.cbf"), source] {
        let sum = sweep.merge(Combine::Sum).unwrap();
        let expected = (0..96).map(|at| (at != 8 && at != 95).then_some(2 * at + 92));
        assert_eq!(valid_counts(&sum), Vec::from_iter(expected));
        assert_eq!(sum.header().experiment().panels.len(), 2);
    }
}

#[test]
fn tiles_make_whole_frames_with_gaps_between_them() {
    let sweep = open("tiled.nxs");
    let found = valid_counts(&sweep.read(2).unwrap());
    assert_eq!(sweep.len(), 3);
    assert_eq!(found[22..34], [&[Some(70), Some(71)][..], &[None; 9], &[Some(149)]].concat());
}

#[test]
fn a_missing_tile_is_an_error_but_a_header_needs_none() {
    let folder = Folder::new();
    for name in ["tiled.nxs", "tile_0.h5"] {
        folder.put(name, std::fs::read(fixture("facilities").join(name)).unwrap());
    }
    let sweep = folder.sweep("tiled.nxs");
    assert_eq!(sweep.header(0).unwrap().experiment().wavelength_angstrom, Some(1.0));
    assert_says(sweep.read(0).unwrap_err(), &["tile_1.h5"]);
}

#[test]
fn the_plugin_filters_are_decoded_or_named() {
    for name in ["zstandard", "lzf", "blosclz", "lz4", "zlib", "zstd"] {
        let expected = Vec::from_iter((600..1200).map(|offset| offset / 8));
        assert_eq!(pixels(&open(&format!("filters.h5::/{name}")), 1), expected, "{name}");
    }
    let error = open("filters.h5::/bzip2").read(0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert_says(error, &["307 (bzip2)"]);
}

#[test]
fn a_live_file_gives_only_the_frames_that_have_arrived_whole() {
    let folder = Folder::new();
    let bytes = std::fs::read(fixture("facilities/swmr.h5")).unwrap();
    let mut cuts_within_frames = 0;
    for end in (0..=bytes.len()).rev().step_by(7) {
        folder.put("live.h5", &bytes[..end]);
        let Ok(sweep) = Sweep::open(folder.path("live.h5")) else { continue };
        let mut whole = 0;
        for (frame, outcome) in (0..).zip(sweep.iter()) {
            match outcome {
                Ok(image) => {
                    assert_eq!(image.to_vec::<i32>().unwrap(), counts(48 * frame, 48), "{end}");
                    whole += 1;
                }
                Err(error) if end > 8 => assert_eq!(error.kind(), ErrorKind::Incomplete, "{end}"),
                Err(_) => {}
            }
        }
        assert!(whole <= 2 && (whole == 2 || end < bytes.len()));
        cuts_within_frames += usize::from(whole == 1);
    }
    assert!(cuts_within_frames > 0);
}

#[test]
fn a_monitor_has_a_value_for_each_frame_of_a_raster() {
    let sweep = open("saxs.nxs");
    let values = |path| Vec::from_iter(sweep.values_of(path).map(Result::unwrap));
    let numbers = |numbers: [f64; 6]| numbers.map(|it| Some(Reading::Number(it)));
    assert_eq!(values("/entry/i0/data"), numbers([1000., 1010., 1020., 1030., 1040., 1050.]));
    assert_eq!(values("/entry/saxs/sample_y"), numbers([0.5, 0.5, 0.5, 1.5, 1.5, 1.5]));
}
