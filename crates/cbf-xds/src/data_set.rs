//! The open data set, in the terms of the plugin interface.

use crate::failure::{Failure, Result, flag, report};
use cbf::{ErrorKind, Markers, Reader, Sweep, Warning, WarningKind};
use std::ffi::c_int;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

// XDS passes nothing but a file's name, so these environment variables stand for the options.
const STACK: &str = "CBF_STACK";
const CHANNEL: &str = "CBF_CHANNEL";
const MARKERS: &str = "CBF_MARKERS";

pub(crate) struct DataSet {
    sweep: Sweep,
    /// The lengths of the slow and the fast axis.
    shape: [usize; 2],
    pixel_bytes: usize,
    /// The kinds of warning that have been shown. A sweep repeats its warnings in every frame, so
    /// each kind is shown once.
    shown: Mutex<Vec<WarningKind>>,
}

pub(crate) struct Header {
    /// The lengths of the fast and the slow axis.
    pub(crate) size: [c_int; 2],
    pub(crate) pixel_bytes: c_int,
    pub(crate) pixel_size_mm: Option<[f64; 2]>,
    pub(crate) frames: c_int,
}

/// Converts XDS's name to a path. XDS should turn `x_??????.h5` into the master's name itself, but
/// one build does not.
fn path_of(name: &[u8]) -> PathBuf {
    let name =
        name.strip_suffix(b"??????.h5").map_or(name.into(), |it| [it, b"master.h5"].concat());
    #[cfg(unix)]
    return <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(name).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(&name).into_owned().into();
}

fn setting(variable: &str) -> Option<String> {
    std::env::var(variable).ok().filter(|value| !value.is_empty())
}

/// Adds the path of the stack that the environment names, if it does.
fn with_stack(path: PathBuf) -> PathBuf {
    let Some(stack) = setting(STACK) else { return path };
    let mut name = path.into_os_string();
    name.push(format!("::{stack}"));
    name.into()
}

impl DataSet {
    pub(crate) fn open(name: &[u8]) -> Result<Self> {
        let path = with_stack(path_of(name));
        let unopened = |error| Failure::new(flag::NO_DATA_SET, error);
        // XDS already runs a thread for each processor. It cannot name an external root, and its
        // users link the data files into the folder in which they process them.
        let mut reader = Reader::new().threads(1).trust_symbolic_links(true);
        if let Some(name) = setting(MARKERS) {
            let cause = format!("{MARKERS} is {name}, and must be none, pilatus, eiger or xds");
            let markers =
                Markers::from_name(&name).ok_or(Failure::new(flag::NO_DATA_SET, cause))?;
            reader = reader.markers(markers);
        }
        if let Some(name) = setting(CHANNEL) {
            reader = reader.channel(&name);
        }
        let sweep = Sweep::open(&path).map_err(unopened)?.reader(reader);
        let info = sweep.info().map_err(unopened)?;
        let &[slow, fast] = info.shape() else {
            let message =
                format!("{}: the frames have the shape {:?}", path.display(), info.shape());
            return Err(Failure::new(flag::NO_DATA_SET, message));
        };
        let pixel_bytes = info.element_type().size();
        Ok(Self { sweep, shape: [slow, fast], pixel_bytes, shown: Mutex::default() })
    }

    pub(crate) fn header(&self) -> Result<Header> {
        let whole = |count: usize| {
            c_int::try_from(count)
                .map_err(|_| Failure::new(flag::NO_PARAMETERS, "a size is too large"))
        };
        let first = (0..self.sweep.len()).find_map(|index| self.sweep.header(index).ok());
        Ok(Header {
            size: [whole(self.shape[1])?, whole(self.shape[0])?],
            pixel_bytes: whole(self.pixel_bytes)?,
            pixel_size_mm: first.and_then(|header| header.experiment().pixel_size_mm),
            frames: whole(self.sweep.len())?,
        })
    }

    /// Returns the number of pixels, if the frames have this size.
    pub(crate) fn check_size(&self, [fast, slow]: [c_int; 2]) -> Result<usize> {
        let [rows, columns] = self.shape;
        if [usize::try_from(slow), usize::try_from(fast)] == [Ok(rows), Ok(columns)] {
            return Ok(rows * columns);
        }
        let message =
            format!("the frames have NX={columns} NY={rows}, and not NX={fast} NY={slow}");
        Err(Failure::new(flag::NO_FRAME, message))
    }

    /// Fills `pixels` with a frame. After a failure, every pixel is a gap.
    pub(crate) fn read(&self, number: c_int, pixels: &mut [i32]) -> Result {
        let failure = |flag, cause: &dyn std::fmt::Display| {
            Failure::new(flag, format_args!("frame {number}: {cause}"))
        };
        let outcome = match u64::try_from(number) {
            Err(_) => Err(failure(flag::NO_FRAME, &"no number is negative")),
            Ok(number) => {
                self.sweep.read_counts(number, pixels).map_err(|error| match error.kind() {
                    ErrorKind::DigestMismatch => failure(flag::WRONG_DIGEST, &error),
                    ErrorKind::Unsupported => failure(flag::UNSUPPORTED_TYPE, &error),
                    _ => failure(flag::NO_FRAME, &error),
                })
            }
        };
        let warnings = outcome.inspect_err(|_| pixels.fill(-1))?;
        warnings.iter().for_each(|warning| self.show(number, warning));
        Ok(())
    }

    fn show(&self, number: c_int, warning: &Warning) {
        let mut shown = self.shown.lock().unwrap_or_else(PoisonError::into_inner);
        if !shown.contains(&warning.kind()) {
            shown.push(warning.kind());
            report("warning", format_args!("frame {number}, and maybe others: {warning}"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cbf::{Element, View};
    use std::path::Path;

    fn write<T: Element>(folder: &Path, number: u32, pixels: [T; 2]) {
        let path = folder.join(format!("run_{number:03}.cbf"));
        cbf::write(path, View::new(&pixels, &[1, 2]).unwrap()).unwrap();
    }

    fn open(folder: &Path) -> DataSet {
        DataSet::open(folder.join("run_???.cbf").as_os_str().as_encoded_bytes()).ok().unwrap()
    }

    fn read(data_set: &DataSet, number: c_int) -> std::result::Result<[i32; 2], c_int> {
        let mut pixels = [7; 2];
        let outcome = data_set.read(number, &mut pixels).map_err(|failure| failure.flag);
        assert!(outcome.is_ok() || pixels == [-1; 2]);
        outcome.map(|()| pixels)
    }

    #[test]
    fn frames_may_arrive_after_the_opening() {
        let folder = tempfile::tempdir().unwrap();
        write(folder.path(), 0, [3u16, 60_000]);
        let data_set = open(folder.path());
        assert_eq!([-1, 0, 1].map(|it| read(&data_set, it)), [Err(-2), Ok([3, 60_000]), Err(-2)]);
        write(folder.path(), 1, [4u16, 5]);
        assert_eq!(read(&data_set, 1), Ok([4, 5]));
        assert!(data_set.check_size([2, 1]).is_ok() && data_set.check_size([1, 2]).is_err());
    }

    #[test]
    fn a_data_file_may_arrive_after_its_frames_were_asked_for() {
        let (folder, fixtures) = (tempfile::tempdir().unwrap(), Path::new("../../fixtures/h5py"));
        let copy =
            |name: &str| std::fs::copy(fixtures.join(name), folder.path().join(name)).unwrap();
        _ = ["run_master.h5", "run_data_000001.h5"].map(copy);
        let name = folder.path().join("run_??????.h5");
        let data_set = DataSet::open(name.as_os_str().as_encoded_bytes()).ok().unwrap();
        let mut pixels = [0; 99];
        assert!(data_set.read(5, &mut pixels).is_err());
        copy("run_data_000003.h5");
        assert!(data_set.read(5, &mut pixels).is_ok());
        assert_eq!(pixels[..5], [-1, -2, -2, 0xffff, 4 * 4 + 31 * 4]);
    }

    #[cfg(unix)]
    #[test]
    fn a_copied_master_is_read_beside_links_to_its_data_files() {
        let folder = tempfile::tempdir().unwrap();
        let raw = Path::new("../../fixtures/h5py").canonicalize().unwrap();
        std::fs::copy(raw.join("run_master.h5"), folder.path().join("run_master.h5")).unwrap();
        for name in [1, 2, 3].map(|number| format!("run_data_{number:06}.h5")) {
            std::os::unix::fs::symlink(raw.join(&name), folder.path().join(name)).unwrap();
        }
        let name = folder.path().join("run_??????.h5");
        let data_set = DataSet::open(name.as_os_str().as_encoded_bytes()).ok().unwrap();
        let mut pixels = [0; 99];
        assert!(data_set.read(5, &mut pixels).is_ok());
        assert_eq!(pixels[..5], [-1, -2, -2, 0xffff, 4 * 4 + 31 * 4]);
        assert!(Sweep::open(folder.path().join("run_master.h5")).unwrap().read(4).is_err());
    }

    #[test]
    fn what_is_no_count_is_refused() {
        let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
        write(folders[0].path(), 1, [0.5f32, 2.0]);
        write(folders[1].path(), 1, [1i64, 1 << 40]);
        assert_eq!(folders.map(|folder| read(&open(folder.path()), 1)), [Err(-3); 2]);
    }
}
