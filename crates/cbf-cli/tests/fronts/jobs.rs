//! The jobs, and what a front makes of one.

use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Front {
    Command,
    Python,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Job {
    /// The answer has each frame's start angle.
    Headers,
    /// The answer is the sum of the valid pixels.
    Statistics,
    Verify,
    /// The answer says whether all the files comply.
    Validate,
    /// To `stack.npy`.
    Stack,
    /// To `run.nxs`.
    Nxmx,
    /// To `frame_###.cbf`.
    Split,
    /// The second and the third frame, by their numbers, to `frame_###.tif`.
    Pick,
    /// To `sum.cbf`.
    Merge,
    /// With a distance of 77 mm, to a folder.
    Edit,
    /// To `all.cif`, with the address [`ADDRESS`].
    Describe,
    /// With gzip, to a folder.
    Pack,
}

pub const JOBS: [Job; 12] = {
    use Job::*;
    [Headers, Statistics, Verify, Validate, Stack, Nxmx, Split, Pick, Merge, Edit, Describe, Pack]
};

pub const ADDRESS: &str = "https://archive.invalid/7/";

impl Job {
    /// The name of its output in its own folder. It is empty if that folder is the output.
    pub fn output_name(self) -> &'static str {
        match self {
            Self::Stack => "stack.npy",
            Self::Nxmx => "run.nxs",
            Self::Split => "frame_###.cbf",
            Self::Pick => "frame_###.tif",
            Self::Merge => "sum.cbf",
            Self::Describe => "all.cif",
            _ => "",
        }
    }
}

#[derive(PartialEq)]
pub struct Outcome {
    /// It is null if the job has no answer, or has failed.
    pub answer: Value,
    /// Each as it is displayed.
    pub errors: BTreeSet<String>,
    /// What was written, by its path in the job's folder.
    pub files: BTreeMap<String, Vec<u8>>,
}

impl Outcome {
    /// Takes the files out of the job's folder, so that the next front can use the same paths.
    pub fn collect(answer: Value, errors: BTreeSet<String>, folder: &Path) -> Self {
        let mut files = BTreeMap::new();
        take_files(folder, "", &mut files);
        Self { answer: if errors.is_empty() { answer } else { Value::Null }, errors, files }
    }
}

fn take_files(folder: &Path, prefix: &str, files: &mut BTreeMap<String, Vec<u8>>) {
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let (name, path) = (format!("{prefix}{}", entry.file_name().display()), entry.path());
        if path.is_dir() {
            take_files(&path, &format!("{name}/"), files);
            std::fs::remove_dir(path).unwrap();
        } else {
            files.insert(name, std::fs::read(&path).unwrap());
            std::fs::remove_file(path).unwrap();
        }
    }
}

impl std::fmt::Debug for Outcome {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let lengths: BTreeMap<_, _> =
            self.files.iter().map(|(name, it)| (name, it.len())).collect();
        write!(formatter, "{}, errors {:?}, files {lengths:?}", self.answer, self.errors)
    }
}
