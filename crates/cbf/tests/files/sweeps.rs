//! Tests the reading and writing of sweeps.

use crate::support::*;
use cbf::{ErrorKind, Image, Reader, Sweep, SweepWriter, Writer};
use std::sync::Mutex;
use tempfile::TempDir;

const FRAMES: i32 = 40;
const BAD: [(usize, ErrorKind); 4] = [
    (3, ErrorKind::Io),
    (16, ErrorKind::DigestMismatch),
    (17, ErrorKind::Incomplete),
    (39, ErrorKind::Malformed),
];

/// The streams differ in length, as the lanes of the digest must allow.
fn frame(index: i32) -> Image {
    Image::from_vec((0..60).map(|place| index + index * index * (place % 7)).collect(), &[6, 10])
        .unwrap()
}

fn write_sweep(threads: usize) -> (TempDir, Sweep) {
    let folder = tempfile::tempdir().unwrap();
    let template = folder.path().join("run_###.cbf");
    let mut writer = SweepWriter::new(&template).unwrap().threads(threads).first_number(0);
    (0..FRAMES).for_each(|index| _ = writer.push(&frame(index)).unwrap());
    writer.finish().unwrap();
    (folder, Sweep::open(template).unwrap().reader(Reader::new().threads(threads)))
}

fn spoil(sweep: &Sweep) {
    let [missing, changed, cut, reshaped] = BAD.map(|(index, _)| &sweep.paths()[index]);
    std::fs::remove_file(missing).unwrap();
    let mut bytes = std::fs::read(changed).unwrap();
    let data = memchr::memmem::find(&bytes, MARKER).unwrap() + MARKER.len();
    bytes[data] ^= 1;
    std::fs::write(changed, &bytes).unwrap();
    std::fs::write(cut, &bytes[..data + 5]).unwrap();
    cbf::write(reshaped, &image()).unwrap();
}

#[track_caller]
fn check(sweep: &Sweep, outcomes: impl Iterator<Item = cbf::Result<Vec<i32>>>) {
    let outcomes: Vec<_> = outcomes.collect();
    assert_eq!(outcomes.len(), FRAMES as usize);
    for (index, outcome) in outcomes.into_iter().enumerate() {
        match BAD.iter().find(|(bad, _)| *bad == index) {
            None => assert_eq!(outcome.unwrap(), frame(index as i32).as_slice::<i32>().unwrap()),
            Some(&(_, kind)) => {
                let error = outcome.unwrap_err();
                assert_eq!((error.kind(), error.path()), (kind, Some(&*sweep.paths()[index])));
            }
        }
    }
}

#[test]
fn a_sweep_is_written_as_its_frames_would_be() {
    for threads in [1, 3] {
        let (_folder, sweep) = write_sweep(threads);
        assert!(sweep.len() == 40 && sweep.paths()[39].ends_with("run_039.cbf"));
        for (path, index) in sweep.paths().iter().zip(0..) {
            assert_eq!(std::fs::read(path).unwrap(), written(&Writer::new(), &frame(index)));
        }
    }
}

#[test]
fn bad_frames_are_named_and_the_rest_go_on() {
    for threads in [1, 2, 5] {
        let (_folder, sweep) = write_sweep(threads);
        spoil(&sweep);
        check(&sweep, sweep.iter().map(|frame| frame?.into_vec()));
        check(&sweep, (0..sweep.len()).map(|index| sweep.read(index)?.into_vec()));

        let mut stack = vec![-7; 60 * sweep.len()];
        let headers = sweep.read_into(0..sweep.len(), &mut stack).unwrap();
        check(
            &sweep,
            headers
                .into_iter()
                .zip(stack.chunks(60))
                .map(|(header, pixels)| header.map(|_| pixels.to_vec())),
        );
        assert_eq!(stack[60 * 16..60 * 18], [0; 120]);

        let visited = Mutex::new(std::collections::BTreeMap::new());
        sweep.for_each(|index, view| {
            _ = visited.lock().unwrap().insert(index, view.and_then(|view| view.to_vec()))
        });
        check(&sweep, visited.into_inner().unwrap().into_values());
    }
}

#[test]
fn a_template_keeps_the_place_of_a_missing_frame() {
    let (folder, sweep) = write_sweep(1);
    std::fs::remove_file(&sweep.paths()[3]).unwrap();
    std::fs::write(folder.path().join("notes.txt"), "").unwrap();
    assert_eq!(Sweep::open(folder.path().join("run_###.cbf")).unwrap().paths(), sweep.paths());
    let listed = Sweep::open(&folder).unwrap();
    assert_eq!((listed.len(), listed.gaps().collect()), (39, vec![sweep.paths()[3].clone()]));
}

#[test]
fn numbers_sort_by_value() {
    let sweep = Sweep::from_paths(["b_1", "a_10", "a_9", "a_011"]);
    assert_eq!(sweep.paths(), ["a_9", "a_10", "a_011", "b_1"].map(std::path::PathBuf::from));
}

#[test]
fn read_ahead_ends_with_its_iterator() {
    let (_folder, sweep) = write_sweep(4);
    assert_eq!(sweep.iter().next().unwrap().unwrap().pixels(), frame(0).pixels());
    assert_eq!(refusal(sweep.read(40)), ErrorKind::Usage);
    assert_eq!(refusal(sweep.read_into(0..2, &mut [0; 60])), ErrorKind::Usage);
}
