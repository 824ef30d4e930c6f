//! Replacing files that another program may be writing, and names of other formats.

use crate::datasets::support::*;
use crate::support::{Sample, fixture, image, refusal, written};
use cbf::jobs::{Conversion, Edit, Pass, Progress, Target};
use cbf::{Compression, ErrorKind, FileType, Reader, Sweep, SweepWriter, Writer};

fn distance() -> Edit {
    Edit::new().set("distance_mm", "200")
}

/// A frame as a detector has it on its way: appended to, or allocated first and then filled.
fn stages(writer: &Writer) -> Vec<Vec<u8>> {
    let pixels: Vec<i32> = (0..600).collect();
    let whole = written(&writer.clone().padding(0), &frame(3, &pixels));
    let find = |text: &[u8]| memchr::memmem::find(&whole, text).unwrap();
    let ends = [0, find(b"_array_data.data"), find(b"X-Binary-ID"), whole.len() - 300];
    let allocated = |end: usize| [&whole[..end], &vec![0; whole.len() - end]].concat();
    ends.into_iter().flat_map(|end| [whole[..end].to_vec(), allocated(end)]).collect()
}

#[test]
fn a_frame_that_is_still_being_written_is_never_replaced() {
    let plain = Writer::new().digest(false).compression(Compression::None);
    let writers = [Writer::new(), Writer::new().digest(false), plain];
    for (stage, bytes) in writers.iter().flat_map(stages).enumerate() {
        let (folder, log) = (Folder::with_run(1..=2), Log::default());
        folder.put("data/run_003.cbf", &bytes);
        let before = folder.contents("");
        assert!(folder.sweep("data").edit(&distance(), None, log.listener()).is_err(), "{stage}");
        assert_says(log.text(), &["run_003.cbf"]);
        assert!(folder.contents("") == before);

        let in_place = Target::folder(folder.path("data"));
        let recode = Conversion::to(FileType::CBF);
        assert_eq!(folder.sweep("data").convert(&recode, &in_place, |_| {}).unwrap().failed, 1);
        assert!(folder.get("data/run_003.cbf") == bytes, "{stage}");

        // Alone, a header with no pixels may be all that was meant.
        let is_header_alone = stage % 8 == 2;
        let alone = folder.sweep("data/run_003.cbf").edit(&distance(), None, |_| {});
        assert_eq!(alone.is_ok_and(|summary| summary.done == 1), is_header_alone, "{stage}");
        assert_eq!(folder.get("data/run_003.cbf") != bytes, is_header_alone);
    }
}

#[test]
fn a_template_and_a_whole_frame_without_a_trailer_are_still_edited() {
    let folder = Folder::with_run(1..=1);
    folder.put("data/run_002.cbf", Sample::new().ending("").bytes());
    folder.put("data/template.cbf", "###CBF: VERSION 1.5\ndata_a\n_array_data.data ?\n");
    assert_eq!(folder.sweep("data").edit(&distance(), None, |_| {}).unwrap().done, 3);
}

#[test]
fn a_file_that_has_changed_since_it_was_read_is_not_replaced() {
    let folder = Folder::with_run(1..=1);
    let path = folder.path("data/run_001.cbf");
    let (mut document, log) = (cbf::open(&path).unwrap(), Log::default());
    let sweep = Sweep::from(Reader::new().open_any(&path).unwrap());
    let wavelength = Edit::new().set("wavelength_angstrom", "2.5");
    assert_eq!(folder.sweep("data").edit(&wavelength, None, |_| {}).unwrap().done, 1);
    let rival = folder.contents("");

    assert_eq!(sweep.edit(&distance(), None, log.listener()).unwrap().failed, 1);
    assert_says(log.text(), &["run_001.cbf: it has changed since it was read"]);
    let recode = Conversion::to(FileType::CBF);
    assert_eq!(sweep.convert(&recode, &Target::file(&path), |_| {}).unwrap().failed, 1);
    document.set(0, "distance_mm", "200").unwrap();
    assert_eq!(refusal(document.write_back()), ErrorKind::Incomplete);
    assert!(folder.contents("") == rival);
}

#[cfg(unix)]
#[test]
fn of_two_edits_at_once_each_that_succeeds_holds() {
    let folder = Folder::with_run(1..=150);
    let start = std::sync::Barrier::new(2);
    let edit = |key: &'static str| {
        let edited = std::sync::Mutex::new(Vec::new());
        let is_working = std::sync::atomic::AtomicBool::new(false);
        let sweep = folder.sweep("data").reader(Reader::new().threads(1));
        let listen = |progress: Progress<'_>| match progress {
            Progress::Begins(Pass::Working, _) => {
                is_working.store(true, std::sync::atomic::Ordering::Relaxed);
                start.wait();
            }
            Progress::Step { index, error: None, .. }
                if is_working.load(std::sync::atomic::Ordering::Relaxed) =>
            {
                edited.lock().unwrap().push(index);
            }
            _ => {}
        };
        _ = sweep.edit(&Edit::new().set(key, "77"), None, listen).unwrap();
        (key, edited.into_inner().unwrap())
    };
    let jobs = std::thread::scope(|scope| {
        let threads = ["distance_mm", "exposure_time_s"].map(|key| scope.spawn(move || edit(key)));
        threads.map(|thread| thread.join().unwrap())
    });
    assert!(jobs[0].1.len() + jobs[1].1.len() >= 150);
    let sweep = folder.sweep("data");
    for (key, edited) in jobs {
        for index in edited {
            assert_eq!(sweep.header(index).unwrap().reading(key), Some(77.0.into()), "{index}");
        }
    }
}

#[test]
fn cbf_is_not_written_under_another_formats_name() {
    let (folder, frame) = (Folder::new(), Sweep::open(fixture("frame_0001.cbf")).unwrap());
    let document = cbf::open(fixture("frame_0001.cbf")).unwrap();
    for end in ["tif", "TIFF", "h5", "nxs", "npy", "png", "edf", "img", "mar2300", "tif.gz", "sfrm"]
    {
        let path = folder.path(&format!("r_##.{end}"));
        let kinds = [
            refusal(cbf::write(&path, &image())),
            refusal(Writer::new().write_document(&path, &document)),
            refusal(SweepWriter::new(&path)),
            refusal(frame.edit(&distance(), Some(&Target::file(&path)), |_| {})),
        ];
        assert_eq!(kinds, [ErrorKind::Usage; 4], "{end}");
    }
    assert!(folder.names("").is_empty());
    for name in ["frame", "frame.dat", "frame.0001", "frame.h5.tmp", "tif"] {
        cbf::write(folder.path(name), &image()).unwrap();
        assert!(folder.get(name).starts_with(b"###CBF"), "{name}");
    }
}

#[test]
fn a_cbf_under_such_a_name_can_be_edited_or_asked_for() {
    let (folder, log) = (Folder::with_run(1..=1), Log::default());
    let target = Target::file(folder.path("old.img"));
    _ = folder
        .sweep("data")
        .convert(&Conversion::to(FileType::CBF), &target, log.listener())
        .unwrap();
    assert_says(log.text(), &["old.img is written as .cbf"]);
    assert_eq!(folder.sweep("old.img").edit(&distance(), None, |_| {}).unwrap().done, 1);
    Writer::new()
        .write_document(folder.path("old.img"), &cbf::open(folder.path("old.img")).unwrap())
        .unwrap();
    assert_eq!(folder.read("old.img").header().experiment().distance_mm, Some(200.0));
}

#[test]
fn editing_all_frames_of_a_file_gives_what_editing_each_gives() {
    let settings = [
        ("distance_mm", "80"),
        ("exposure_time_s", "2"),
        ("Tau", "1e-9"),
        ("_array_intensities.gain", "2"),
    ];
    for name in ["written-7/description.cif", "written-2/panels.cbf", "written-1/types.cbf"] {
        for (key, value) in settings {
            let [mut all, mut each] = [(); 2].map(|()| cbf::open(fixture(name)).unwrap());
            Edit::new().set(key, value).apply(&mut all).unwrap();
            each.edit(0, key, value).unwrap();
            let count = each.arrays().len();
            for index in 1..count {
                let get = |index| each.array(index).unwrap().header().unwrap().get(key);
                if get(index) != get(0) {
                    each.edit(index, key, value).unwrap();
                }
            }
            assert!(all.cif().to_bytes() == each.cif().to_bytes(), "{name}: {key}");
        }
    }
}
