//! Helpers that the tests share.

use cbf::jobs::Progress;
use cbf::{Element, Experiment, Header, Image, Sweep};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use tempfile::TempDir;

pub const CUTOFF: i32 = 1000;

/// A PILATUS that turns from 10 degrees, by half a degree in each quarter of a second.
pub fn experiment() -> Experiment {
    let mut first = Experiment::default();
    first.detector = Some("PILATUS 300K".into());
    (first.wavelength_angstrom, first.distance_mm) = (Some(1.0), Some(100.0));
    (first.beam_center_px, first.pixel_size_mm) = (Some([2.0, 1.0]), Some([0.172; 2]));
    (first.start_angle_deg, first.angle_increment_deg) = (Some(10.0), Some(0.5));
    (first.exposure_time_s, first.overload) = (Some(0.25), Some(CUTOFF.into()));
    first
}

/// Two rows of pixels, as the frame of that experiment with this number, from 1.
pub fn frame<T: Element>(number: u64, pixels: &[T]) -> Image {
    let header = Header::mini(&experiment().advanced(number - 1)).unwrap();
    Image::from_vec(pixels.to_vec(), &[2, pixels.len() / 2]).unwrap().with_header(header)
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `data/run_001.cbf` and so on. Each frame's six pixels are its number.
    pub fn with_run(numbers: impl IntoIterator<Item = u64>) -> Self {
        let folder = Self::new();
        for number in numbers {
            folder.write(&format!("data/run_{number:03}.cbf"), &frame(number, &[number as i32; 6]));
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn place_for(&self, name: &str) -> PathBuf {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        self.path(name)
    }

    pub fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.place_for(name), bytes).unwrap();
    }

    pub fn get(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, image: &Image) {
        cbf::write(self.place_for(name), image).unwrap();
    }

    pub fn read(&self, name: &str) -> Image {
        cbf::read(self.path(name)).unwrap()
    }

    pub fn sweep(&self, name: &str) -> Sweep {
        Sweep::open(self.path(name)).unwrap()
    }

    /// Changes a bit of a frame's pixels, which its digest then belies.
    pub fn damage(&self, name: &str) {
        let mut bytes = self.get(name);
        let marker = memchr::memmem::find(&bytes, crate::support::MARKER).unwrap();
        bytes[marker + 5] ^= 1;
        self.put(name, bytes);
    }

    /// Every file below a folder of it, by its name there.
    pub fn contents(&self, name: &str) -> BTreeMap<String, Vec<u8>> {
        let root = self.path(name);
        let entries = walkdir::WalkDir::new(&root).into_iter().flatten();
        let files = entries.filter(|entry| entry.file_type().is_file());
        let short = |path: &Path| path.strip_prefix(&root).unwrap().to_str().unwrap().to_owned();
        files.map(|file| (short(file.path()), std::fs::read(file.path()).unwrap())).collect()
    }

    pub fn names(&self, name: &str) -> Vec<String> {
        self.contents(name).into_keys().collect()
    }
}

/// The warnings and errors that a job has told.
#[derive(Default)]
pub struct Log(Mutex<Vec<String>>);

impl Log {
    pub fn listener(&self) -> impl Fn(Progress<'_>) + Sync {
        |progress| {
            let mut lines = self.0.lock().unwrap();
            match progress {
                Progress::Warning(warning) => lines.push(warning.to_string()),
                Progress::Step { path, warnings, error, .. } => {
                    lines.extend(warnings.iter().map(|it| format!("{}: {it}", path.display())));
                    lines.extend(error.map(ToString::to_string));
                }
                _ => {}
            }
        }
    }

    pub fn text(&self) -> String {
        self.0.lock().unwrap().join("\n")
    }
}

#[track_caller]
pub fn assert_says(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in {text:?}"));
}

/// Checks that the way out is an external root, and that no front's option is named for it.
#[track_caller]
pub fn assert_needs_root(error: cbf::Error, parts: &[&str]) {
    assert_eq!(error.remedy(), Some(cbf::Remedy::NameExternalRoot), "{error}");
    assert!(!error.to_string().contains("--"), "{error}");
    assert_says(error, parts);
}

/// The first pixel of each frame.
pub fn firsts(sweep: &Sweep) -> Vec<i32> {
    sweep.iter().map(|frame| frame.unwrap().to_vec().unwrap()[0]).collect()
}

pub fn start_angles(sweep: &Sweep) -> Vec<f64> {
    sweep.headers().map(|header| header.unwrap().experiment().start_angle_deg.unwrap()).collect()
}
