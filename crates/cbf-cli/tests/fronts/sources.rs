//! The same five frames as every kind of source.

use crate::jobs::Job;
use crate::support::workspace;
use cbf::jobs::{Conversion, Deposit, Target};
use cbf::{Document, Experiment, FileType, Header, Image, Sweep, Writer};
use std::fs;
use std::path::{Path, PathBuf};

pub const SHAPE: [usize; 2] = [9, 11];
pub const COUNT: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Folder,
    /// Its frames are numbered from 11.
    Template,
    /// The files are named one by one.
    List,
    Gzip,
    Bzip2,
    /// One CBF, with an array for each frame.
    ManyArrays,
    /// A folder of CBFs, each with the frame and then a second panel.
    Panels,
    TiffFolder,
    TiffStack,
    NpyStack,
    Master,
    /// A master with a virtual dataset, whose two files take the frames in turn.
    VirtualMaster,
    Nxmx,
    Description,
    /// A description of the files in a gzipped tar archive.
    Archive,
}

pub const KINDS: [Kind; 15] = {
    use Kind::*;
    [
        Folder,
        Template,
        List,
        Gzip,
        Bzip2,
        ManyArrays,
        Panels,
        TiffFolder,
        TiffStack,
        NpyStack,
        Master,
        VirtualMaster,
        Nxmx,
        Description,
        Archive,
    ]
};

/// The pixels that the masters in `fixtures/h5py` store.
pub fn stored(frame: usize) -> Vec<i32> {
    let count = |place: usize| match place {
        0 | 1 | 3 => 0xffff,
        _ => (place * place + 31 * frame) as i32 % 300,
    };
    (0..SHAPE[0] * SHAPE[1]).map(count).collect()
}

/// The same with the masters' mask applied. Every other source has these.
pub fn marked(frame: usize) -> Vec<i32> {
    [&[-1, -2, -2], &stored(frame)[3..]].concat()
}

fn experiment(frame: usize) -> Experiment {
    let mut first = Experiment::default();
    first.detector = Some("PILATUS 300K".into());
    (first.wavelength_angstrom, first.distance_mm) = (Some(1.0), Some(100.0));
    (first.beam_center_px, first.pixel_size_mm) = (Some([2.0, 1.0]), Some([0.172; 2]));
    (first.start_angle_deg, first.angle_increment_deg) = (Some(0.0), Some(0.25));
    (first.exposure_time_s, first.overload) = (Some(0.25), Some(12_440.0));
    first.advanced(frame as u64)
}

fn image(frame: usize) -> Image {
    let header = Header::mini(&experiment(frame)).unwrap();
    Image::from_vec(marked(frame), &SHAPE).unwrap().with_header(header)
}

pub struct Source {
    pub kind: Kind,
    root: tempfile::TempDir,
    /// What a front is given.
    pub paths: Vec<PathBuf>,
    /// The name of the file that is damaged, if one is.
    pub damaged: Option<String>,
}

impl Source {
    pub fn sound_and_damaged(kind: Kind) -> [Self; 2] {
        [false, true].map(|is_damaged| {
            let root = tempfile::tempdir().unwrap();
            let folder = root.path().join("in");
            fs::create_dir(&folder).unwrap();
            let Built { names, weak_file } = build(kind, &folder);
            if is_damaged {
                damage(kind, &folder.join(weak_file));
            }
            let paths = names.iter().map(|name| folder.join(name)).collect();
            let name = weak_file.rsplit('/').next().unwrap();
            Self { kind, root, paths, damaged: is_damaged.then(|| name.to_owned()) }
        })
    }

    pub fn first_number(&self) -> u64 {
        if self.kind == Kind::Template { 11 } else { 1 }
    }

    /// Whether it is one file that cannot be opened, so that even the number of its frames is unknown.
    pub fn is_unopenable(&self) -> bool {
        self.damaged.is_some() && matches!(self.kind, Kind::TiffStack | Kind::NpyStack | Kind::Nxmx)
    }

    /// The folder for a job's files.
    pub fn folder_for(&self, job: Job) -> PathBuf {
        let folder = self.root.path().join(format!("{job:?}"));
        fs::create_dir_all(&folder).unwrap();
        folder
    }

    pub fn output_of(&self, job: Job) -> PathBuf {
        self.folder_for(job).join(job.output_name())
    }
}

impl std::fmt::Display for Source {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let state = if self.damaged.is_some() { "damaged" } else { "sound" };
        write!(formatter, "{state} {:?}", self.kind)
    }
}

struct Built {
    /// What a front is given, from the source's folder.
    names: Vec<String>,
    /// The file that has the fourth frame.
    weak_file: &'static str,
}

fn build(kind: Kind, folder: &Path) -> Built {
    let one = |name: &str, weak_file| Built { names: vec![name.to_owned()], weak_file };
    let write_run = |first: usize, extension: &str| {
        fs::create_dir(folder.join("data")).unwrap();
        let names: Vec<_> =
            (0..COUNT).map(|it| format!("data/run_{:02}.{extension}", first + it)).collect();
        let conversion = Conversion::to(FileType::from_extension(extension).unwrap());
        for (frame, name) in names.iter().enumerate() {
            conversion.save(folder.join(name), image(frame)).unwrap();
        }
        names
    };
    let describe = |deposit: Deposit| {
        write_run(1, "cbf");
        let (frames, target) =
            (Sweep::open(folder.join("data")), Target::file(folder.join("all.cif")));
        frames.unwrap().describe(&deposit, &target, |_| {}).unwrap();
    };
    let copy_fixtures = |prefix: &str| {
        for entry in fs::read_dir(workspace().join("fixtures/h5py")).unwrap().map(Result::unwrap) {
            if entry.file_name().to_str().unwrap().starts_with(prefix) {
                fs::write(folder.join(entry.file_name()), fs::read(entry.path()).unwrap()).unwrap();
            }
        }
    };
    let convert = |input: &str, name: &str, is_whole: bool| {
        let sweep = Sweep::open(folder.join(input)).unwrap();
        let sweep = if is_whole { sweep.whole_files() } else { sweep };
        let conversion = Conversion::to(FileType::of_path(name).unwrap());
        let summary = sweep.convert(&conversion, &Target::file(folder.join(name)), |_| {});
        assert_eq!(summary.unwrap().failed, 0);
    };
    let save_stack = |name: &str| {
        let pixels = (0..COUNT).flat_map(marked).collect();
        let stack = Image::from_vec(pixels, &[COUNT, SHAPE[0], SHAPE[1]]).unwrap();
        Conversion::to(FileType::of_path(name).unwrap()).save(folder.join(name), stack).unwrap();
    };
    match kind {
        Kind::Folder => {
            write_run(1, "cbf");
            one("data", "data/run_04.cbf")
        }
        Kind::Template => {
            write_run(11, "cbf");
            one("data/run_##.cbf", "data/run_14.cbf")
        }
        Kind::List => Built { names: write_run(1, "cbf"), weak_file: "data/run_04.cbf" },
        Kind::Gzip => {
            write_run(1, "cbf.gz");
            one("data", "data/run_04.cbf.gz")
        }
        Kind::Bzip2 => {
            write_run(1, "cbf.bz2");
            one("data/run_##.cbf.bz2", "data/run_04.cbf.bz2")
        }
        Kind::ManyArrays => {
            describe(Deposit::in_place());
            convert("all.cif", "all.cbf", true);
            one("all.cbf", "all.cbf")
        }
        Kind::Panels => {
            for name in write_run(1, "cbf") {
                add_panel(&folder.join(name));
            }
            one("data", "data/run_04.cbf")
        }
        Kind::TiffFolder => {
            write_run(1, "tif");
            one("data", "data/run_04.tif")
        }
        Kind::TiffStack => {
            save_stack("stack.tif");
            one("stack.tif", "stack.tif")
        }
        Kind::NpyStack => {
            save_stack("stack.npy");
            one("stack.npy", "stack.npy")
        }
        Kind::Master => {
            copy_fixtures("run_");
            one("run_master.h5", "run_data_000002.h5")
        }
        Kind::VirtualMaster => {
            copy_fixtures("tilted");
            one("tilted.nxs", "tilted_000002.h5")
        }
        Kind::Nxmx => {
            write_run(1, "cbf");
            convert("data", "run.nxs", false);
            one("run.nxs", "run.nxs")
        }
        Kind::Description => {
            describe(Deposit::in_place());
            one("all.cif", "data/run_04.cbf")
        }
        Kind::Archive => {
            describe(Deposit::at("all.tgz"));
            let mut archive = tar::Builder::new(Vec::new());
            archive.append_dir_all(".", folder.join("data")).unwrap();
            write_gzipped(&archive.into_inner().unwrap(), &folder.join("all.tgz"));
            fs::remove_dir_all(folder.join("data")).unwrap();
            one("all.cif", "all.tgz")
        }
    }
}

fn add_panel(path: &Path) {
    let mut document: Document = cbf::open(path).unwrap();
    let block = document.array(0).unwrap().block_name();
    let panel = Image::from_vec(vec![1; SHAPE[0] * SHAPE[1]], &SHAPE).unwrap();
    document.add_array(&block, "second", &panel, &Writer::new()).unwrap();
    Writer::new().write_document(path, &document).unwrap();
}

fn write_gzipped(bytes: &[u8], path: &Path) {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    fs::write(path, encoder.finish().unwrap()).unwrap();
}

/// Changes a bit of the pixels where a digest would show that, and cuts any other file short.
fn damage(kind: Kind, path: &Path) {
    const MARKER: &[u8] = b"\x0c\x1a\x04\xd5";
    let mut bytes = fs::read(path).unwrap();
    if path.extension().is_some_and(|extension| extension == "cbf") {
        let arrays: Vec<_> =
            (0..bytes.len()).filter(|&at| bytes[at..].starts_with(MARKER)).collect();
        let start = if kind == Kind::ManyArrays { arrays[3] } else { arrays[arrays.len() - 1] };
        bytes[start + MARKER.len()] ^= 1;
    } else {
        bytes.truncate(bytes.len() / 2);
    }
    fs::write(path, bytes).unwrap();
}
