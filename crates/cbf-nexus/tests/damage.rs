//! No damage to a file causes a panic, even one that is caught, or an allocation that it has not
//! earned. This is a program to itself, since it watches the whole process.

use cbf_nexus::{DataSet, Layout, Options, Window, WindowRequest};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Each file that is damaged, with the one that is opened.
const FILES: [(&str, &str); 15] = [
    ("run_master.h5", "run_master.h5"),
    ("run_data_000002.h5", "run_master.h5"),
    ("tilted.nxs", "tilted.nxs"),
    ("tilted_000001.h5", "tilted.nxs"),
    ("channels.nxs", "channels.nxs"),
    ("tiles.h5", "tiles.h5"),
    ("lz4.h5", "lz4.h5"),
    ("zstandard.h5", "zstandard.h5"),
    ("checksum.h5", "checksum.h5"),
    ("contiguous.h5", "contiguous.h5"),
    ("lzf.h5", "lzf.h5"),
    ("modules.nxs", "modules.nxs"),
    ("tiled.nxs", "tiled.nxs"),
    ("tile_1.h5", "tiled.nxs"),
    ("swmr.h5", "swmr.h5"),
];

static PANICS: AtomicUsize = AtomicUsize::new(0);

/// The most memory that the process has asked for, whether or not it touched it, in MiB.
fn peak_mib() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmPeak:"))?;
    Some(line.trim().trim_end_matches(" kB").parse::<u64>().ok()? >> 10)
}

/// Reads a frame's second row as a window, which takes another route than the whole frame. If both
/// can be read, they must agree.
fn check_window(data_set: &DataSet, frame: usize, layout: Layout, whole: Option<&[u8]>) {
    let [rows, columns] = layout.shape;
    if rows < 2 {
        return;
    }
    let mut row = vec![0; layout.bytes() / rows];
    let window = Window { rows: 1..2, columns: 0..columns };
    let request = WindowRequest { frames: frame..frame + 1, bytes: &mut row };
    if data_set.read_windows(layout, &window, &mut [request], &|| true) == 1
        && let Some(whole) = whole
    {
        assert_eq!(row, whole[row.len()..][..row.len()]);
    }
}

/// The first frames, each `None` if it is refused.
fn frames(path: &Path) -> Vec<Option<Vec<u8>>> {
    let backend = cbf_compress::Backend::best();
    let options =
        Options { array_bytes: 2 << 30, header_bytes: 32 << 20, external_root: None, backend };
    let Ok(data_set) = DataSet::open(path, options) else { return Vec::new() };
    let read = |frame| {
        data_set.experiment(frame);
        let plane = data_set.plane(frame).ok()?;
        data_set.mask(plane.layout().shape);
        let mut bytes = vec![0; plane.layout().bytes()];
        let bytes = plane.decode(&mut bytes).ok().map(|()| bytes);
        if frame == 1 {
            check_window(&data_set, frame, plane.layout(), bytes.as_deref());
        }
        bytes
    };
    (0..data_set.frame_count().min(6)).map(read).collect()
}

fn changed(bytes: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.usize(1..4) {
        // Most of a file is unused zeros, and the upper bytes of its numbers follow others.
        let used =
            std::iter::repeat_with(|| random.usize(..bytes.len())).find(|&at| bytes[at] != 0);
        let at = (used.unwrap() + random.usize(..8)).min(bytes.len() - 1);
        bytes[at] = [0, 0xff, bytes[at] ^ 1 << random.u8(..8), random.u8(..)][random.usize(..4)];
    }
    bytes
}

#[test]
fn every_prefix_and_seeded_changes() {
    let changes = std::env::var("CBF_CHANGES").map_or(1000, |count| count.parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures");
    let listings = ["h5py", "facilities"].map(|it| std::fs::read_dir(fixtures.join(it)).unwrap());
    for entry in listings.into_iter().flatten().flatten() {
        std::fs::write(folder.path().join(entry.file_name()), std::fs::read(entry.path()).unwrap())
            .unwrap();
    }
    let usual_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        PANICS.fetch_add(1, Relaxed);
        usual_hook(panic)
    }));
    let copy = tempfile::tempfile().unwrap();
    let at_first = peak_mib();
    for (name, master) in FILES {
        let (path, master) = (folder.path().join(name), folder.path().join(master));
        let (sound, expected) = (std::fs::read(&path).unwrap(), frames(&master));
        // The last frame of the SWMR file has not been written.
        let whole = expected.len() - usize::from(name == "swmr.h5");
        assert!(whole > 1 && expected[..whole].iter().all(Option::is_some), "{name}");
        let file = std::fs::OpenOptions::new().write(true).open(&path).unwrap();
        for end in (0..sound.len()).rev() {
            file.set_len(end as u64).unwrap();
            let is_right = |(found, own): (&Option<_>, _)| found.is_none() || found == own;
            assert!(frames(&master).iter().zip(&expected).all(is_right), "{name} to {end}");
        }
        for seed in 0..changes {
            overwrite(&file, &changed(&sound, &mut fastrand::Rng::with_seed(seed)));
            frames(&master);
            // A file that has no path is searched for its arrays first.
            let source = Box::new(std::fs::File::open(&path).unwrap());
            cbf_nexus::copy_structure(source, sound.len() as u64, u64::MAX, &copy).unwrap();
            assert_eq!(PANICS.load(Relaxed), 0, "{name} with the seed {seed}");
            let growth = peak_mib().zip(at_first).map_or(0, |(now, then)| now - then);
            assert!(growth < 100, "{name} with the seed {seed} took {growth} MiB");
        }
        overwrite(&file, &sound);
    }
}

/// In place, since some file systems flush a file that is truncated and written again.
fn overwrite(mut file: &std::fs::File, bytes: &[u8]) {
    use std::io::{Seek, Write};
    file.rewind().and_then(|()| file.write_all(bytes)).unwrap();
}
