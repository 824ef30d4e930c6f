//! Tests the conversion of data sets.

use super::support::*;
use crate::support::{assert_complies, fixture, gzip, refusal};
use cbf::jobs::{Conversion, Summary, Target};
use cbf::{ErrorKind, FileType, Header, Region, Sweep};

fn convert(sweep: &Sweep, extension: &str, target: &Target) -> cbf::Result<Summary> {
    sweep.convert(&Conversion::to(FileType::from_extension(extension).unwrap()), target, |_| {})
}

#[test]
fn a_cropped_pixel_stays_where_it_was_in_the_laboratory() {
    let folder = Folder::new();
    for name in ["frame_0001.cbf", "written-1/full.cbf.bz2", "written-2/kappa.cbf"] {
        let whole = cbf::read(fixture(name)).unwrap();
        folder.write("part.cbf", &whole.crop(&Region::new(2..6, 1..4)).unwrap());
        assert_complies(&folder.get("part.cbf"));
        let part = folder.read("part.cbf");
        let [old, new] = [&whole, &part].map(|image| image.header().experiment().panels.remove(0));
        assert_eq!((part.shape(), new.size_px), (&[3, 4][..], [4, 3]), "{name}");
        let places = old.pixel_center_mm([5, 3]).into_iter().zip(new.pixel_center_mm([3, 2]));
        places.for_each(|(old, new)| assert!((old - new).abs() < 1e-6, "{name}: {old} {new}"));
        let pixel = whole.as_slice::<i32>().unwrap()[3 * whole.shape()[1] + 5];
        assert_eq!(part.as_slice::<i32>().unwrap()[11], pixel, "{name}");
    }
}

#[test]
fn a_crop_is_refused_outside_the_image_and_across_panels() {
    assert_eq!(refusal(frame(1, &[0; 6]).crop(&Region::new(0..4, 0..2))), ErrorKind::Usage);
    let panels = cbf::read(fixture("written-2/sections.cbf")).unwrap();
    assert_says(panels.crop(&Region::new(1..4, 1..3)).unwrap_err(), &["geometry"]);
}

#[test]
fn a_template_header_moves_on_by_the_frames_numbers() {
    let (folder, mut first) = (Folder::with_run([1, 2, 3, 5]), experiment());
    first.start_angle_deg = Some(90.0);
    let conversion = Conversion::to(FileType::CBF).template(Header::mini(&first).unwrap());
    let target = Target::template(folder.path("out/new_#.cbf")).unwrap();
    let picked = folder.sweep("data").select(2..).unwrap();
    assert_eq!(picked.convert(&conversion, &target, |_| {}).unwrap().done, 3);
    assert_eq!(folder.names("out"), ["new_2.cbf", "new_3.cbf", "new_5.cbf"]);
    assert_eq!(start_angles(&folder.sweep("out")), [90.5, 91.0, 92.0]);
}

#[test]
fn a_bad_frame_is_told_and_the_rest_are_converted() {
    let (folder, log) = (Folder::with_run(1..=3), Log::default());
    folder.damage("data/run_002.cbf");
    let (conversion, target) = (Conversion::to(FileType::CBF), Target::folder(folder.path("out")));
    let summary = folder.sweep("data").convert(&conversion, &target, log.listener()).unwrap();
    assert_eq!((summary.done, summary.failed), (2, 1));
    assert_eq!(folder.names("out"), ["run_001.cbf", "run_003.cbf"]);
    assert_says(log.text(), &["run_002.cbf", "MD5"]);
}

#[test]
fn what_would_lose_a_file_is_refused_before_any_is_written() {
    let folder = Folder::with_run(2..=4);
    folder.put("twice/run_1.cbf", folder.get("data/run_002.cbf"));
    folder.put("twice/run_1.cbf.gz", gzip(&folder.get("data/run_003.cbf")));
    folder.put("old/run_004.cbf", "an earlier output");
    folder.put("wrapped.png", gzip(&folder.get("data/run_002.cbf")));
    let before = folder.contents("");
    let file = |name| Target::file(folder.path(name));
    let cases = [
        ("data/run_002.cbf", "png", file("data/run_003.cbf"), "another format"),
        ("data/run_002.cbf", "npy", file("data/run_002.cbf"), "another format"),
        ("data/run_002.cbf", "png", file("wrapped.png"), "another format"),
        ("data/run_002.cbf", "cbf", file("data/run_003.cbf").confirm(|_| false), "input's run"),
        ("data", "cbf", Target::template(folder.path("data/run_###.cbf")).unwrap(), "needs"),
        ("twice", "icf", Target::folder(folder.path("new")), "needs"),
        ("data", "cbf", Target::folder(folder.path("old")).no_clobber(true), "run_004.cbf"),
    ];
    for (source, extension, target, cause) in cases {
        assert_says(convert(&folder.sweep(source), extension, &target).unwrap_err(), &[cause]);
        assert!(folder.contents("") == before, "{source} to {target:?}");
    }
}

#[test]
fn outputs_are_replaced_without_a_question_and_siblings_after_a_yes() {
    let folder = Folder::with_run(1..=2);
    for name in ["out", "out", "data"] {
        let target = Target::folder(folder.path(name)).confirm(|path| panic!("{path:?}"));
        assert_eq!(convert(&folder.sweep("data"), "cbf", &target).unwrap().done, 2);
    }
    let sibling = Target::file(folder.path("data/run_002.cbf")).confirm(|_| true);
    assert_eq!(convert(&folder.sweep("data/run_001.cbf"), "cbf", &sibling).unwrap().done, 1);
    assert_eq!(firsts(&folder.sweep("data")), [1, 1]);
}
