//! Tests the merging of frames.

use super::support::*;
use crate::support::{assert_complies, gzip, refusal};
use cbf::PixelState::{Bad, Gap, Overloaded, Valid};
use cbf::jobs::{Combine, Conversion, Merge, Target};
use cbf::{Element, ElementType, ErrorKind, FileType, Header, Image, Reader, Sweep};

/// The merged frame, as it is read back from a file.
fn merged<T: Element>(how: Combine, frames: &[&[T]], overload: f64) -> Image {
    let folder = Folder::new();
    for (pixels, number) in frames.iter().zip(1..) {
        let mut image = frame(number, pixels);
        image.header_mut().set("Count_cutoff", &overload.to_string()).unwrap();
        folder.write(&format!("data/run_{number}.cbf"), &image);
    }
    folder.write("merged.cbf", &folder.sweep("data").merge(how).unwrap());
    assert_complies(&folder.get("merged.cbf"));
    folder.read("merged.cbf")
}

fn sum_every(frames: usize, sweep: &Sweep, folder: &Folder, log: &Log) -> cbf::Result<usize> {
    let (merge, target) = (Merge::new(Combine::Sum).every(frames), folder.path("out/sum_#.cbf"));
    sweep.merge_to(
        &merge,
        &Conversion::to(FileType::CBF),
        &Target::template(target)?,
        log.listener(),
    )
}

#[test]
fn a_mark_in_any_frame_stays() {
    let frames: [&[i32]; 2] = [&[3, -1, 7, CUTOFF, -2, 999], &[4, 5, -2, 0, -1, 999]];
    for (how, valid) in
        [(Combine::Sum, [7.0, 1998.0]), (Combine::Mean, [3.5, 999.0]), (Combine::Max, [4.0, 999.0])]
    {
        let image = merged(how, &frames, CUTOFF.into());
        assert_eq!(image.mask(), [Valid, Gap, Bad, Overloaded, Gap, Valid], "{how:?}");
        let values = image.to_vec::<f64>().unwrap();
        assert_eq!([values[0], values[5]], valid, "{how:?}");
    }
}

#[test]
fn large_frames_whose_marks_move_are_merged_pixel_by_pixel() {
    // The frames have several bands, and some pieces have more marks than are remembered.
    let pixel = |number: usize, place: usize| match place {
        40_000..40_900 => -1,
        _ if place == 65_535 + number => -2,
        100_000..104_000 if (place + number).is_multiple_of(41) => CUTOFF,
        _ => ((place * place + 31 * number) % 700) as i32,
    };
    let frames =
        Vec::from_iter((0..19).map(|it| Vec::from_iter((0..140_002).map(|at| pixel(it, at)))));
    let frames = Vec::from_iter(frames.iter().map(Vec::as_slice));
    let image = merged(Combine::Sum, &frames, CUTOFF.into());
    let (mask, sums) = (image.mask(), image.as_slice::<i32>().unwrap());
    for place in 0..sums.len() {
        let history = Vec::from_iter(frames.iter().map(|frame| frame[place]));
        let marks = [(-1, Gap), (-2, Bad), (CUTOFF, Overloaded)];
        match marks.into_iter().find(|(value, _)| history.contains(value)) {
            Some((_, state)) => assert_eq!(mask[place], state, "{place}"),
            None => assert_eq!((mask[place], sums[place]), (Valid, history.iter().sum())),
        }
    }
}

#[test]
fn the_header_is_that_of_the_frames_together() {
    for (how, exposure, cutoff) in
        [(Combine::Sum, 0.75, 3000.0), (Combine::Mean, 0.25, 1000.0), (Combine::Max, 0.25, 1000.0)]
    {
        let found = merged(how, &[&[1; 2][..]; 3], CUTOFF.into()).header().experiment();
        assert_eq!((found.start_angle_deg, found.angle_increment_deg), (Some(10.0), Some(1.5)));
        assert_eq!((found.exposure_time_s, found.overload), (Some(exposure), Some(cutoff)));
    }
}

#[test]
fn no_sum_wraps_around() {
    let narrow = merged(Combine::Sum, &[&[60_000u16, 1][..]; 2], 65_000.0);
    assert_eq!(narrow.as_slice::<i32>().unwrap(), [120_000, 2]);
    let wide = merged(Combine::Sum, &[&[2_000_000_000, -1][..]; 2], 2.1e9);
    assert_eq!(wide.as_slice::<i64>().unwrap(), [4_000_000_000, -1]);
    assert_eq!(wide.mask(), [Valid, Gap]);
    let unsigned = merged(Combine::Sum, &[&[u32::MAX, 5], &[1, 6]], 1e6);
    assert_eq!(unsigned.as_slice::<i32>().unwrap(), [-1, 11]);
}

#[test]
fn a_mean_below_zero_is_no_gap_unless_it_was_one() {
    let image = merged(Combine::Mean, &[&[-1, 1], &[0, 2]], CUTOFF.into());
    assert_eq!((image.element_type(), image.mask()), (ElementType::F64, vec![Gap, Valid]));
    let counts = merged(Combine::Mean, &[&[-3.0f32, 1.0], &[1.0, 2.0]], CUTOFF.into());
    assert_eq!((counts.to_vec::<f64>().unwrap(), counts.mask()), (vec![-1.0, 1.5], vec![Valid; 2]));
}

#[test]
fn groups_are_the_same_on_any_threads_and_leftovers_are_named() {
    for threads in [1, 2, 7] {
        let (folder, log) = (Folder::with_run(1..=62), Log::default());
        let sweep = folder.sweep("data").reader(Reader::new().threads(threads));
        assert_eq!(sum_every(20, &sweep, &folder, &log).unwrap(), 3);
        assert_eq!(firsts(&folder.sweep("out")), [210, 610, 1010]);
        assert_eq!(start_angles(&folder.sweep("out")), [10.0, 20.0, 30.0]);
        assert_says(log.text(), &["left over", "run_061.cbf"]);
    }
}

#[test]
fn a_full_description_becomes_that_of_the_coarser_scan() {
    let (folder, mut first) = (Folder::new(), experiment());
    (first.frame_number, first.frame_count) = (Some(1), Some(6));
    for step in 0..6 {
        let header = Header::full(&first.advanced(step), &[2, 3]).unwrap();
        folder.write(&format!("data/run_{step}.cbf"), &frame(1, &[1; 6]).with_header(header));
    }
    assert_eq!(sum_every(3, &folder.sweep("data"), &folder, &Log::default()).unwrap(), 2);
    assert_complies(&folder.get("out/sum_2.cbf"));
    let found = folder.read("out/sum_2.cbf").header().experiment();
    assert_eq!((found.start_angle_deg, found.angle_increment_deg), (Some(11.5), Some(1.5)));
    assert_eq!((found.frame_number, found.frame_count), (Some(2), Some(2)));
    assert_eq!((found.exposure_time_s, found.flags), (Some(0.75), vec![]));
}

#[test]
fn angles_that_do_not_follow_on_are_reported() {
    let folder = Folder::with_run(1..=2);
    folder.write("data/run_003.cbf", &frame(50, &[3; 6]));
    let sum = folder.sweep("data").merge(Combine::Sum).unwrap();
    let [warning] = sum.warnings() else { panic!("{:?}", sum.warnings()) };
    assert_says(warning, &["run_003.cbf", "34.5", "11"]);
}

#[test]
fn anything_but_one_whole_run_is_refused_before_a_file_is_written() {
    type Spoil = fn(&Folder, &str);
    let spoilers: [(&str, Spoil); 5] = [
        ("run_003.cbf", |folder, name| std::fs::remove_file(folder.path(name)).unwrap()),
        ("run_001.cbf", |folder, name| folder.write(name, &frame(1, &[0; 8]))),
        ("run_002.cbf.gz", |folder, name| folder.put(name, gzip(&folder.get("data/run_002.cbf")))),
        ("BKGINIT.cbf", |folder, name| folder.write(name, &frame(1, &[0; 6]))),
        ("snap.cbf", |folder, name| folder.write(name, &frame(1, &[0; 6]))),
    ];
    for (name, spoil) in spoilers {
        let folder = Folder::with_run(1..=4);
        spoil(&folder, &format!("data/{name}"));
        let error = sum_every(2, &folder.sweep("data"), &folder, &Log::default()).unwrap_err();
        assert_says(error, &[name]);
        assert!(!folder.path("out").exists(), "{name}");
    }
}

#[test]
fn a_missing_frame_of_a_template_is_refused_even_where_mixtures_are_allowed() {
    let folder = Folder::with_run([1, 2, 4]);
    let merge = |source| {
        let (merge, target) = (Merge::default().allow_mixture(true), folder.path("sum.cbf"));
        let conversion = Conversion::to(FileType::CBF);
        folder.sweep(source).merge_to(&merge, &conversion, &Target::file(target), |_| {})
    };
    assert_eq!(refusal(merge("data/run_###.cbf")), ErrorKind::Io);
    assert_eq!((merge("data").unwrap(), firsts(&folder.sweep("sum.cbf"))), (1, vec![7]));
}

#[test]
fn a_damaged_frame_costs_its_own_group_alone() {
    let folder = Folder::with_run(1..=6);
    folder.damage("data/run_004.cbf");
    let error = sum_every(2, &folder.sweep("data"), &folder, &Log::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::DigestMismatch);
    assert_says(error, &["run_004.cbf"]);
    assert_eq!(folder.names("out"), ["sum_1.cbf", "sum_3.cbf"]);
}

#[test]
fn no_frame_of_the_run_is_replaced_by_a_sum() {
    let folder = Folder::with_run(1..=4);
    let (before, conversion) = (folder.contents(""), Conversion::to(FileType::CBF));
    let sweep = folder.sweep("data").select(1..=3).unwrap();
    for name in ["data/run_001.cbf", "data/run_004.cbf"] {
        let target = Target::file(folder.path(name));
        let outcome = sweep.merge_to(&Merge::default(), &conversion, &target, |_| {});
        assert_eq!(refusal(outcome), ErrorKind::Usage);
    }
    assert!(folder.contents("") == before);
}

#[test]
fn a_sum_that_overflows_late_keeps_the_earlier_pixels_on_any_threads() {
    let folder = Folder::new();
    let pixels = |number: i32| {
        (0..10_000)
            .map(move |at| if (at, number / 2) == (9000, 1) { i32::MAX - 9 } else { at + number })
    };
    for number in 0..6 {
        let image = Image::from_vec(pixels(number).collect(), &[100, 100]).unwrap();
        folder.write(&format!("data/run_{number}.cbf"), &image);
    }
    let mut expected: Vec<i64> = (0..10_000).map(|at| 6 * at + 15).collect();
    expected[9000] = 2 * i64::from(i32::MAX - 9) + 4 * 9000 + 10;
    for threads in [1, 2, 3] {
        let sweep = folder.sweep("data").reader(Reader::new().threads(threads));
        assert!(sweep.merge(Combine::Sum).unwrap().as_slice::<i64>().unwrap() == expected);
    }
    let unsigned = merged(Combine::Max, &[&[1u32, 3_000_000_000], &[2, 5]], 4e9);
    assert_eq!(unsigned.as_slice::<u32>().unwrap(), [2, 3_000_000_000]);
}
