//! Sweeps over bytes that have no path.

use super::support::{Folder, assert_says, firsts, frame};
use crate::support::{fixture, refusal, written};
use cbf::jobs::{Conversion, Edit, Packing, Target};
use cbf::{ErrorKind, FileType, NamedBuffer, Storage, Sweep, Wrapping, Writer};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A file behind a server, with its neighbours. It counts the bytes that are fetched.
#[derive(Clone)]
struct Remote {
    path: PathBuf,
    fetched: Arc<AtomicUsize>,
}

impl Remote {
    fn new(path: PathBuf) -> Self {
        Self { path, fetched: Arc::default() }
    }

    fn take_count(&self) -> usize {
        self.fetched.swap(0, Relaxed)
    }
}

impl Storage for Remote {
    fn size(&self) -> io::Result<u64> {
        Ok(self.path.metadata()?.len())
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        assert!(offset + buffer.len() as u64 <= self.size()?);
        let count = cbf_files::read_at(&std::fs::File::open(&self.path)?, offset, buffer)?;
        self.fetched.fetch_add(count, Relaxed);
        Ok(count)
    }

    fn open_linked(&self, name: &Path) -> io::Result<Arc<dyn Storage>> {
        let path = self.path.with_file_name(name);
        path.metadata()?;
        Ok(Arc::new(Self { path, ..self.clone() }))
    }
}

fn named(name: &str) -> NamedBuffer {
    NamedBuffer::new(name, std::fs::read(fixture(name)).unwrap())
}

#[track_caller]
fn assert_same_frames(found: &Sweep, expected: &Sweep) {
    let outcomes =
        |sweep: &Sweep| sweep.iter().map(|it| it.map_err(|it| it.kind())).collect::<Vec<_>>();
    assert_eq!(outcomes(found), outcomes(expected), "{:?}", expected.path(0));
}

#[test]
fn every_fixture_reads_from_a_storage_as_from_its_path() {
    let entries = walkdir::WalkDir::new(fixture("")).into_iter().flatten();
    let is_image =
        |path: &PathBuf| FileType::of_path(path).is_some() && !path.ends_with("description.cif");
    let paths: Vec<_> = entries.map(|entry| entry.into_path()).filter(is_image).collect();
    assert!(paths.len() > 80);
    for path in paths {
        let sweep = Sweep::from_storages([Remote::new(path.clone())]);
        assert_same_frames(&sweep, &Sweep::open(path).unwrap());
    }
}

/// A frame behind a slow server, which notes how many reads it has had at once.
struct Slow {
    frame: NamedBuffer,
    waiting: Arc<AtomicUsize>,
    most_waiting: Arc<AtomicUsize>,
}

impl Storage for Slow {
    fn size(&self) -> io::Result<u64> {
        self.frame.size()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.most_waiting.fetch_max(self.waiting.fetch_add(1, Relaxed) + 1, Relaxed);
        std::thread::sleep(std::time::Duration::from_millis(20));
        self.waiting.fetch_sub(1, Relaxed);
        self.frame.read_at(offset, buffer)
    }
}

#[test]
fn reads_overlap_on_slow_storage_unless_the_threads_are_limited() {
    let most_at_once = |threads: usize, frames: i32| {
        let (waiting, most_waiting) = (Arc::<AtomicUsize>::default(), Arc::default());
        let slow = |number: i32| Slow {
            frame: NamedBuffer::new("a.cbf", written(&Writer::new(), &frame(1, &[number; 6]))),
            waiting: waiting.clone(),
            most_waiting: Arc::clone(&most_waiting),
        };
        let sweep = Sweep::from_storages((0..frames).map(slow));
        let sweep = sweep.reader(cbf::Reader::new().threads(threads));
        assert_eq!(firsts(&sweep), Vec::from_iter(0..frames));
        most_waiting.load(Relaxed)
    };
    let cores = std::thread::available_parallelism().unwrap().get();
    assert!(most_at_once(0, 32 * cores as i32) > cores);
    assert!(most_at_once(2, 16) <= 2);
    assert_eq!(most_at_once(1, 8), 1);
}

#[test]
fn a_header_reads_only_the_beginning_of_a_frame() {
    let remote = Remote::new(fixture("frame_0001.cbf"));
    for count in [1, 3] {
        let sweep = Sweep::from_storages(vec![remote.clone(); count]);
        assert_eq!(sweep.header(count - 1).unwrap().experiment().distance_mm, Some(90.0));
        assert!(remote.take_count() < 9000);
    }
}

#[cfg(feature = "nexus")]
#[test]
fn only_the_wanted_frames_of_an_hdf5_file_are_fetched() {
    let folder = Folder::new();
    let noise = |number: u64| -> Vec<i32> {
        (0..40_000u64).map(|index| ((index + number).pow(3) % 991) as i32).collect()
    };
    let mut live = cbf::SweepWriter::new(folder.path("live.nxs")).unwrap();
    for number in 1..=100 {
        live.push(&frame(number, &noise(number))).unwrap();
    }
    live.finish().unwrap();
    let nexus = Conversion::to(FileType::from_extension("nxs").unwrap());
    let target = Target::file(folder.path("whole.nxs"));
    assert_eq!(folder.sweep("live.nxs").convert(&nexus, &target, |_| {}).unwrap().failed, 0);
    for name in ["live.nxs", "whole.nxs"] {
        let remote = Remote::new(folder.path(name));
        let size = remote.size().unwrap() as usize;
        let sweep = Sweep::from_storages([remote.clone()]);
        assert_eq!(sweep.header(99).unwrap().experiment().start_angle_deg, Some(59.5));
        let fetched = remote.take_count();
        assert!(fetched < size / 10, "{name}: {fetched} of {size}");
        // The first frame that is read brings the detector mask with it.
        sweep.read(7).unwrap();
        assert!(remote.take_count() < size / 20, "{name}");
        assert_eq!(sweep.read(41).unwrap().as_slice::<i32>().unwrap(), noise(42));
        let fetched = remote.take_count();
        assert!(fetched < size / 80, "{name}: {fetched} of {size}");
        assert_same_frames(&sweep, &folder.sweep(name));
    }
}

#[cfg(feature = "nexus")]
#[test]
fn a_master_finds_its_data_files_among_named_buffers() {
    let data = |number| named(&format!("h5py/run_data_00000{number}.h5"));
    let all = Sweep::from_storages([data(1), data(2), named("h5py/run_master.h5"), data(3)]);
    assert_same_frames(&all, &Sweep::open(fixture("h5py/run_master.h5")).unwrap());
    let part = Sweep::from_storages([named("h5py/run_master.h5"), data(1)]);
    assert_says(part.read(part.len() - 1).unwrap_err(), &["run_data_00000", "give both"]);
}

#[test]
fn a_name_gives_a_number_and_never_leads_to_a_file() {
    let folder = Folder::with_run(1..=2);
    let before = folder.contents("");
    let buffer = |number: u64| {
        let name = folder.path(&format!("data/run_{number:03}.cbf"));
        NamedBuffer::new(name, written(&Writer::new(), &frame(number, &[9; 6])))
    };
    let sweep = Sweep::from_storages([buffer(2), buffer(1)]);
    assert_eq!((firsts(&sweep), sweep.number(0)), (vec![9, 9], Some(2)));
    assert_eq!(firsts(sweep.runs()[0].sweep()), [9, 9]);
    assert_eq!(firsts(&sweep.select(1..=1).unwrap()), [9]);

    let edit = Edit::new().set("distance_mm", "1");
    assert_eq!(refusal(sweep.edit(&edit, None, |_| {})), ErrorKind::Usage);
    let packed = sweep.pack(&Packing::wrap(Wrapping::Gzip), folder.path("packed"), |_| {});
    assert_eq!(refusal(packed), ErrorKind::Usage);
    assert_eq!(folder.contents(""), before);
    let (cbf, target) = (Conversion::to(FileType::CBF), Target::folder(folder.path("out")));
    assert_eq!(sweep.convert(&cbf, &target, |_| {}).unwrap().failed, 0);
    assert_eq!(firsts(&folder.sweep("out")), [9, 9]);
}

#[test]
fn a_storage_that_fails_or_miscounts_gives_an_error() {
    struct Faulty(fn() -> io::Result<usize>);
    impl Storage for Faulty {
        fn size(&self) -> io::Result<u64> {
            Ok(5000)
        }

        fn read_at(&self, _: u64, _: &mut [u8]) -> io::Result<usize> {
            self.0()
        }
    }
    let error_of = |read| Sweep::from_storages([Faulty(read)]).read(0).unwrap_err();
    assert_says(error_of(|| Err(io::Error::other("no route"))), &["unnamed_1", "no route"]);
    assert_says(error_of(|| Ok(usize::MAX)), &["more than was asked for"]);
    assert_eq!(error_of(|| Ok(0)).kind(), ErrorKind::Incomplete);
}
