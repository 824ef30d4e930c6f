//! Reading chosen frames and regions, and frames that a sweep has read ahead.

use super::support::{Folder, frame};
use crate::support::{fixture, refusal};
use cbf::{ErrorKind, Region, Sweep};
use std::ops::Range;
use std::time::{Duration, SystemTime};

#[derive(Debug)]
struct Rectangle {
    columns: Range<usize>,
    rows: Range<usize>,
}

/// Cuts a region out of whole frames, as plainly as possible.
fn cut(sweep: &Sweep, indices: &[usize], region: &Rectangle) -> Vec<f64> {
    let mut pixels = Vec::new();
    for image in indices.iter().map(|&index| sweep.read(index).unwrap()) {
        let (values, columns) = (image.to_vec::<f64>().unwrap(), image.shape()[1]);
        for row in region.rows.clone() {
            pixels.extend(&values[row * columns..][region.columns.clone()]);
        }
    }
    pixels
}

fn assert_regions_are_those_of_whole_frames<T: cbf::Element + Default + Into<f64>>(name: &str) {
    let sweep = Sweep::open(fixture(name)).unwrap();
    let [rows, columns] = *sweep.read(0).unwrap().shape() else { panic!("{name} is not flat") };
    let last = sweep.len() - 1;
    let regions = [
        Rectangle { columns: 0..columns, rows: 0..rows },
        Rectangle { columns: 2..7, rows: 3..8 },
        Rectangle { columns: 0..columns, rows: 4..5 },
        Rectangle { columns: columns - 1..columns, rows: rows - 1..rows },
    ];
    for indices in [vec![], vec![last], Vec::from_iter(0..=last), vec![last, 0, last, 0]] {
        for region in &regions {
            let expected = cut(&sweep, &indices, region);
            let mut found = vec![T::default(); expected.len()];
            let asked = Region::new(region.columns.clone(), region.rows.clone());
            sweep.read_pixels_into(indices.clone(), Some(&asked), &mut found).unwrap();
            let found: Vec<f64> = found.into_iter().map(Into::into).collect();
            assert!(found == expected, "{name}, {indices:?}, {region:?}");
        }
    }
}

#[test]
fn a_region_of_cbfs_is_that_of_the_whole_frames() {
    assert_regions_are_those_of_whole_frames::<i32>("frame_####.cbf");
    assert_regions_are_those_of_whole_frames::<f64>("frame_####.cbf");
}

#[cfg(feature = "nexus")]
#[test]
fn a_region_of_hdf5_is_that_of_the_whole_frames() {
    assert_regions_are_those_of_whole_frames::<u16>("h5py/lz4.h5");
    assert_regions_are_those_of_whole_frames::<u32>("h5py/zstandard.h5");
    for name in ["run_master.h5", "tilted.nxs", "tiles.h5", "contiguous.h5", "bitshuffle.h5"] {
        assert_regions_are_those_of_whole_frames::<f64>(&format!("h5py/{name}"));
    }
}

#[test]
fn a_choice_that_does_not_fit_is_refused() {
    let folder = Folder::with_run(1..=2);
    let sweep = folder.sweep("data");
    assert_eq!(refusal(sweep.read_pixels_into([0, 1], None, &mut [0; 11])), ErrorKind::Usage);
    assert_eq!(refusal(sweep.read_pixels_into([2], None, &mut [0; 6])), ErrorKind::Usage);
    let outside = Region::new(2..4, 0..1);
    assert_eq!(refusal(sweep.read_pixels_into([0], Some(&outside), &mut [0; 2])), ErrorKind::Usage);
}

/// Makes a run whose files are too old to be taken for ones that are still being written.
fn settled_run(frames: u64) -> Folder {
    let folder = Folder::with_run(1..=frames);
    for name in folder.names("data") {
        let file = std::fs::File::options().write(true).open(folder.path("data").join(name));
        file.unwrap().set_modified(SystemTime::now() - Duration::from_secs(60)).unwrap();
    }
    folder
}

fn first_pixel(sweep: &Sweep, index: usize) -> cbf::Result<i32> {
    Ok(sweep.read(index)?.as_slice::<i32>()?[0])
}

#[test]
fn a_loop_gets_the_frames_that_it_asks_for_at_any_step() {
    let folder = settled_run(60);
    let sweep = folder.sweep("data");
    let (forwards, backwards, every_third) = (0..60, (0..60).rev(), (0..60).step_by(3));
    for index in forwards.chain(backwards).chain(every_third).chain([5, 6, 7, 7, 9, 8, 40]) {
        assert_eq!(first_pixel(&sweep, index).unwrap(), index as i32 + 1);
    }
}

#[test]
fn a_file_that_changes_after_it_was_read_ahead_is_read_again() {
    let folder = settled_run(30);
    folder.damage("data/run_016.cbf");
    let sweep = folder.sweep("data");
    (0..10).for_each(|index| _ = first_pixel(&sweep, index).unwrap());

    folder.write("data/run_011.cbf", &frame(11, &[77; 6]));
    folder.damage("data/run_012.cbf");
    std::fs::remove_file(folder.path("data/run_013.cbf")).unwrap();
    folder.write("data/run_016.cbf", &frame(16, &[16; 6]));
    let found = Vec::from_iter((10..16).map(|index| first_pixel(&sweep, index).ok()));
    assert_eq!(found, [Some(77), None, None, Some(14), Some(15), Some(16)]);
}
